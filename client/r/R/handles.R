# A handle is a list of the service's last reply about a dataset or a job.

NOUNS <- c(datasets = "dataset", fits = "fit", projections = "projection", simulations = "simulation", studies = "study")

as_handle <- function(info, client) {
  collection <- info$collection
  info$collection <- NULL
  class <- c(paste0("seedbank_", NOUNS[[collection]]), if (collection != "datasets") "seedbank_job")
  structure(simplified(info), class = class, collection = collection, client = client)
}

print.seedbank_dataset <- function(x, ...) {
  cat("<Seedbank dataset ", x$id, ": ", x$kind, ", ", x$rows, " rows>\n", sep = "")
  print_details(x)
}

print.seedbank_job <- function(x, ...) {
  converged <- x$diagnostics$converged
  state <- c(status_of(x), if (isTRUE(converged)) "converged", if (isFALSE(converged)) "NOT CONVERGED", x$error)
  cat("<Seedbank ", NOUNS[[attr(x, "collection")]], " ", x$id, ": ", toString(state), ">\n", sep = "")
  print_details(x)
}

status_of <- function(job) {
  if (job$status == "running") {
    sprintf("running, %.0f%%", 100 * job$progress)
  } else if (job$status == "queued" && !is.null(job$queue_position)) {
    sprintf("queued, number %d in line", job$queue_position)
  } else {
    job$status
  }
}

print_details <- function(x) {
  variables <- if (NROW(x$variables)) paste("Variables:", toString(x$variables$name, 200))
  populations <- if (length(x$populations)) paste("Populations:", toString(x$populations, 200))
  writeLines(strwrap(c(populations, variables, sprintf("Warning: %s", x$warnings$message)), exdent = 2))
  invisible(x)
}

sb_get <- function(client, id) {
  absent <- function(error) {
    refuse("Nothing of yours has that id. sb_list() shows what there is.", class = "seedbank_not_found")
  }
  as_handle(tryCatch(ask(client, "get", list(id = id)), seedbank_not_found = absent), client)
}

sb_list <- function(client, collection = c("datasets", "fits", "projections", "simulations", "studies")) {
  collection <- match.arg(collection)
  own <- switch(collection, datasets = "kind", fits = c("model", "status"), "status")
  fields <- c("id", "name", own, "owner", "created_at")
  records_frame(ask(client, collection), vapply(fields, function(field) "character", ""))
}

sb_delete <- function(x) {
  check_is(x, c("dataset", "job"))
  invisible(ask_about(x, "delete", warn_of = never))
}

sb_share <- function(x, users = character()) {
  change_shares(x, "share", users)
}

sb_unshare <- function(x, users) {
  change_shares(x, "unshare", users)
}

change_shares <- function(x, method, users) {
  check_is(x, c("dataset", "job"))
  for (user in users) ask_about(x, method, list(user = user), warn_of = never)
  as_column(ask_about(x, "shares", warn_of = never), "character")
}

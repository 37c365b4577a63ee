# Tables, draws, reports and figures.

sb_table <- function(x, name = NULL, populations = NULL, ...) {
  check_is(x, c("dataset", "job"))
  if (inherits(x, "seedbank_study")) {
    refuse("A study's tables are those of its parts, as in sb_table(sb_part(study, \"seed_bank\")).")
  }
  arguments <- list(populations = as_labels(populations), ...)
  if (inherits(x, "seedbank_job")) {
    usual <- c(fits = "vital_rates", projections = "growth", simulations = "results")
    arguments$name <- if (is.null(name)) usual[[attr(x, "collection")]] else name
  } else if (!is.null(name) && !identical(name, "rows") || ...length()) {
    refuse("A dataset's only table is \"rows\". To choose among its rows, name `populations`.")
  }
  as_frame(ask_about(x, "table", arguments))
}

sb_vital_rates <- function(x, populations = NULL) {
  check_is(x, c("fit", "projection"))
  sb_table(x, "vital_rates", populations)
}

sb_seedlings <- function(projection, populations = NULL) {
  check_is(projection, "projection")
  sb_table(projection, "seedlings", populations)
}

sb_seed_bank_value <- function(projection, populations = NULL) {
  check_is(projection, "projection")
  sb_table(projection, "seed_bank_value", populations)
}

sb_model <- function(fit) {
  check_is(fit, "fit")
  structure(ask_about(fit, "describe_model", warn_of = never), class = "seedbank_text")
}

print.seedbank_text <- function(x, ...) {
  writeLines(unclass(x))
  invisible(x)
}

sb_stan <- function(fit, population = NULL, folder = NULL) {
  check_is(fit, "fit")
  arguments <- list(population = as_labels(population))
  if (!is.null(folder)) {
    saved <- ask_about(fit, "save_stan", c(arguments, folder = absolute(folder)), warn_of = never)
    return(invisible(file.path(folder, unlist(saved))))
  }
  exported <- simplified(ask_about(fit, "stan", arguments, warn_of = never))
  class(exported$program) <- "seedbank_text"
  exported
}

sb_draws <- function(fit, population = NULL, rates = NULL) {
  check_is(fit, "fit")
  as_frame(ask_about(fit, "draws", list(populations = one_population(fit, population), rates = as_labels(rates))))
}

one_population <- function(job, population) {
  choices <- if (is.null(population)) ask_about(job, "populations", warn_of = never) else population
  if (length(choices) > 1) {
    refuse("Name one `population` of: ", toString(unlist(choices)), ".")
  }
  as_labels(population)
}

sb_report <- function(job, file) {
  check_is(job, "job")
  save_text(ask_about(job, "report"), file)
}

sb_figures <- function(job) {
  check_is(job, "job")
  as_column(ask_about(job, "figures", warn_of = never), "character")
}

sb_figure <- function(job, name, file) {
  check_is(job, "job")
  save_text(ask_about(job, "figure", list(name = name)), file)
}

save_text <- function(text, file) {
  check_folder_of(file)
  writeBin(charToRaw(text), file)
  invisible(file)
}

check_folder_of <- function(file) {
  if (!dir.exists(dirname(file))) refuse("There is no folder ", dirname(file), " to save ", basename(file), " in.")
}

sb_compare <- function(client, fits) {
  table <- ask(client, "compare", list(fits = as_ids(fits)))
  announce(table$warnings, "Comparison")
  as_frame(table)
}

sb_identifiability <- function(client, datasets = NULL, ...) {
  answer <- ask(client, "identifiability", list(datasets = as_ids(datasets), ...))
  announce(answer$warnings, "Identifiability")
  simplified(answer)
}

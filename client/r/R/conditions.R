# Errors and warnings as classed conditions.

condition <- function(class, message, ...) {
  structure(list(message = message, call = NULL, ...), class = c(class, "condition"))
}

refuse <- function(..., class = NULL) {
  stop(condition(c(class, "seedbank_error", "error"), paste0(...)))
}

raise <- function(error) {
  faults <- records_frame(error$errors, c(row = "integer", column = "character", message = "character"))
  suggestions <- lapply(error$suggestions, function(each) {
    list(meaning = each$meaning, parameters = as_arguments(each$parameters))
  })
  message <- paste(c(error$message, offered(suggestions)), collapse = "\n")
  classes <- c(unlist(error$classes), "error")
  stop(condition(classes, message, status = error$status, errors = faults, suggestions = suggestions))
}

# What each reading of a sheet would mean, and the arguments to paste into sb_upload().
offered <- function(suggestions) {
  lines <- lapply(suggestions, function(each) {
    code <- deparse1(each$parameters, control = "niceNames")
    c(paste0("  ", each$meaning), paste0("    ", substr(code, nchar("list(") + 1, nchar(code) - 1)))
  })
  if (length(lines)) c("The sheet can be read as follows. If that is what it means, add these arguments.", unlist(lines))
}

is_unreliable <- function(notice) {
  notice$code %in% c("not_converged", "partly_failed")
}

announce <- function(notices, subject) {
  for (notice in notices) {
    class <- c(if (is_unreliable(notice)) "seedbank_unreliable", "seedbank_warning", "warning")
    warning(condition(class, paste0(subject, ": ", notice$message), code = notice$code))
  }
}

check_is <- function(x, kinds) {
  if (!inherits(x, paste0("seedbank_", kinds))) {
    refuse("The first argument must be a ", paste(kinds, collapse = " or a "), ", not a ", class(x)[1], ".")
  }
}

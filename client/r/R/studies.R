# Every fit that the data allow and then their projection, as one job.

sb_study <- function(client, datasets, populations = NULL, ...) {
  as_handle(ask(client, "study", list(datasets = as_ids(datasets), populations = as_labels(populations), ...)), client)
}

sb_part <- function(study, name) {
  check_is(study, "study")
  as_handle(ask_about(study, "part", list(name = name), warn_of = never), attr(study, "client"))
}

sb_archive <- function(study, file) {
  check_is(study, "study")
  check_folder_of(file)
  ask_about(study, "archive", list(path = absolute(file)))
  invisible(file)
}

sb_analyse <- function(client, paths, out, seeds = NULL, populations = NULL, seed = NULL, formulas = NULL, at = NULL,
                       study_file = NULL) {
  arguments <- list(
    paths = as.list(absolute(paths)), out = absolute(out), seeds = seeds, populations = as_labels(populations),
    seed = seed, formulas = formulas, at = at, study_file = if (!is.null(study_file)) absolute(study_file)
  )
  done <- ask(client, "analyse", arguments)
  cat(done$summary)
  announce(Filter(is_unreliable, done$notices), done$study$id)
  if (length(done$failures)) {
    refuse(paste(done$failures, collapse = "\n"), class = c("seedbank_job_failed", "seedbank_job_error"))
  }
  invisible(as_handle(done$study, client))
}

# Python and R need not agree on what ~ means.
absolute <- function(paths) {
  if (!is.character(paths) || !length(paths) || anyNA(paths)) refuse("Give a path as text, such as \"results\".")
  unname(normalizePath(paths, mustWork = FALSE))
}

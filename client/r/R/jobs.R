# Starting jobs, and waiting for them.

sb_fit <- function(client, model, datasets, populations = NULL, ...) {
  arguments <- list(model = model, datasets = as_ids(datasets), populations = as_labels(populations), ...)
  as_handle(ask(client, "fit", arguments), client)
}

sb_project <- function(client, fits, populations = NULL, fixed = NULL, ...) {
  arguments <- list(fits = as_ids(fits), populations = as_labels(populations), fixed = fixed, ...)
  as_handle(ask(client, "project", arguments), client)
}

sb_simulate <- function(client, ...) {
  as_handle(ask(client, "simulate", list(...)), client)
}

# R does the sleeping, so that it can be interrupted.
sb_wait <- function(job, timeout = Inf, progress = interactive()) {
  check_is(job, "job")
  on.exit(if (progress) cat("\n"))
  started <- Sys.time()
  repeat {
    state <- ask_about(job, "info", warn_of = never)
    if (progress) show_progress(state)
    waited <- as.numeric(Sys.time() - started, units = "secs")
    if (!state$status %in% c("queued", "running") || waited >= timeout) break
    Sys.sleep(min(0.05 + waited / 20, 2, timeout - waited))
  }
  as_handle(ask_about(job, "wait", list(timeout = 0, progress = FALSE), warn_of = Negate(never)), attr(job, "client"))
}

show_progress <- function(job) {
  cat(sprintf("\r|%-40s| %-30s", strrep("=", floor(40 * job$progress)), status_of(job)))
  utils::flush.console()
}

sb_cancel <- function(job) {
  check_is(job, "job")
  as_handle(ask_about(job, "cancel", warn_of = never), attr(job, "client"))
}

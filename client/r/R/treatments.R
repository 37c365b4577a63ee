# What a treatment does: to a fit's rates, and to a projection's growth.

sb_effects <- function(fit, populations = NULL) {
  check_is(fit, "fit")
  sb_table(fit, "effects", populations)
}

sb_predictions <- function(fit, rate = NULL, by = NULL, at = NULL, populations = NULL) {
  check_is(fit, "fit")
  sb_table(fit, "predictions", populations, rate = rate, by = as_variables(by), at = at)
}

sb_contrasts <- function(x, rate = NULL, compare = NULL, by = NULL, at = NULL, scale = NULL, populations = NULL,
                         reference = NULL, pairs = NULL) {
  check_is(x, c("fit", "projection"))
  sb_table(
    x, "contrasts", populations,
    rate = rate, compare = as_variables(compare), by = as_variables(by), at = at, scale = scale,
    reference = reference, pairs = pairs
  )
}

sb_ltre <- function(projection, populations = NULL, reference = NULL) {
  check_is(projection, "projection")
  sb_table(projection, "ltre", populations, reference = reference)
}

as_variables <- function(variables) {
  if (inherits(variables, "formula")) all.vars(variables) else as_labels(variables)
}

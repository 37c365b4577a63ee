# Projection matrices, as popbio and Rage take them.

sb_matrix <- function(projection, population = NULL, year = NULL, part = c("A", "U", "F"), draws = NULL,
                      scenario = NULL) {
  part <- match.arg(part)
  exported <- export(projection, population, draws, scenario)
  years <- years_of(exported)
  wanted <- if (is.null(year)) NA else as.character(year)
  if (length(wanted) != 1 || anyNA(year) || !wanted %in% years) {
    refuse("`year` must be NULL, for the mean rates, or one of: ", toString(unique(years[!is.na(years)])), ".")
  }
  matrices <- lapply(exported[years %in% wanted], part_of, part)
  if (is.null(draws)) matrices[[1]] else matrices
}

sb_matrices <- function(projection, population = NULL, part = c("A", "U", "F"), draws = NULL, scenario = NULL) {
  part <- match.arg(part)
  exported <- export(projection, population, draws, scenario)
  yearly <- exported[!is.na(years_of(exported))]
  if (!length(yearly)) {
    refuse("This projection has one matrix for every year, since its fecundity is fixed. sb_matrix() gives it.")
  }
  matrices <- structure(lapply(yearly, part_of, part), names = years_of(yearly))
  if (is.null(draws)) matrices else unname(split(matrices, as_column(lapply(yearly, `[[`, "draw"))))
}

export <- function(projection, population, draws, scenario) {
  check_is(projection, "projection")
  population <- one_population(projection, population)
  arguments <- list(population = population, draws = draws, scenario = scenario, arrays = FALSE)
  exported <- ask_about(projection, "export", arguments)
  scenarios <- unique(unlist(lapply(exported, `[[`, "scenario")))
  if (length(scenarios) > 1) {
    refuse("Name one `scenario` of: ", toString(dQuote(scenarios, FALSE)), ".")
  }
  exported
}

years_of <- function(exported) {
  as_column(lapply(exported, `[[`, "year"), "character")
}

part_of <- function(exported, part) {
  as_matrix(exported[[part]], unlist(exported$stages))
}

sb_analyse_matrices <- function(client, matrices = NULL, reproduction = NULL, weights = NULL, ...) {
  matrices <- matrix_list(matrices)
  reproduction <- matrix_list(reproduction)
  stages <- common_stages(c(matrices, reproduction))
  if (!is.null(names(weights)) && !is.null(names(matrices)) && !identical(names(weights), names(matrices))) {
    refuse("`weights` and `matrices` have different names. Put them in the same order.")
  }
  arguments <- list(matrices = unname(matrices), reproduction = unname(reproduction), weights = unname(weights), ...)
  answer <- ask(client, "analyse_matrices", arguments)
  announce(answer$warnings, "Matrix analysis")
  analysed <- structure(lapply(answer$matrices, with_stages, stages), names = names(matrices))
  result <- list(matrices = analysed, stochastic = answer$stochastic, warnings = warnings_frame(answer$warnings))
  if (!is.null(answer$density)) {
    result$density <- lapply(answer$density, function(value) as_column(list(value), "numeric"))
  }
  result
}

matrix_list <- function(matrices) {
  if (is.null(matrices)) {
    return(NULL)
  }
  matrices <- if (is.matrix(matrices) || is.data.frame(matrices)) list(matrices) else matrices
  if (!is.list(matrices) || !all(vapply(matrices, function(each) length(dim(each)) == 2, TRUE))) {
    refuse("Give a matrix, or a list of matrices.")
  }
  lapply(matrices, as.matrix)
}

common_stages <- function(matrices) {
  stages <- unique(Filter(length, lapply(matrices, colnames)))
  is_shuffled <- function(each) setequal(rownames(each), colnames(each)) && any(rownames(each) != colnames(each))
  if (length(stages) > 1 || any(vapply(matrices, is_shuffled, TRUE))) {
    refuse("The matrices must have the same stages in the same order, across and down.")
  }
  unlist(stages)
}

with_stages <- function(result, stages) {
  stages <- if (is.null(result$stages)) stages else unlist(result$stages)
  Map(function(value, name) {
    if (is.null(value)) {
      NA_real_
    } else if (name %in% c("matrix", "sensitivities", "elasticities", "U", "F")) {
      as_matrix(value, stages)
    } else if (name %in% c("stable_stage", "reproductive_value")) {
      structure(as_column(value, "numeric"), names = stages)
    } else {
      structure(as_column(as.list(value)), names = names(value))
    }
  }, result, names(result))
}

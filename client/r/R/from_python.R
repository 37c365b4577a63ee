# Parsed JSON as R values. jsonlite's own simplification would turn the label "NA" into a missing value.

as_column <- function(values, type = "any") {
  values[lengths(values) == 0] <- NA
  as.vector(unlist(values, use.names = FALSE), type)
}

as_frame <- function(table) {
  list2DF(Map(as_column, table$columns, table$types))
}

records_frame <- function(records, types) {
  list2DF(Map(function(name, type) as_column(lapply(records, `[[`, name), type), names(types), types))
}

warnings_frame <- function(warnings) {
  records_frame(warnings, c(code = "character", message = "character"))
}

variables_frame <- function(variables) {
  frame <- records_frame(variables, c(name = "character", type = "character"))
  frame$levels <- lapply(variables, function(each) as_column(as.list(each$levels), "character"))
  frame
}

# As a user would type them: objects are lists, and arrays vectors.
as_arguments <- function(value) {
  if (is_scalar(value)) value else if (is.null(names(value))) as_column(value) else lapply(value, as_arguments)
}

as_matrix <- function(rows, stages = NULL) {
  cells <- as_column(unlist(rows, recursive = FALSE), "numeric")
  matrix(cells, length(rows), byrow = TRUE, dimnames = if (length(stages)) list(stages, stages))
}

is_scalar <- function(value) !is.list(value)

# Arrays of values become vectors, and arrays of flat objects data frames.
simplified <- function(value) {
  if (is_scalar(value) || !length(value)) {
    value
  } else if (!is.null(names(value))) {
    fields <- lapply(value, simplified)
    if ("warnings" %in% names(value)) fields$warnings <- warnings_frame(value$warnings)
    if (all(c("variables", "kind") %in% names(value))) fields$variables <- variables_frame(value$variables)
    fields
  } else if (all(vapply(value, is_scalar, TRUE))) {
    as_column(value)
  } else if (all(vapply(value, is_flat_like, TRUE, value[[1]]))) {
    records_frame(value, vapply(value[[1]], function(field) "any", ""))
  } else {
    lapply(value, simplified)
  }
}

is_flat_like <- function(record, first) {
  !is.null(names(record)) && identical(names(record), names(first)) && all(vapply(record, is_scalar, TRUE))
}

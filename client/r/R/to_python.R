# R values as UTF-8 bytes of JSON and CSV.

as_json <- function(value) {
  charToRaw(jsonlite::toJSON(plain(value), auto_unbox = TRUE, digits = NA, na = "null", null = "null"))
}

plain <- function(value) {
  if (inherits(value, c("seedbank_dataset", "seedbank_job"))) {
    value$id
  } else if (inherits(value, "formula")) {
    utf8(deparse1(value, backtick = TRUE))
  } else if (inherits(value, c("Date", "POSIXt"))) {
    plain(format(value, "%Y-%m-%d"))
  } else if (is.matrix(value)) {
    lapply(seq_len(nrow(value)), function(row) as.list(unname(value[row, ])))
  } else if (is.data.frame(value)) {
    lapply(seq_len(nrow(value)), function(row) lapply(value, function(column) plain(column[[row]])))
  } else if (is.list(value) || !is.null(names(value))) {
    items <- lapply(as.list(value), plain)
    if (!is.null(names(items))) names(items) <- utf8(names(items))
    items
  } else if (is.character(value) || is.factor(value)) {
    utf8(as.character(value))
  } else {
    as.vector(value)
  }
}

# These two drop names, such as lapply() leaves, which would turn a list into a JSON object.
as_ids <- function(handles) {
  if (inherits(handles, c("seedbank_dataset", "seedbank_job"))) {
    return(handles$id)
  }
  ids <- plain(unname(handles))
  if (is.data.frame(handles) || !all(vapply(ids, function(id) is.character(id) && length(id) == 1, TRUE))) {
    refuse("Give what sb_upload() or sb_fit() returned, or its id. Several go in one list(), not in c().")
  }
  ids
}

as_labels <- function(labels) {
  if (is.list(labels) && is.object(labels)) {
    refuse("Give labels here, such as \"North\". Several datasets or fits go in one list().")
  }
  unname(labels)
}

utf8 <- function(text) {
  # In the C locale R does not know what its own bytes mean, and would escape them.
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX") && length(text)) {
    Encoding(text) <- ifelse(Encoding(text) == "unknown" & validUTF8(text), "UTF-8", Encoding(text))
  }
  enc2utf8(text)
}

as_csv <- function(frame) {
  cells <- Map(csv_cells, frame, names(frame))
  lines <- c(paste(quoted(names(frame)), collapse = ","), do.call(paste, c(unname(cells), sep = ",")))
  charToRaw(paste0(lines, "\n", collapse = ""))
}

# Only a missing value is an empty cell, so the label "NA" stays a label.
csv_cells <- function(column, name) {
  if (is.list(column) && !inherits(column, "POSIXlt") || NCOL(column) > 1) {
    refuse("The column `", name, "` holds a list or a matrix. Give each row one value, or leave the column out.")
  }
  text <- if (inherits(column, c("Date", "POSIXt"))) {
    format(column, "%Y-%m-%d")
  } else if (inherits(column, "difftime")) {
    paste(as.vector(column), units(column))
  } else if (is.double(column) && !inherits(column, "integer64")) {
    sprintf("%.15g", column)
  } else {
    as.character(column)
  }
  ifelse(is.na(column), "", quoted(text))
}

quoted <- function(text) {
  sprintf("\"%s\"", gsub("\"", "\"\"", utf8(text), fixed = TRUE))
}

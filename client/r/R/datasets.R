# Sheets of counts.

sb_upload <- function(client, data, ...) {
  as_handle(send_table(client, "upload", data, list(...)), client)
}

sb_validate <- function(client, data, ...) {
  simplified(send_table(client, "validate", data, list(...)))
}

send_table <- function(client, method, data, parameters) {
  connection(client)
  if (is.data.frame(data)) {
    content <- as_csv(data)
  } else if (is.character(data) && length(data) == 1) {
    if (!utils::file_test("-f", data)) refuse("There is no file ", data, " (the working directory is ", getwd(), ").")
    content <- readBin(data, "raw", file.size(data))
    if (is.null(parameters[["name"]])) parameters$name <- basename(data)
  } else {
    refuse("`data` must be a data frame or the path of one file, not a ", class(data)[1], ".")
  }
  if (is.null(parameters[["progress"]])) parameters$progress <- interactive()
  reading <- ask(client, method, parameters, content)
  announce(reading$warnings, if (is.null(reading$name)) reading$kind else reading$name)
  reading
}

sb_template <- function(client, kind) {
  utils::read.csv(text = ask(client, "template", list(kind = kind)), check.names = FALSE)
}

sb_templates <- function(client) {
  columns <- lapply(ask(client, "templates"), function(each) lapply(each$columns, c, kind = each$kind))
  types <- c(kind = "character", name = "character", required = "logical", note = "character")
  records_frame(unlist(columns, recursive = FALSE), types)
}

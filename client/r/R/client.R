# The connection, and the one way in which R calls the SDK.

sb_connect <- function(url = NULL, token = NULL, timeout = 300) {
  client <- structure(new.env(parent = emptyenv()), class = "seedbank_client")
  # A token lives in Python alone, so that saving a handle never writes it to a file.
  client$python <- bridge()$Connection(as_json(list(url = url, token = token, timeout = timeout)))
  client$timeout <- timeout
  client$url <- ask(client, "url")
  client
}

print.seedbank_client <- function(x, ...) {
  cat("<Seedbank client of ", x$url, ">\n", sep = "")
  invisible(x)
}

sb_options <- function(client, request) {
  as_frame(ask(client, "options", list(request = request)))
}

connection <- function(client) {
  if (!inherits(client, "seedbank_client")) {
    refuse("The first argument must be a client, from sb_connect().")
  }
  if (!reticulate::py_available() || reticulate::py_is_null_xptr(client$python)) {
    client$python <- sb_connect(client$url, timeout = client$timeout)$python
  }
  client$python
}

exchange <- function(client, request, content = NULL) {
  check_arguments(request$arguments)
  reply <- jsonlite::parse_json(connection(client)$call(as_json(request), content))
  if (!is.null(reply$error)) {
    raise(reply$error)
  }
  reply
}

ask <- function(client, method, arguments = list(), content = NULL) {
  exchange(client, list(method = method, arguments = arguments), content)$value
}

# `warn_of` picks the job's warnings to raise: a result always repeats the reasons not to rely on it.
ask_about <- function(x, method, arguments = list(), warn_of = is_unreliable) {
  request <- list(noun = NOUNS[[attr(x, "collection")]], id = x$id, method = method, arguments = arguments)
  reply <- exchange(attr(x, "client"), request)
  announce(Filter(warn_of, reply$notices), x$id)
  reply$value
}

never <- function(notice) FALSE

# The SDK reads a null as "not given", so an NA would pass for the default.
check_arguments <- function(arguments) {
  if (sum(nzchar(names(arguments))) < length(arguments) || anyDuplicated(names(arguments))) {
    refuse("Give each option once, by name, as in seeds = 100. Several datasets or fits go in one list().")
  }
  for (name in names(arguments)) {
    value <- arguments[[name]]
    if (!is.null(value) && is.atomic(value) && is.null(names(value)) && all(is.na(value))) {
      refuse("`", name, "` is NA or empty. Give it a value, or leave it out.")
    }
  }
}

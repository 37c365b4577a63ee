\name{seedbank-package}
\alias{seedbank-package}
\alias{seedbank}
\docType{package}
\title{Seed-bank vital rates and projection matrices}
\description{
Sends counts of seeds and plants to a Seedbank service, and returns vital rates, matrices and posterior draws.

Run \code{\link{sb_setup}} once. Then \code{\link{sb_connect}}, \code{\link{sb_upload}}, \code{\link{sb_fit}} and
\code{\link{sb_wait}} lead to \code{\link{sb_vital_rates}}, and \code{\link{sb_project}} to \code{\link{sb_matrix}}.
\code{\link{sb_analyse}} does all that for a file or a folder in one call.
}
\section{Options}{
Options are named arguments, with the names that \code{\link{sb_options}} lists. A named vector or list is an
object, a matrix is a list of rows, and a data frame is one object a row. An unknown name is refused with the choices.
}
\section{Errors}{
Every error inherits from \code{seedbank_error}, and most have a narrower class for \code{\link{tryCatch}}:
\describe{
\item{\code{seedbank_invalid_input}}{The data or options cannot be used. The condition's \code{errors} is a data frame
  of \code{row}, \code{column} and \code{message}.}
\item{\code{seedbank_authentication_error}, \code{seedbank_permission_denied}, \code{seedbank_not_found},
  \code{seedbank_conflict}, \code{seedbank_limit_exceeded}, \code{seedbank_server_error}}{The service's other
  refusals. Like the one above, they are a \code{seedbank_api_error}, with an HTTP \code{status}.}
\item{\code{seedbank_job_failed}, \code{seedbank_job_cancelled}, \code{seedbank_wait_timeout}}{From
  \code{\link{sb_wait}}. Each is a \code{seedbank_job_error}.}
\item{\code{seedbank_service_unreachable}}{No answer came.}
\item{\code{seedbank_not_set_up}}{The Python side is missing: see \code{\link{sb_setup}}.}
}
}
\section{Warnings}{
The service's warnings have the class \code{seedbank_warning} and a \code{code}, and stay in a handle's
\code{warnings}. When a job has not converged, or some of its populations failed, the warning is also a
\code{seedbank_unreliable}, and every result that you fetch repeats it.
}

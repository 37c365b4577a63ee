\name{sb_connect}
\alias{sb_connect}
\alias{sb_options}
\title{Connect to a Seedbank service}
\description{Makes the client that the other functions take. Nothing is sent until one of them is called.
\code{sb_options} asks the service which options it takes.}
\usage{
sb_connect(url = NULL, token = NULL, timeout = 300)
sb_options(client, request)
}
\arguments{
\item{url}{By default \env{SEEDBANK_URL}, then \code{http://127.0.0.1:8000}.}
\item{token}{By default \env{SEEDBANK_TOKEN}, then the token of a service that you run on this machine.}
\item{timeout}{Seconds to wait for one reply.}
\item{client}{From \code{sb_connect}.}
\item{request}{The function's name without \code{sb_}: \code{"upload"}, \code{"fit"}, \code{"project"},
  \code{"study"}, \code{"simulate"}, \code{"identifiability"} or \code{"analyse_matrices"}.}
}
\details{
A client or a handle that was saved with \code{\link{saveRDS}} works in a later session. The token is never saved: the
later session uses the default one.
}
\value{A \code{seedbank_client}. \code{sb_options} returns a data frame of each option's \code{group}, \code{name},
\code{values} and \code{help}.}
\examples{
\dontrun{
client <- sb_connect()
sb_options(client, "fit")
}
}

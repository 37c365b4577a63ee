\name{sb_get}
\alias{sb_get}
\alias{sb_list}
\alias{sb_delete}
\alias{sb_share}
\alias{sb_unshare}
\title{Find, share and delete}
\description{
The service keeps your datasets and jobs until you delete them. Those you share with can read, but not change. Delete
a job before what it was made from.
}
\usage{
sb_get(client, id)
sb_list(client, collection = c("datasets", "fits", "projections", "simulations", "studies"))
sb_delete(x)
sb_share(x, users = character())
sb_unshare(x, users)
}
\arguments{
\item{client}{From \code{\link{sb_connect}}.}
\item{id}{Of a dataset or a job, such as one that \command{seedbank analyse} printed.}
\item{collection}{What to list.}
\item{x}{A dataset or a job.}
\item{users}{Names of the service's users.}
}
\value{
\code{sb_get} returns a handle, and \code{sb_list} a data frame, newest first. \code{sb_share} and \code{sb_unshare}
return the users who may now read \code{x}.
}
\examples{
\dontrun{
client <- sb_connect()
fits <- sb_list(client, "fits")
sb_get(client, fits$id[1])
}
}

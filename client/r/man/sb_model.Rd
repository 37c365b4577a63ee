\name{sb_model}
\alias{sb_model}
\alias{sb_stan}
\title{See exactly what was fitted}
\description{
\code{sb_model} gives a fit's equations and priors, in words and symbols. \code{sb_stan} gives its Stan program and
data.
}
\usage{
sb_model(fit)
sb_stan(fit, population = NULL, folder = NULL)
}
\arguments{
\item{fit}{A finished fit.}
\item{population}{A label. It can be left out when the fit has one population.}
\item{folder}{Where to save \file{model.stan} and \file{data.json}. Give these files to CmdStan, since R's copy of the
  data cannot tell a number from an array of one.}
}
\value{
\code{sb_model} returns text. \code{sb_stan} returns a list of \code{program}, \code{data}, the parameters' \code{names}
and the fit's \code{further} programs; or, with a \code{folder}, the paths of the files.
}
\examples{
\dontrun{
client <- sb_connect()
fit <- sb_wait(sb_fit(client, "seed_bank", sb_upload(client, "examples/burial.csv")))
sb_model(fit)
sb_stan(fit, folder = "stan")
}
}

\name{sb_fit}
\alias{sb_fit}
\alias{sb_project}
\alias{sb_wait}
\alias{sb_cancel}
\title{Fit a model, and project it}
\description{
\code{sb_fit} starts estimating vital rates from datasets, and \code{sb_project} starts building and analysing the
matrices of finished fits. Both return at once. \code{sb_wait} returns when a job has succeeded, and raises its
warnings. A job goes on if the wait is interrupted; \code{sb_cancel} stops it.
}
\usage{
sb_fit(client, model, datasets, populations = NULL, ...)
sb_project(client, fits, populations = NULL, fixed = NULL, ...)
sb_wait(job, timeout = Inf, progress = interactive())
sb_cancel(job)
}
\arguments{
\item{client}{From \code{\link{sb_connect}}.}
\item{model}{\code{"seed_bank"}, \code{"aboveground"} or, for a perennial, \code{"plant_stages"}.}
\item{datasets, fits}{One handle or id, or a \code{list()} of several.}
\item{populations}{Labels. By default, all.}
\item{fixed}{Rates in place of estimates, such as \code{c(new_seed_survival = 0.3)}.}
\item{...}{Options, such as \code{mortality = "weibull"}; the sampler's \code{seed}, \code{chains}, \code{warmup},
  \code{draws}, \code{target_accept} and \code{retries}; and a \code{name} of your own.
  \code{\link{sb_options}} lists them all. A fit takes \code{formulas} and a projection \code{at}: see
  \code{\link{sb_contrasts}}.}
\item{job}{A fit, a projection, a study or a simulation.}
\item{timeout}{Seconds after which to raise \code{seedbank_wait_timeout}.}
\item{progress}{Whether to show a progress bar, and the job's place in the queue.}
}
\value{
A \code{seedbank_job}: a list of \code{id}, \code{status}, \code{warnings}, \code{diagnostics} and \code{provenance},
as they were when the function returned. Keep what \code{sb_wait} returns to see the finished job's.
}
\seealso{\code{\link{sb_vital_rates}}, \code{\link{sb_matrix}}}
\examples{
\dontrun{
client <- sb_connect()
bags <- sb_upload(client, "examples/burial.csv")
fit <- sb_wait(sb_fit(client, "seed_bank", bags, mortality = "constant", seed = 1))
fit$diagnostics$converged
projection <- sb_wait(sb_project(client, fit, fixed = c(reproductive_success = 20, s0 = 0.3)))
}
}

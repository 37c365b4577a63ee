\name{sb_identifiability}
\alias{sb_identifiability}
\alias{sb_simulate}
\title{Plan an experiment}
\description{
\code{sb_identifiability} says whether a planned experiment, or uploaded data, can determine a model's rates.
\code{sb_simulate} starts a job that finds out how well.
}
\usage{
sb_identifiability(client, datasets = NULL, ...)
sb_simulate(client, ...)
}
\arguments{
\item{client}{From \code{\link{sb_connect}}.}
\item{datasets}{One dataset or id, or a \code{list()} of several.}
\item{...}{The design, such as \code{experiment}, \code{years} and \code{counts}, and the model's options, such as
  \code{mortality} or \code{formulas}. A simulation takes \code{experiments}, \code{units}, \code{replicates}, \code{target_width},
  \code{seed} and \code{truths}: a list of lists of true rates, or a data frame with one truth a row. To plan for a
  treatment, add \code{treated = list(germination = 0.4)} to a truth's list, and give a \code{target_power}.}
}
\value{
\code{sb_identifiability} returns a list of \code{identifiable}, \code{rank}, \code{deficiency}, \code{summary},
\code{parameters}, \code{coefficients}, \code{estimable} and \code{remedies}. \code{sb_simulate} returns a job for \code{\link{sb_wait}}
and \code{\link{sb_table}}.
}
\examples{
\dontrun{
client <- sb_connect()
sb_identifiability(client, experiment = "addition", years = 3, mortality = "age")$summary
study <- sb_simulate(client, experiments = "burial", years = 3, units = c(5, 30), replicates = 20,
                     truths = data.frame(mortality = 0.2, germination = 0.3), seed = 1)
sb_table(sb_wait(study))
}
}

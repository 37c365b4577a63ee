\name{sb_table}
\alias{sb_table}
\alias{sb_vital_rates}
\alias{sb_seedlings}
\alias{sb_seed_bank_value}
\alias{sb_compare}
\title{Results as data frames}
\description{
\code{sb_table} gives any table of a dataset or a finished job. \code{sb_vital_rates} gives the rates of a fit or a
projection. \code{sb_seedlings} sets each year's counted seedlings beside those that a projection expects, and
\code{sb_seed_bank_value} gives growth and the risk of extinction with and without the seed bank.
\code{sb_compare} compares fits of the same data by leave-one-out cross-validation.
}
\usage{
sb_table(x, name = NULL, populations = NULL, ...)
sb_vital_rates(x, populations = NULL)
sb_seedlings(projection, populations = NULL)
sb_seed_bank_value(projection, populations = NULL)
sb_compare(client, fits)
}
\arguments{
\item{x}{A dataset, a fit, a projection or a simulation.}
\item{name}{One of the tables below. By default, the first.}
\item{populations}{Labels. By default, all.}
\item{...}{What else the table takes, as in \code{\link{sb_predictions}}.}
\item{projection}{A finished projection.}
\item{client}{From \code{\link{sb_connect}}.}
\item{fits}{A \code{list()} of finished fits, or their ids.}
}
\details{
\describe{
\item{A dataset}{\code{rows}, as they were understood.}
\item{A fit}{\code{vital_rates}, \code{checks}, \code{curves}, \code{counts}, \code{contraction},
  \code{effects}, \code{predictions}, \code{contrasts}.}
\item{A projection}{\code{growth}, \code{matrices}, \code{matrix_parts}, \code{vital_rates}, \code{elasticities},
  \code{stages}, \code{quasi_extinction}, \code{bet_hedging}, \code{correlations}, \code{seedlings},
  \code{life_cycle}, \code{seed_bank_value}, \code{contrasts}, \code{ltre}.}
\item{A simulation}{\code{results}, \code{sample_sizes}.}
}
A row with no cohort and no year is the population's.
}
\value{A data frame. Labels are character vectors, exactly as typed, and what is missing is \code{NA}.}
\examples{
\dontrun{
client <- sb_connect()
fit <- sb_wait(sb_fit(client, "seed_bank", sb_upload(client, "examples/burial.csv")))
subset(sb_vital_rates(fit), rate == "germination" & is.na(cohort))
sb_table(fit, "checks")
}
}

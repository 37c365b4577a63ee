\name{sb_matrix}
\alias{sb_matrix}
\alias{sb_matrices}
\title{Projection matrices}
\description{
A population's matrices with their stage names, as \pkg{popbio} and \pkg{Rage} take them. \code{sb_matrix} gives one,
and \code{sb_matrices} one for each year, imputed years included.
}
\usage{
sb_matrix(projection, population = NULL, year = NULL, part = c("A", "U", "F"), draws = NULL,
          scenario = NULL)
sb_matrices(projection, population = NULL, part = c("A", "U", "F"), draws = NULL,
            scenario = NULL)
}
\arguments{
\item{projection}{A finished projection.}
\item{population}{A label. It can be left out when the projection has one population.}
\item{year}{A year, or \code{NULL} for the matrix of the mean rates.}
\item{part}{The whole matrix \code{A}, its survival \code{U} or its reproduction \code{F}.}
\item{draws}{How many posterior draws to give in place of the posterior mean. A draw's number means the same joint draw
  in every year and part.}
\item{scenario}{One scenario, such as \code{"fire=burned"}. It is needed when the projection has several.}
}
\details{
A column is the stage at t, and a row the stage at t + 1. The lambda of a posterior mean matrix is not the posterior
mean of lambda: \code{sb_table(projection, "growth")} has that, with its interval.
}
\value{A matrix, or a list of matrices named by year. With \code{draws}, a list that holds one such a draw.}
\examples{
\dontrun{
client <- sb_connect()
fit <- sb_wait(sb_fit(client, "seed_bank", sb_upload(client, "examples/burial.csv")))
projection <- sb_wait(sb_project(client, fit, fixed = c(reproductive_success = 20, s0 = 0.3)))
popbio::lambda(sb_matrix(projection))
quantile(sapply(sb_matrix(projection, draws = 200), popbio::lambda))
}
}

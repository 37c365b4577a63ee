\name{sb_analyse_matrices}
\alias{sb_analyse_matrices}
\title{Analyse your own matrices}
\description{Growth, stable stages, sensitivities and elasticities of your own matrices or vital rates.}
\usage{
sb_analyse_matrices(client, matrices = NULL, reproduction = NULL, weights = NULL, ...)
}
\arguments{
\item{client}{From \code{\link{sb_connect}}.}
\item{matrices}{A square matrix, or a list of them, one a year. A column is the stage at t.}
\item{reproduction}{The part F of each matrix, for R0 and generation time.}
\item{weights}{How often each matrix occurs, relatively.}
\item{...}{\code{vital_rates}, by name or symbol, in place of \code{matrices}; and a \code{seed}.}
}
\value{
A list of \code{matrices}, \code{stochastic} (\code{log_lambda} and its \code{se}) and \code{warnings}. Each of
\code{matrices} has \code{matrix}, \code{lambda}, \code{damping_ratio}, \code{stable_stage},
\code{reproductive_value}, \code{sensitivities} and \code{elasticities}. What does not exist is \code{NA}.
With \code{crowding} among the \code{vital_rates} there is also \code{density}: the \code{invasion_lambda}, the
\code{equilibrium_seedlings} and the \code{ess_germination}.
}
\examples{
\dontrun{
answer <- sb_analyse_matrices(sb_connect(), rbind(c(0.5, 2), c(0.3, 0.4)))
answer$matrices[[1]]$elasticities
}
}

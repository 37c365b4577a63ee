\name{sb_contrasts}
\alias{sb_contrasts}
\alias{sb_predictions}
\alias{sb_effects}
\alias{sb_ltre}
\title{What a treatment changes}
\description{
\code{sb_predictions} gives a rate under each treatment, and \code{sb_contrasts} the difference between treatments: in
a rate for a fit, and in lambda for a projection. \code{sb_ltre} splits that change in lambda among the rates.
\code{sb_effects} gives the coefficients, on the logit or log scale.
}
\usage{
sb_predictions(fit, rate = NULL, by = NULL, at = NULL, populations = NULL)
sb_contrasts(x, rate = NULL, compare = NULL, by = NULL, at = NULL, scale = NULL,
             populations = NULL, reference = NULL, pairs = NULL)
sb_ltre(projection, populations = NULL, reference = NULL)
sb_effects(fit, populations = NULL)
}
\arguments{
\item{fit, projection, x}{A finished fit or projection. \code{x} may be either.}
\item{rate}{A rate of \code{\link{sb_vital_rates}}, such as \code{"germination"}.}
\item{by}{Variables to give a row for each level of, as names or as \code{~ fire + depth}.}
\item{at}{Values to set variables to, such as \code{list(depth = c(2, 5))}.}
\item{compare}{For a fit: the variable whose levels are compared, or \code{"population"}.}
\item{scale}{For a fit: \code{"difference"}, \code{"ratio"} or \code{"odds_ratio"}.}
\item{pairs}{For a fit: \code{"all"} compares every pair of levels, not each with the first.}
\item{populations}{Labels. By default, all.}
\item{reference}{For a projection: a population to compare the others with, in place of comparing scenarios.}
}
\details{
Give \code{\link{sb_fit}} its \code{formulas} as for \pkg{lme4}. One with no left side, \code{~ fire + (1 | block)},
applies to every rate. For single rates, write \code{list(germination ~ fire, survival ~ depth)}. A formula is sent as
text, and its names are the sheet's headers, never objects of your R session.

Give \code{\link{sb_project}} the scenarios as \code{at = list(fire = c("unburned", "burned"))}. The first is the one
that the others are compared with.
}
\value{
A data frame with \code{mean}, \code{sd}, \code{median}, \code{lower} and \code{upper}. A contrast's
\code{probability_greater} is the probability that the level or scenario exceeds its reference. Do not use a row whose
\code{identifiable} is \code{FALSE}.
}
\examples{
\dontrun{
client <- sb_connect()
bags <- sb_upload(client, "examples/fire/bags.csv")
fit <- sb_wait(sb_fit(client, "seed_bank", bags, formulas = germination ~ fire))
sb_predictions(fit, "germination", by = ~fire)
sb_contrasts(fit, "germination", compare = "fire")
}
}

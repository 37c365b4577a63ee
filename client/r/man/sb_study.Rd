\name{sb_study}
\alias{sb_study}
\alias{sb_analyse}
\alias{sb_part}
\alias{sb_archive}
\title{Analyse a whole study}
\description{
A study runs whichever fits the data allow, and then their projection. It goes on when you close R.
\code{sb_analyse} starts one from files, waits, prints its summary and fills a folder with the results, exactly as
\command{seedbank analyse} does. \code{sb_study} starts one from uploaded datasets and returns at once.
\code{sb_part} gives one of its fits or its projection, and \code{sb_archive} saves all its results as a zip.
}
\usage{
sb_analyse(client, paths, out, seeds = NULL, populations = NULL, seed = NULL,
           formulas = NULL, at = NULL, study_file = NULL)
sb_study(client, datasets, populations = NULL, ...)
sb_part(study, name)
sb_archive(study, file)
}
\arguments{
\item{client}{From \code{\link{sb_connect}}.}
\item{paths}{A folder of sheets, or one or more files.}
\item{out}{The folder for the results. Those of an earlier run are replaced.}
\item{seeds}{The seeds in each bag or plot, where no column says.}
\item{populations}{Labels. By default, all.}
\item{seed}{The sampler's random seed. By default 1.}
\item{formulas, at}{The treatments and the scenarios: see \code{\link{sb_contrasts}}.}
\item{study_file}{A TOML file of further settings. By default, a folder's own \file{study.toml}.}
\item{datasets}{One dataset or id, or a \code{list()} of several.}
\item{...}{\code{seed_bank}, \code{aboveground}, \code{plant_stages} and \code{projection}, each a list of that part's
  options; and \code{formulas}, \code{fixed}, \code{at}, \code{seed} and \code{name}.}
\item{study}{A study.}
\item{name}{\code{"seed_bank"}, \code{"aboveground"}, \code{"plant_stages"} or \code{"projection"}.}
\item{file}{Where to save the zip.}
}
\value{
A \code{seedbank_study}, for \code{\link{sb_wait}} and \code{\link{sb_report}}; \code{sb_analyse} returns it
invisibly. If a part fails, \code{sb_analyse} writes the other results and then raises \code{seedbank_job_failed}.
}
\examples{
\dontrun{
client <- sb_connect()
study <- sb_analyse(client, "examples/study", "results", seeds = 100)
sb_table(sb_part(study, "projection"), "growth")
sb_report(study, "study.html")
}
}

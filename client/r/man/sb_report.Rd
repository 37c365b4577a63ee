\name{sb_report}
\alias{sb_report}
\alias{sb_figure}
\alias{sb_figures}
\title{Reports and figures}
\description{
\code{sb_report} saves one self-contained HTML page of warnings, plots and methods. \code{sb_figures} names its
figures, and \code{sb_figure} saves one as SVG.
}
\usage{
sb_report(job, file)
sb_figures(job)
sb_figure(job, name, file)
}
\arguments{
\item{job}{A finished fit, projection, study or simulation.}
\item{file}{Where to save it.}
\item{name}{One of \code{sb_figures(job)}.}
}
\value{The file's path, invisibly. \code{sb_figures} returns a character vector.}
\examples{
\dontrun{
client <- sb_connect()
fit <- sb_wait(sb_fit(client, "seed_bank", sb_upload(client, "examples/burial.csv")))
sb_report(fit, "burial.html")
sb_figure(fit, sb_figures(fit)[1], "burial.svg")
}
}

\name{sb_upload}
\alias{sb_upload}
\alias{sb_validate}
\alias{sb_template}
\alias{sb_templates}
\title{Upload counts}
\description{
\code{sb_upload} stores a table of counts. \code{sb_validate} says how it would be read, and stores nothing.
\code{sb_template} gives the columns of a kind of dataset, and \code{sb_templates} a note on each column of every
kind.
}
\usage{
sb_upload(client, data, ...)
sb_validate(client, data, ...)
sb_template(client, kind)
sb_templates(client)
}
\arguments{
\item{client}{From \code{\link{sb_connect}}.}
\item{data}{A data frame, or the path of a CSV, TSV, xlsx, xls, ods or JSON file.}
\item{...}{\code{kind}; \code{columns}, from a column to its header, to its headers by year, or to \code{NA} to leave
  it unread; \code{seeds} and \code{age}, where no column holds them; \code{where}, the rows to keep;
  \code{row}, \code{visits}, \code{population} and the others that \code{sb_options(client, "upload")} lists.}
\item{kind}{\code{"seed_bags"}, \code{"seed_addition"}, \code{"viability"}, \code{"plot_census"}, \code{"fruits"},
  \code{"seeds_per_fruit"}, \code{"stage_transitions"} or \code{"covariates"}.}
}
\details{
A factor goes as its labels, \code{NA} as a missing value and a date as a date. Row names are not sent. Messages count
the header as row 1, so a data frame's first row is row 2.

\code{\link{read.csv}} turns the label \code{007} into 7 and the label \code{NA} into a missing value. Upload the path
to keep them as typed.

When a sheet is refused but can be read in another way, the error's message ends with the arguments to add. They are
also in the condition's \code{suggestions}, each a list of \code{meaning} and \code{parameters}.
}
\value{
A list of \code{kind}, \code{rows} (a count), \code{populations}, \code{columns}, \code{warnings} and
\code{variables}, the other columns, which a formula can name. From
\code{sb_upload} it is a \code{seedbank_dataset}, with an \code{id}. \code{sb_template} returns a data frame to fill in.
}
\examples{
\dontrun{
client <- sb_connect()
bags <- sb_upload(client, "examples/study/seed_bags.csv", seeds = 100)
sown <- data.frame(Input = 100, Y04 = c(12, 9), Y05 = c(4, NA))
sb_validate(client, sown, columns = list(seeds = "Input", seedlings = c("Y04", "Y05")))
}
}

"""Commands that fetch results. Tables are CSV that is safe to open in a spreadsheet."""

from pathlib import Path
from typing import Any

import click

from seedbank_client import Dataset, Study, to_csv
from seedbank_client.cli import options
from seedbank_client.cli.connection import connect, find, find_job
from seedbank_client.cli.terminal import deliver, exit_status, hand_over, note, say, warn

_USUAL_TABLE = {"datasets": "rows", "fits": "vital-rates", "projections": "growth", "simulations": "results"}
_exact = click.option("--exact", is_flag=True, help="For programs: no apostrophe before a label such as =1+1.")


@click.command()
@click.argument("id")
@click.argument("name", required=False)
@options.populations
@options.several("--rate", help="For predictions and contrasts: only this rate.")
@options.several("--by", help="For those two: a row for each level of this variable.")
@click.option("--at", type=options.JsonObject(), help="""For those two: variables' values, as '{"depth": [2, 5]}'.""")
@click.option("--compare", help="For a fit's contrasts: the variable whose levels are compared, or `population`.")
@click.option("--scale", help="For a fit's contrasts: difference, ratio or odds_ratio.")
@click.option("--pairs", help="For a fit's contrasts: `all` compares every pair of levels.")
@click.option("--reference", help="For a projection's contrasts and ltre: compare populations with this one.")
@_exact
@options.out_file
def table(
    id: str, name: str | None, populations: list[str] | None, exact: bool, out: Path | None, **query: Any
) -> None:
    """Print a table of a dataset or a job, as CSV.

    `seedbank show ID` lists the names. The default is rows, vital-rates, growth or results.
    """
    found = find(id)
    if isinstance(found, Study):
        parts = ", ".join(f"{part} {id}" for part, id in found.parts.items())
        raise click.BadParameter(f"A study's tables are those of its parts: {parts}.", param_hint="ID")
    names = connect().contract.tables(found.collection)
    name = (name or _USUAL_TABLE[found.collection]).replace("_", "-")
    if name not in names:
        raise click.BadParameter(f"{id} has no table {name!r}. Its tables are: {', '.join(names)}.", param_hint="NAME")
    if not isinstance(found, Dataset):
        hand_over(found, found.csv(name, populations, exact=exact, **query), out)
    elif any(query.values()):
        raise click.UsageError("A dataset's rows can be chosen only by --population.")
    else:
        deliver(found.csv(populations, exact=exact), out)


@click.command()
@click.argument("fit")
@options.populations
@options.several("--rate", "rates", help="Only this rate, by name or symbol.")
@_exact
@options.out_file
def draws(fit: str, populations: list[str] | None, rates: list[str] | None, exact: bool, out: Path | None) -> None:
    """Print a fit's posterior draws, as CSV that R's posterior package reads."""
    job = connect().get_fit(fit)
    hand_over(job, to_csv(job.draws(populations, rates), exact=exact), out)


@click.command()
@click.argument("fits", nargs=-1, required=True)
@_exact
@options.out_file
def compare(fits: tuple[str, ...], exact: bool, out: Path | None) -> None:
    """Compare FITS of the same data by leave-one-out cross-validation, as CSV."""
    client = connect()
    comparison = client.compare(fits)
    warn(comparison.attrs["warnings"])
    deliver(to_csv(comparison, exact=exact), out)
    click.get_current_context().exit(exit_status([client.get_fit(id) for id in fits]))


@click.command()
@click.argument("fit")
def model(fit: str) -> None:
    """Print the equations and priors of a fit, in words and symbols."""
    say(connect().get_fit(fit).describe_model())


@click.command()
@click.argument("fit")
@click.option("--population", help="Whose data. Needed when the fit has several.")
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to fill.")
def stan(fit: str, population: str | None, out: Path) -> None:
    """Save a fit's Stan program and data as model.stan and data.json, which CmdStan runs as they are."""
    note(f"Saved in {out}: {', '.join(connect().get_fit(fit).save_stan(out, population))}.")


@click.command()
@click.argument("study")
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The zip file to write.")
def archive(study: str, out: Path) -> None:
    """Fetch all of a study's tables and reports, as a zip."""
    job = connect().get_study(study)
    hand_over(job, job.archive(), out)


@click.command()
@click.argument("id")
@options.out_file
def report(id: str, out: Path | None) -> None:
    """Fetch a job's report: one HTML page with its warnings, plots and methods."""
    job = find_job(id)
    hand_over(job, job.report(), out)


@click.command()
@click.argument("id")
@click.argument("name", required=False)
@options.out_file
def figure(id: str, name: str | None, out: Path | None) -> None:
    """Fetch one of a report's figures as SVG or, with no NAME, list them."""
    job = find_job(id)
    if name:
        hand_over(job, job.figure(name), out)
    elif out:
        raise click.UsageError(f"Name the figure to save: {', '.join(job.figures())}.")
    else:
        say("\n".join(job.figures()))

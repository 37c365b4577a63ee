"""`seedbank analyse`: a whole study, from field sheets to a folder of results."""

from pathlib import Path
from typing import Any

import click

from seedbank_client.cli import options
from seedbank_client.cli.connection import connect
from seedbank_client.cli.study.analysis import run_analysis
from seedbank_client.cli.study.settings import STUDY_FILE
from seedbank_client.cli.terminal import say


@click.command()
@click.argument("paths", metavar="SHEETS...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Where results go.")
@click.option("--seeds", type=click.IntRange(1), help="Seeds in each bag or plot, where no column says.")
@options.populations
@options.formulas
@options.scenarios
@click.option("--seed", type=click.IntRange(0), help="The sampler's random seed. Default 1.")
@click.option(
    "--study",
    "study_file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help=f"Column mappings and options, as TOML. Default: {STUDY_FILE} beside the sheets, if it is there.",
)
def analyse(paths: tuple[Path, ...], out: Path, **choices: Any) -> None:
    """Analyse a whole study. SHEETS is a folder of sheets of counts, or one or more files.

    Fits whatever the counts allow, projects the rates, and writes tables, reports and provenance to --out, in place
    of those of an earlier run. Options given here override the study file.
    """
    analysis = run_analysis(connect(), paths, out, **choices)
    say(analysis.summary)
    say(f"The tables, reports and provenance are in {out}")
    click.get_current_context().exit(analysis.exit_status)

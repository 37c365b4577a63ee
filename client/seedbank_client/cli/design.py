"""Commands for planning an experiment."""

from collections.abc import Iterator
from typing import Any

import click

from seedbank_client import Record
from seedbank_client.cli import options
from seedbank_client.cli.connection import connect
from seedbank_client.cli.jobs import started
from seedbank_client.cli.terminal import aligned, say, say_json, warn

_EXPERIMENT = click.Choice(["burial", "addition", "both"])
_layout = options.together(
    click.option("--years", type=int, help="A census at each year's germination pulse."),
    options.several("--month", "months", type=float, help="In place of --years: a census, in months since burial."),
    options.several("--count", "counts", help="Counted in each bag: germinants, intact, intact_end or viability."),
    click.option("--plots", type=click.Choice(["separate", "followed"]), help="New plots each year, or the same."),
    click.option("--seeds", type=int, help="In each bag or plot. Default 100."),
    click.option("--tested", type=int, help="The most seeds of a bag that go to its assay."),
    options.named_values("--option", "-o", "options", help="An option of the fitted model, such as mortality=age."),
)
_TRUTH = """True rates, such as '{"mortality": 0.2, "germination": 0.3}'."""


@click.command()
@click.argument("datasets", nargs=-1)
@click.option("--experiment", type=_EXPERIMENT, help="A planned experiment, alone or added to DATASETS.")
@_layout
@options.populations
@options.formulas
@options.named_values("--fixed", help="A parameter known from elsewhere, such as germination=0.3.")
@click.option("--truth", type=options.JsonObject(), help=f"{_TRUTH} Gives a plan's profile likelihoods.")
@click.option("--units", type=int, help="With --truth: bags or plots a census.")
@options.as_json
def identifiability(datasets: tuple[str, ...], fixed: dict[str, Any], as_json: bool, **design: Any) -> None:
    """Ask whether a planned experiment, or uploaded DATASETS, can determine a model's rates."""
    answer = connect().identifiability(datasets or None, fixed=fixed or None, **design)
    warn(answer["warnings"])
    if as_json:
        say_json(answer)
    else:
        say("\n\n".join("\n".join(_finding(each)) for each in answer["populations"] or [answer]))


def _finding(finding: Record) -> Iterator[str]:
    yield f"{finding.population}: {finding.summary}" if finding.population else finding.summary
    yield f"Rank {finding.rank}, deficiency {finding.deficiency}."
    effects = [(f"{each.term} on {each.rate}", _verdict(each)) for each in finding.get("coefficients", ())]
    yield from aligned([*((_name(each), _verdict(each)) for each in finding.parameters), *effects], indent="  ")
    if not finding.identifiable:
        yield "What the counts do determine:"
        yield from (f"  {_name(each)} = {each.expression}" for each in finding.estimable)
        yield "Remedies:" if finding.remedies else "No small change is a remedy."
        yield from (f"  {remedy.description}" for remedy in finding.remedies)
    if finding.profiles:
        yield "Profile likelihoods, with 95% intervals:"
        rows = ([each.parameter, each.cohort or "", each.estimate, each.lower, each.upper] for each in finding.profiles)
        yield from aligned([["", "", "estimate", "lower", "upper"], *rows], indent="  ")


def _name(parameter: Record) -> str:
    return f"{parameter.name} of cohort {parameter.cohort}" if parameter.cohort else parameter.name


def _verdict(parameter: Record) -> str:
    return "fixed" if parameter.get("fixed") else "identifiable" if parameter.identifiable else "not identifiable"


@click.command()
@options.several("--experiment", "experiments", type=_EXPERIMENT, required=True, help="`both` is one joint fit.")
@options.several("--units", type=int, required=True, help="Bags or plots a census.")
@options.several("--truth", "truths", type=options.JsonObject(), required=True, help=_TRUTH)
@_layout
@click.option("--replicates", type=int, help="Of each experiment, sample size and truth. Default 250.")
@click.option("--target-width", type=float, help="The mean interval width that a sample size should reach.")
@click.option("--target-power", type=float, help="With a treatment: the chance of finding its effect to reach.")
@options.several("--rate", "rates", help="Report only this rate.")
@click.option("--method", type=click.Choice(["auto", "stan"]), help="auto uses a faster method where it is accurate.")
@options.job_options
def simulate(wait: bool, timeout: float | None, **design: Any) -> None:
    """Simulate a design to see how well it would estimate its rates, and print the simulation's id.

    Then `seedbank table ID` gives bias, width and coverage, `seedbank table ID sample-sizes` the sizes that reach
    --target-width, and `seedbank report ID` the plots. To plan for a treatment, add the rates that it changes to a
    truth, as in '{"mortality": 0.2, "germination": 0.3, "treated": {"germination": 0.4}}'.
    """
    started(connect().simulate(**design), wait, timeout)

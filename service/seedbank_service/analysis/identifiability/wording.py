"""A finding in plain words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.problems import listed

MOST_NAMED = 6
_MORTALITIES = {
    "constant": "constant {loss}",
    "age": "{loss} by age",
    "seasonal": "{loss} by season and age",
    "compound_exponential": "a compound exponential curve of {loss}",
    "weibull": "a Weibull curve of {loss}",
    "log_logistic": "a log-logistic curve of {loss}",
}
_GERMINATIONS = {"constant": "constant germination", "age": "germination by age"}


def summary(finding: Mapping[str, Any], options: SeedBankOptions, unknown: Sequence[Parameter], simpler: bool) -> str:
    """`unknown` are the parameters that are not identifiable. `simpler` says that `auto` fell back on this model."""
    sentences = list(_deficient(finding, options, unknown) if unknown else _identified(finding, options, simpler))
    if options.germination == "none":
        sentences.insert(
            1,
            "Mortality and germination cannot be told apart without germinants: the model gives persistence, whose "
            "losses include both. To separate them, count germinants as well as intact seeds, and model germination.",
        )
    return " ".join(sentences)


def _identified(finding: Mapping[str, Any], options: SeedBankOptions, simpler: bool) -> Iterator[str]:
    given = ", given the fixed values" if any(each["fixed"] for each in finding["parameters"]) else ""
    yield f"The counts can determine every parameter of a model with {_model(options)}{given}."
    if simpler:
        yield "They cannot determine a richer model, so that form is an assumption."
    unbounded = [each["parameter"] for each in finding["profiles"] if None in (each["lower"], each["upper"])]
    if unbounded:
        names = joined_by_and(list(dict.fromkeys(unbounded)))
        yield f"In practice they leave the interval of {names} open at one end or both, where the prior will matter."
    elif finding["population"] is None:
        yield "Simulate the design to choose a sample size."


def _deficient(finding: Mapping[str, Any], options: SeedBankOptions, unknown: Sequence[Parameter]) -> Iterator[str]:
    yield (
        f"In a model with {_model(options)}, the counts cannot determine {names_with_ages(unknown)}, however many "
        "bags or plots there are: a fit's numbers for these would rest on the prior."
    )
    if names := list(dict.fromkeys(each["name"] for each in finding["estimable"])):
        yield f"They do determine {joined_by_and(names)}."
    if finding["remedies"]:
        first = finding["remedies"][0]["description"]
        yield f"One remedy: {first[0].lower()}{first[1:]}"


def _model(options: SeedBankOptions) -> str:
    if options.germination == "none":
        return _MORTALITIES[options.mortality].format(loss="seed loss")
    return f"{_MORTALITIES[options.mortality].format(loss='mortality')} and {_GERMINATIONS[options.germination]}"


def names_with_ages(parameters: Iterable[Parameter]) -> str:
    """Such as `mortality (ages 1 to 3) and germination`."""
    ages: dict[str, set[int]] = {}
    for each in parameters:
        ages.setdefault(each.name, set()).update([each.age] if each.age else [])
    return joined_by_and([f"{name} ({_ages(sorted(own))})" if own else name for name, own in ages.items()])


def _ages(ages: list[int]) -> str:
    runs = [[age for _, age in run] for _, run in groupby(enumerate(ages), lambda pair: pair[1] - pair[0])]
    spans = [span for run in runs for span in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))]
    return ("age " if len(ages) == 1 else "ages ") + joined_by_and(spans)


def joined_by_and(names: Sequence[str]) -> str:
    if 1 < len(names) <= MOST_NAMED:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return listed(names, MOST_NAMED)

"""A projection's warnings: worded without the population, so that one can speak for many."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import pandas as pd

from seedbank_service.problems import Notice, listed, notice

T = TypeVar("T")

_NEED_SEVERAL_YEARS = ("variance_share", "lambda_variance", "lambda_variance_no_dormancy", "risk")
_TIED = "separate groups of stages grow equally fast"
_NO_VIABILITY = "viability at the pulse is zero or not identifiable"
_WHY_NULL = {
    "R0": "no individual ever leaves some stage, as when the oldest seeds neither die nor germinate",
    "generation_time": "no seeds are produced, or R0 does not exist",
    "damping_ratio": "the matrix has no second eigenvalue other than zero",
    "log_stochastic_lambda": "a year of total failure, with no lasting seed bank, makes extinction certain",
    "tuljapurkar_log_lambda": "the mean matrix's lambda is zero or repeated",
    "stable_stage": _TIED,
    "reproductive_value": _TIED,
    "sensitivity": _TIED,
    "elasticity": "lambda is zero or repeated",
    "variance_share": "lambda does not vary among years",
    "dormancy_advantage": "without dormancy a year of total failure makes extinction certain",
    "optimal_germination": "extinction is certain whatever the germination",
    "optimal_over_observed": "there is no optimum, or no germination in the first year",
    "ess_germination": "in most draws the population dies out whatever its germination",
    "ess_over_observed": "there is no evolutionarily stable germination, or none in the first year",
    "risk": "reproductive success is zero in some year, which has no logarithm",
    "intact_germination": _NO_VIABILITY,
    "dormancy": _NO_VIABILITY,
}


def concerning(populations: Sequence[str], message: str) -> str:
    return f"{'Population' if len(populations) == 1 else 'Populations'} {listed(populations, 30)}: {message}"


def _grouped(by_name: Mapping[T, Sequence[Notice]]) -> dict[tuple[str, str], list[T]]:
    affected = defaultdict(list)
    for name, warnings in by_name.items():
        for warning in warnings:
            affected[warning["code"], warning["message"]].append(name)
    return affected


def merged(by_population: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    return [notice(code, concerning(names, message)) for (code, message), names in _grouped(by_population).items()]


def by_scenario(warnings: Mapping[str | None, Sequence[Notice]]) -> list[Notice]:
    """Each distinct warning once, with the scenarios that it is about unless that is all of them."""
    return [
        notice(code, message if len(names) == len(warnings) else f"With {'; '.join(map(str, names))}: {message}")
        for (code, message), names in _grouped(warnings).items()
    ]


def explain_nulls(tables: Mapping[str, pd.DataFrame], several_years: bool) -> Iterator[Notice]:
    """A warning for every quantity that has no summary."""
    named_by = {"growth": "quantity", "stages": "quantity", "elasticities": "measure", "bet_hedging": "quantity"}
    nulls = pd.concat(tables[name].loc[tables[name]["mean"].isna(), column] for name, column in named_by.items())
    if not several_years:
        yield notice("undefined", f"There is only one kind of year, so these are null: {listed(_NEED_SEVERAL_YEARS)}.")
    for name in nulls.unique():
        if several_years or name not in _NEED_SEVERAL_YEARS:
            yield notice("undefined", f"{name} is null where {_WHY_NULL.get(name, 'it is too large to represent')}.")

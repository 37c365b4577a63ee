"""A fit's tables by population, and messages that name the populations they are about."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

import pandas as pd

from seedbank_service import limits
from seedbank_service.problems import InputError, Notice, field_error, listed, notice

# By kind of dataset.
Tables = Mapping[str, pd.DataFrame]


def split_populations(tables: Tables, wanted: Sequence[str] | None) -> dict[str, Tables]:
    """Beside bags or plots, assays alone do not make a population."""
    counted = {kind: table for kind, table in tables.items() if kind != "covariates"}
    groups = {kind: dict(list(table.groupby("population", sort=False))) for kind, table in counted.items()}
    deciding = set(groups) - {"viability"} or set(groups)
    present = sorted({name for kind in deciding for name in groups[kind]}, key=str)
    if unknown := [name for name in wanted or [] if name not in present]:
        raise field_error(
            "populations", f"The datasets have no population {listed(unknown)}. The choices are: {listed(present, 40)}."
        )
    names = list(dict.fromkeys(wanted)) if wanted else present
    if len(names) > limits.POPULATIONS:
        raise field_error(
            "populations", f"A fit can have at most {limits.POPULATIONS} populations. Fit some at a time."
        )
    return {
        str(name): {kind: by_name[name].reset_index(drop=True) for kind, by_name in groups.items() if name in by_name}
        | {kind: table for kind, table in tables.items() if kind not in counted}
        for name in names
    }


def rejoined(tables: Tables, populations: Collection[str]) -> Tables:
    """The tables of a pooled fit."""
    kept = {
        kind: table if kind == "covariates" else table[table["population"].isin(populations)].reset_index(drop=True)
        for kind, table in tables.items()
    }
    return {kind: table for kind, table in kept.items() if len(table)}


@contextmanager
def naming_population(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Population {name}: {error.detail}", error.faults) from error


def gather_warnings(by_population: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    """Each distinct warning once, with the populations that it is about unless that is all of them."""
    about: dict[tuple[str, str], list[str]] = defaultdict(list)
    for population, warnings in by_population.items():
        for warning in warnings:
            about[warning["code"], warning["message"]].append(population)
    return [
        notice(code, message if len(names) == len(by_population) else f"Population {listed(names, 20)}: {message}")
        for (code, message), names in about.items()
    ]


def years_of(tables: Tables) -> range:
    """From the first year of any population to the last."""
    years = pd.concat([table["year"] for kind, table in tables.items() if kind != "covariates"])
    first, last = int(years.min()), int(years.max())
    if last - first >= limits.YEARS:
        raise field_error(
            "datasets",
            f"The years run from {first} to {last}, past the limit of {limits.YEARS}. Number the years of all the "
            "datasets in the same way.",
        )
    return range(first, last + 1)

"""Matrices in the form that popbio, Rage and NumPy take: A, U and F as lists of rows, with the stages' names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.analysis.projection.stored import read_cycle, read_record
from seedbank_service.bundle import Bundle
from seedbank_service.problems import Fault, InputError, field_error, listed


@dataclass(frozen=True)
class ExportedMatrix:
    """With no year, of the mean rates; with no draw, the posterior mean."""

    population: str
    scenario: str | None
    year: int | None
    draw: int | None
    stages: list[str]
    A: np.ndarray
    U: np.ndarray
    F: np.ndarray


def export(summary: Bundle, population: str | None = None, scenario: str | None = None) -> list[ExportedMatrix]:
    """The posterior mean of every matrix of a finished projection, or of one population's or scenario's."""
    if population is not None and population not in summary.meta["populations"]:
        message = f"This projection has no population {population}. It has {listed(summary.meta['populations'], 40)}."
        raise field_error("population", message)
    parts = summary.tables["matrix_parts"]
    parts = parts if population is None else parts[parts["population"] == population]
    stages = summary.tables["stages"].drop_duplicates(["population", "stage"]).groupby("population")["name"].agg(list)
    return [
        ExportedMatrix(name, each, None if pd.isna(year) else int(year), None, stages[name], *_mean_parts(cells))
        for name, own in parts.groupby("population", sort=False)
        for each in _chosen(summary.meta.get("scenarios", []), scenario)
        for year, cells in (own[own["scenario"] == each] if each else own).groupby("year", sort=False, dropna=False)
    ]


def _chosen(scenarios: list[str], scenario: str | None) -> list[str | None]:
    if scenario is not None and scenario not in scenarios:
        held = f"It has: {'; '.join(scenarios)}." if scenarios else "It was made without `at`, so leave `scenario` out."
        raise field_error("scenario", f"This projection has no scenario {scenario}. {held}")
    return [scenario] if scenario or not scenarios else [*scenarios]


def _mean_parts(cells: pd.DataFrame) -> list[np.ndarray]:
    to_stage, from_stage = cells["to_stage"].to_numpy(int), cells["from_stage"].to_numpy(int)
    parts = np.zeros((2, to_stage.max() + 1, to_stage.max() + 1))
    parts[(cells["part"] == "F").to_numpy(int), to_stage, from_stage] = cells["mean"]
    return [parts.sum(axis=0), *parts]


def export_draws(result: Bundle, draws: int, scenario: str | None = None) -> list[ExportedMatrix]:
    """Posterior draws of every matrix in one population's result. The same draw number is one joint draw."""
    record = read_record(result)
    cycles = {each: read_cycle(result, each) for each in _chosen(record.scenarios, scenario)}
    cycle = next(iter(cycles.values()))
    most = min(cycle.draws, limits.EXPORTED_CELLS // (len(cycles) * len(record.years) * len(cycle.stages) ** 2))
    if not 1 <= draws <= most:
        held = f"The projection holds {cycle.draws} draws, and the limit is {limits.EXPORTED_CELLS:,} cells"
        raise InputError(f"{held}: ask for 1 to {most} draws.", [Fault(f"Must be 1 to {most}.", column="draws")])
    matrices = []
    for each, cycle in cycles.items():
        parts = np.broadcast_arrays(*(cycle.of_draws(slice(draws)).matrices(part).dense() for part in "AUF"))
        matrices += [
            ExportedMatrix(record.population, each, year, draw + 1, cycle.stages, *(part[row, draw] for part in parts))
            for row, year in enumerate(record.years)
            for draw in range(draws)
        ]
    return matrices

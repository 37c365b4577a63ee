"""The matrices, and what follows from each one alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices import growth, perturbation
from seedbank_service.analysis.matrices.eigen import Dominant, ratio
from seedbank_service.analysis.projection.rates import PopulationRates
from seedbank_service.analysis.projection.tidy import Row, against_one, tidy
from seedbank_service.summaries import SUMMARY_COLUMNS, summarise


def matrix_tables(rates: PopulationRates) -> dict[str, pd.DataFrame]:
    """Every cell of A, and of its parts U and F, zeros included."""
    years, size = rates.reported_years, len(rates.layout.stages)
    whole, survival, reproduction = (_summaries(rates, part) for part in "AUF")
    matrices = _cells(whole, years)
    matrices.insert(3, "imputed", np.repeat([False, *rates.imputed][: len(years)], size**2))
    split = pd.concat([_cells(survival, years), _cells(reproduction, years)], ignore_index=True)
    split.insert(1, "part", pd.Series(np.repeat(["U", "F"], len(matrices)), dtype=object))
    return {"matrices": matrices, "matrix_parts": split}


def life_cycle_table(rates: PopulationRates) -> pd.DataFrame:
    """Each arrow of the life cycle's graph, at the mean rates."""
    names, rows = rates.layout.stages, []
    for arrow, flow in zip(rates.layout.arrows(), rates.mean.matrices().flows, strict=True):
        ends = {"from_stage": arrow.source, "to_stage": arrow.target}
        labels = {**ends, "from_name": names[arrow.source], "to_name": names[arrow.target]}
        rows.append(({**labels, "part": arrow.part, "rates": str(arrow)}, flow[0]))
    return tidy(rows, list(rows[0][0]), rates.options.credible_interval)


def _summaries(rates: PopulationRates, part: str) -> np.ndarray:
    """Years × stages × stages × the summary's columns."""
    matrices = rates.reported.matrices(part)
    summaries = np.zeros((len(rates.reported_years), matrices.stages, matrices.stages, len(SUMMARY_COLUMNS)))
    for target, source in set(zip(matrices.targets, matrices.sources, strict=True)):
        summaries[:, target, source] = summarise(matrices.cell(target, source).T, rates.options.credible_interval)
    return summaries


def _cells(summaries: np.ndarray, years: list[int | None]) -> pd.DataFrame:
    year, to_stage, from_stage = np.indices(summaries.shape[:3]).reshape(3, -1)
    values = dict(zip(SUMMARY_COLUMNS, summaries.reshape(len(year), -1).T, strict=True))
    labels = {"year": pd.array(years, dtype="Int64")[year], "to_stage": to_stage, "from_stage": from_stage}
    return pd.DataFrame({**labels, **values})


def yearly_growth_rows(rates: PopulationRates) -> Iterator[Row]:
    lambdas, lifetimes, generations = growth.generations(rates.reported)
    for index, year in enumerate(rates.reported_years):
        yield against_one({"year": year, "quantity": "lambda"}, lambdas[index])
        yield against_one({"year": year, "quantity": "R0"}, lifetimes[index])
        yield {"year": year, "quantity": "generation_time"}, generations[index]


def stages_table(rates: PopulationRates, centre: Dominant) -> pd.DataFrame:
    rows = (
        ({"stage": stage, "name": name, "quantity": quantity}, getattr(centre, quantity)[stage])
        for quantity in ("stable_stage", "reproductive_value")
        for stage, name in enumerate(rates.layout.stages)
    )
    return tidy(rows, ["stage", "name", "quantity"], rates.options.credible_interval)


def elasticities_table(rates: PopulationRates, centre: Dominant) -> pd.DataFrame:
    labels = ["parameter", "measure", "to_stage", "from_stage"]
    return tidy(_response_rows(rates, centre), labels, rates.options.credible_interval)


def _response_rows(rates: PopulationRates, centre: Dominant) -> Iterator[Row]:
    slopes = perturbation.sensitivities(rates.mean, centre)
    for measure, by_rate in {
        "elasticity": perturbation.elasticities(rates.mean, slopes, centre.growth),
        "sensitivity": slopes,
        "variance_share": perturbation.variance_shares(rates.recurring, slopes),
    }.items():
        for rate, draws in by_rate.items():
            yield {"parameter": rate.symbol, "measure": measure}, draws
    matrices = rates.mean.matrices()
    for to_stage, from_stage in np.ndindex(matrices.stages, matrices.stages):
        slope, cell = centre.sensitivities(to_stage, from_stage), matrices.cell(to_stage, from_stage)[0]
        labels = {"parameter": f"a_{to_stage}_{from_stage}", "to_stage": to_stage, "from_stage": from_stage}
        yield {**labels, "measure": "elasticity"}, ratio(cell * slope, centre.growth)
        yield {**labels, "measure": "sensitivity"}, slope

"""Compare fits of the same data by PSIS-LOO."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import optimize, special

from seedbank_service.problems import Notice, field_error, listed, notice
from seedbank_service.workload import FitInput

UNRELIABLE_K = 0.7
COLUMNS = ["population", "fit", "elpd", "se", "elpd_diff", "se_diff", "weight", "high_pareto_k"]


def compare(fits: Sequence[FitInput]) -> tuple[pd.DataFrame, list[Notice]]:
    """Each population's fits, best first. `elpd_diff` is from the best, and `weight` is the stacking weight."""
    populations = _shared_populations(fits)
    by_fit = [dict(list(fit.summary.tables["pointwise"].groupby("population"))) for fit in fits]
    ranked = [_rank(population, fits, [each[population] for each in by_fit]) for population in populations]
    table = pd.concat(ranked, ignore_index=True)[COLUMNS]
    return table, list(_warnings(fits, table))


def _shared_populations(fits: Sequence[FitInput]) -> list[str]:
    if len({fit.id for fit in fits}) < max(len(fits), 2):
        raise field_error("fits", "Name at least two fits to compare, each of them once.")
    for fit in fits:
        if fit.options["prior_only"]:
            raise field_error("fits", f"Fit {fit.id} drew from its prior only, so it has no posterior to compare.")
    digests = [fit.summary.meta["data_digest"] for fit in fits]
    shared = [population for population in digests[0] if all(population in each for each in digests)]
    if not shared:
        raise field_error("fits", "These fits have no population in common, so they are fits of different data.")
    for fit, digest in zip(fits, digests, strict=True):
        if differing := [population for population in shared if digest[population] != digests[0][population]]:
            raise field_error(
                "fits",
                f"Fits {fits[0].id} and {fit.id} are of different data in population {listed(differing)}, so their "
                "predictive scores cannot be compared. Fit the same datasets, and keep the options that decide which "
                "counts are used: undercount, germination none, and viability combined.",
            )
    return shared


def _rank(population: str, fits: Sequence[FitInput], pointwise: Sequence[pd.DataFrame]) -> pd.DataFrame:
    units = pointwise[0]["units"].to_numpy()
    if not all(np.array_equal(each["units"], units) for each in pointwise):
        raise field_error(
            "fits",
            f"These fits group the counts of population {population} differently, so their scores cannot be paired. "
            "Fit them again with the same datasets, covariates included.",
        )
    elpd = np.array([each["elpd"] for each in pointwise])
    differences = elpd - elpd[np.argmax(elpd @ units)]
    table = pd.DataFrame(
        {
            "population": population,
            "fit": [fit.id for fit in fits],
            "elpd": elpd @ units,
            "se": _error_of_sum(elpd, units),
            "elpd_diff": differences @ units,
            "se_diff": _error_of_sum(differences, units),
            "weight": _stacking_weights(elpd, units),
            "high_pareto_k": [int(units[each["pareto_k"] > UNRELIABLE_K].sum()) for each in pointwise],
        }
    )
    return table.sort_values("elpd", ascending=False, kind="stable")


def _error_of_sum(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    count = units.sum()
    squares = (values - (values @ units / count)[:, None]) ** 2 @ units
    return np.sqrt(squares * count / (count - 1)) if count > 1 else np.full(len(values), np.nan)


def _stacking_weights(elpd: np.ndarray, units: np.ndarray) -> np.ndarray:
    density = np.exp(elpd - elpd.max(axis=0))

    def loss(raw: np.ndarray) -> tuple[float, np.ndarray]:
        weights = special.softmax(raw)
        mixed = weights @ density
        return -float(np.log(mixed) @ units), weights * (units.sum() - density @ (units / mixed))

    return special.softmax(optimize.minimize(loss, np.zeros(len(elpd)), jac=True, method="BFGS").x)


def _warnings(fits: Sequence[FitInput], table: pd.DataFrame) -> Iterator[Notice]:
    compared = set(table["population"])
    everywhere = dict.fromkeys(population for fit in fits for population in fit.summary.meta["populations"])
    if left_out := [population for population in everywhere if population not in compared]:
        yield notice("populations_left_out", f"Not every fit has population {listed(left_out)}, so it is left out.")
    for fit in fits:
        resolved = fit.summary.meta["resolved"]
        if stuck := [
            population for population in resolved if population in compared and not resolved[population]["converged"]
        ]:
            yield notice(
                "not_converged", f"Fit {fit.id} did not converge in population {listed(stuck)}; its score may be wrong."
            )
        rows = table[(table["fit"] == fit.id) & (table["high_pareto_k"] > 0)]
        if len(rows):
            message = (
                f"In fit {fit.id}, Pareto k exceeds {UNRELIABLE_K} for {rows['high_pareto_k'].sum()} bags, plots or "
                f"plants (population {listed(rows['population'])}). Each sways the fit, so its score is optimistic."
            )
            yield notice("high_pareto_k", message)

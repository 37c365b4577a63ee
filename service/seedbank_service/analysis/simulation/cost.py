"""A rough forecast of a simulation's work, to refuse what could not finish and to size its batches."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from seedbank_service import limits
from seedbank_service.models.likelihood.trials import TrialModel
from seedbank_service.problems import field_error

BATCH_SECONDS = 2.0
MOST_BATCHES = 400


def check_size(study: Mapping[str, Any], censuses: int) -> None:
    scenarios = len(study["experiments"]) * len(study["units"]) * len(study["truths"])
    if scenarios > limits.SIMULATION_SCENARIOS:
        raise field_error(
            "truths",
            f"That is {scenarios:,} scenarios (experiments × units × truths), past the limit of "
            f"{limits.SIMULATION_SCENARIOS:,}. Ask for fewer, or split the simulation.",
        )
    if (fits := scenarios * study["replicates"]) > limits.SIMULATION_FITS:
        raise field_error(
            "replicates",
            f"That is {fits:,} fits (experiments × units × truths × replicates), past the limit of "
            f"{limits.SIMULATION_FITS:,}. Ask for fewer, or split the simulation.",
        )
    if (units := max(study["units"]) * censuses) > limits.SIMULATED_UNITS:
        raise field_error(
            "units",
            f"That is {units:,} bags or plots in one replicate (units × censuses), past the limit of "
            f"{limits.SIMULATED_UNITS:,}. Plan fewer.",
        )


def check_seconds(study: Mapping[str, Any], seconds: Iterable[float]) -> None:
    if (total := _total(study, seconds)) > limits.SIMULATION_SECONDS:
        fitting = int(study["replicates"] * limits.SIMULATION_SECONDS / total)
        fewer = f"at most {fitting:,} replicates, or " if fitting >= 2 else ""
        raise field_error(
            "replicates",
            f"That would take about {total:,.0f} CPU-seconds, past the limit of {limits.SIMULATION_SECONDS:,}. Ask for "
            f"{fewer}fewer experiments, units or truths, or fit a simpler model.",
        )


def batch_sizes(study: Mapping[str, Any], seconds: Mapping[tuple[str, int], float]) -> dict[tuple[str, int], int]:
    """They depend on the request alone, never on the workers."""
    batch_seconds = max(BATCH_SECONDS, _total(study, seconds.values()) / MOST_BATCHES)
    return {key: max(int(batch_seconds / each), 1) for key, each in seconds.items()}


def _total(study: Mapping[str, Any], seconds: Iterable[float]) -> float:
    return sum(seconds) * len(study["truths"]) * study["replicates"]


def seconds_a_fit(model: TrialModel, deficiency: int, method: str, units: int, sampler: Mapping[str, Any]) -> float:
    """`model` has one bag or plot a census. The factors come from timed fits, and are good to a few times."""
    parameters, cells, trials = len(model.predictors), len(model.cells), len(model.count) * units
    if method != "stan":
        return 2e-4 * parameters * max(cells, 10) + 0.015 * deficiency + 2e-6 * trials
    # Equal counts share a term of the likelihood.
    terms = min(trials, cells * np.sqrt(model.size.max()) * 2)
    seconds_a_term = {"none": 0, "beta": 2e-3, "logit_normal": 15e-3}[model.overdispersion]
    usual_run = 0.03 * parameters**1.25 + 0.7 * (deficiency > 0) + seconds_a_term * terms
    return float(usual_run * sampler["chains"] * (sampler["warmup"] + sampler["draws"]) / 3200 + 0.01 + 1e-5 * trials)

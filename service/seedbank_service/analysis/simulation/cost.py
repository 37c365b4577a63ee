"""A rough forecast of a simulation's work, to refuse what could not finish and to size its batches."""

import numpy as np

from seedbank_service import limits
from seedbank_service.analysis.experiments.requests import SimulationRequest
from seedbank_service.models.convergence import SamplerOptions
from seedbank_service.models.likelihood.trials import TrialModel
from seedbank_service.problems import field_error

BATCH_SECONDS = 2.0
MOST_BATCHES = 400


def check_size(request: SimulationRequest, censuses: int) -> None:
    scenarios = len(request.experiments) * len(request.units) * len(request.truths)
    fits, units = scenarios * request.replicates, max(request.units) * censuses * len(request.truths[0].groups)
    for field, size, limit, what in (
        ("truths", scenarios, limits.SIMULATION_SCENARIOS, "scenarios (experiments × units × truths)"),
        ("replicates", fits, limits.SIMULATION_FITS, "fits (experiments × units × truths × replicates)"),
        ("units", units, limits.SIMULATED_UNITS, "bags or plots in one replicate (units × censuses × groups)"),
    ):
        if size > limit:
            raise field_error(field, f"That is {size:,} {what}, past the limit of {limit:,}. Ask for fewer at a time.")


def check_seconds(seconds: float, replicates: int) -> None:
    if seconds > limits.SIMULATION_SECONDS:
        fitting = int(replicates * limits.SIMULATION_SECONDS / seconds)
        fewer = f"at most {fitting:,} replicates, or " if fitting >= 2 else ""
        raise field_error(
            "replicates",
            f"That would take about {seconds:,.0f} CPU-seconds, past the limit of {limits.SIMULATION_SECONDS:,}. Ask "
            f"for {fewer}fewer experiments, units or truths, or fit a simpler model.",
        )


def batch_size(seconds_a_fit: float, seconds_in_all: float) -> int:
    """It depends on the request alone, never on the workers."""
    return max(int(max(BATCH_SECONDS, seconds_in_all / MOST_BATCHES) / seconds_a_fit), 1)


def seconds_a_fit(model: TrialModel, deficiency: int, method: str, units: int, sampler: SamplerOptions) -> float:
    """`model` has one bag or plot a census. The factors come from timed fits, and are good to a few times."""
    parameters, cells, trials = len(model.predictors), len(model.cells), len(model.count) * units
    if method != "stan":
        return 2e-4 * parameters * max(cells, 10) + 0.015 * deficiency + 2e-6 * trials
    # Equal counts share a term of the likelihood.
    terms = min(trials, cells * np.sqrt(model.size.max()) * 2)
    seconds_a_term = {"none": 0, "beta": 2e-3, "logit_normal": 15e-3}[model.overdispersion]
    usual_run = 0.03 * parameters**1.25 + 0.7 * (deficiency > 0) + seconds_a_term * terms
    return float(usual_run * sampler.chains * (sampler.warmup + sampler.draws) / 3200 + 0.01 + 1e-5 * trials)

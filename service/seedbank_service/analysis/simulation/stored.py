"""What a simulation stores.

A task's inputs are a `Batch`. Its result is a `BatchResult`, with the arrays `true_values` (rates), `estimates`
(replicates × rates × mode, lower and upper), and `by_stan` and `converged` (replicates). The summary has the tables
`results` and, given a target, `sample_sizes`; its meta has `warnings`, `fits` by method, and `options`.
"""

from dataclasses import dataclass
from typing import NamedTuple

from seedbank_service.analysis.experiments.experiment import Experiment
from seedbank_service.analysis.experiments.requests import SimulationRequest, TrueRates
from seedbank_service.models.convergence import SamplerOptions


class ReportedRate(NamedTuple):
    rate: str
    age: int | None
    identifiable: bool


@dataclass(frozen=True)
class Batch:
    """`options` are the fitted model's, and `replicates` a range's start and stop. `truth` numbers `true_rates`."""

    layout: Experiment
    options: dict[str, object]
    rates: tuple[ReportedRate, ...]
    method: str
    identified: bool
    truth: int
    true_rates: TrueRates
    sampler: SamplerOptions
    replicates: tuple[int, int]

    @property
    def name(self) -> str:
        (first, last), layout = self.replicates, self.layout
        return f"{layout.experiment}, truth {self.truth}, {layout.units} units, replicates {first + 1} to {last}"


@dataclass(frozen=True)
class ScenarioLabel:
    experiment: str
    units: int
    truth: int


@dataclass(frozen=True)
class BatchResult:
    scenario: ScenarioLabel
    rates: tuple[ReportedRate, ...]


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(SimulationRequest):
    """The job's options are the request's, those of the fitted model, and under `fitted` each experiment's model."""

    interval: float

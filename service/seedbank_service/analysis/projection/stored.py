"""What a projection stores.

A task's inputs are a `ProjectionTask`. Its result is a `ProjectedPopulation`, the population's rows of each table, and
draws: of `lambda` at the mean rates, of `stochastic_lambda`, of each trait in `bet_hedging`, and of each rate as
`rate:<its place in the record's rates>`, with a row for each of the record's years if it varies. Later scenarios' draws
have their place before that, as in `1/lambda`. The job's summary is a `ProjectionSummary`, and all populations' tables.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, SEED_RATES, SUCCESS, VitalRate
from seedbank_service.analysis.projection.life_cycles import LIFE_CYCLES
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.models.convergence import Diagnostics
from seedbank_service.problems import Notice
from seedbank_service.records import from_stored, to_stored


@dataclass(frozen=True)
class ProjectionTask:
    """`fits` has each model's fit id. The `pooled` models' draws belong together across populations.

    The scenarios set variables of the `moved` models' formulas.
    """

    population: str
    germination_month: float
    options: ProjectionOptions
    fits: dict[str, str]
    fits_converged: bool
    pooled: tuple[str, ...] = ()
    recruit_stage: str | None = None
    moved: tuple[str, ...] = ()


@dataclass(frozen=True)
class StoredCycle:
    """`kind` is a key of `LIFE_CYCLES`, and `layout` that class's fields."""

    kind: str
    layout: dict[str, object]
    rates: list[VitalRate]


@dataclass(frozen=True)
class ProjectedPopulation:
    """`years` starts with None, for the mean rates. The diagnostics are those of s0, the only rate that is sampled."""

    population: str
    years: list[int | None]
    converged: bool
    diagnostics: Diagnostics | None
    warnings: list[Notice]
    cycle: StoredCycle | None = None
    scenarios: list[str] = field(default_factory=list)

    @property
    def each_scenario(self) -> list[str | None]:
        return [*self.scenarios] or [None]


@dataclass(frozen=True)
class WorstDiagnostics:
    converged: bool
    max_rhat: float | None
    min_ess: float | None
    divergences: int


@dataclass(frozen=True)
class ProjectionSummary:
    populations: list[str]
    warnings: list[Notice]
    diagnostics: WorstDiagnostics
    unconverged: list[str] = field(default_factory=list)
    life_cycle: str = "annual"
    scenarios: list[str] = field(default_factory=list)


def read_task(inputs: Bundle) -> ProjectionTask:
    """The first release queued its tasks without the option, and its recruitment was constant."""
    options = {"recruitment": "constant", **inputs.meta["options"]}
    return from_stored(ProjectionTask, {**inputs.meta, "options": options})


def describe_cycle(cycle: LifeCycle) -> StoredCycle:
    kind = next(name for name, each in LIFE_CYCLES.items() if type(cycle) is each)
    return StoredCycle(kind, to_stored(replace(cycle, rates={})), cycle.vital_rates)


def read_record(result: Bundle) -> ProjectedPopulation:
    return from_stored(ProjectedPopulation, result.meta)


def scenario_arrays(draws: Mapping[str, np.ndarray], cycle: LifeCycle, place: int) -> dict[str, np.ndarray]:
    rates = {f"rate:{index}": cycle.rates[rate] for index, rate in enumerate(cycle.vital_rates)}
    return {_prefix(place) + name: values for name, values in {**draws, **rates}.items()}


def scenario_draws(result: Bundle, scenario: str | None = None) -> dict[str, np.ndarray]:
    prefix = _prefix(read_record(result).each_scenario.index(scenario))
    return {name.removeprefix(prefix): values for name, values in result.arrays.items() if name.startswith(prefix)}


def _prefix(place: int) -> str:
    return f"{place}/" if place else ""


def read_cycle(result: Bundle, scenario: str | None = None) -> LifeCycle:
    """A population's life cycle, with a year for each of its record's."""
    stored, draws = read_record(result).cycle, scenario_draws(result, scenario)
    if stored is None:
        return _from_yields(draws["seed_rates"], draws["yields"])
    rates = {rate: draws[f"rate:{index}"] for index, rate in enumerate(stored.rates)}
    return replace(from_stored(LIFE_CYCLES[stored.kind], stored.layout), rates=rates)


def _from_yields(by_age: np.ndarray, yields: np.ndarray) -> Annual:
    """The first release kept the seeds' rates, and only the product of the others."""
    rates = {VitalRate(SEED_RATES[kind], age + 1): by_age[kind, [age]] for kind, age in np.ndindex(by_age.shape[:2])}
    rates |= {VitalRate(SUCCESS): yields, VitalRate(NEW_SEED_SURVIVAL): np.ones_like(yields[:1])}
    return Annual(ages=by_age.shape[1], fecundity=(SUCCESS,), rates=rates)

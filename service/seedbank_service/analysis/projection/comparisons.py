"""How much faster one scenario or population grows than another, and through which rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.analysis.matrices import ltre
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.projection import stored
from seedbank_service.analysis.projection.tidy import Labels, Row, chance_above, tidy
from seedbank_service.bundle import Bundle
from seedbank_service.problems import InputError, field_error
from seedbank_service.summaries import Interval

_LABELS = ["population", "scenario", "reference"]
_FEWEST_DRAWS = 200


@dataclass(frozen=True)
class Growing:
    """A population in one scenario: its life cycle at the mean rates, and draws of its growth by quantity."""

    cycle: LifeCycle
    growth: dict[str, np.ndarray]

    @classmethod
    def of(cls, result: Bundle, scenario: str | None) -> "Growing":
        draws = stored.scenario_draws(result, scenario)
        if "lambda" not in draws:
            raise InputError(
                "This projection was made by an earlier version of Seedbank, which did not keep each rate's draws. "
                "Submit it again to compare its populations."
            )
        growth = {quantity: draws[quantity] for quantity in ("lambda", "stochastic_lambda")}
        return cls(stored.read_cycle(result, scenario).of_years([0]), growth)


@dataclass(frozen=True)
class GrowthComparison:
    labels: Labels
    own: Growing
    reference: Growing

    @property
    def draws(self) -> int:
        return min(self.own.cycle.draws, self.reference.cycle.draws)

    def mean_rates(self, most_draws: float = inf) -> LifeCycle:
        some = slice(int(min(self.draws, most_draws)))  # the draws are in random order
        try:
            return ltre.as_two_years(self.reference.cycle.of_draws(some), self.own.cycle.of_draws(some))
        except InputError as error:
            names = f"{self.labels['population']} cannot be split against {self.labels['reference']}"
            raise field_error("reference", f"{names}. {error.detail}") from None


def against_first_scenario(result: Bundle) -> Iterator[GrowthComparison]:
    record = stored.read_record(result)
    for scenario in record.scenarios[1:]:
        labels = {"population": record.population, "scenario": scenario, "reference": record.scenarios[0]}
        yield GrowthComparison(labels, Growing.of(result, scenario), Growing.of(result, record.scenarios[0]))


def against_population(
    results: Mapping[str, Bundle], populations: Sequence[str], reference: str
) -> Iterator[GrowthComparison]:
    """Scenario by scenario."""
    base = results[reference]
    bases = {scenario: Growing.of(base, scenario) for scenario in stored.read_record(base).each_scenario}
    for population in (name for name in populations if name != reference):
        result = results[population]
        for scenario, growing in bases.items():
            labels = {"population": population, "scenario": scenario, "reference": reference}
            yield GrowthComparison(labels, Growing.of(result, scenario), growing)


def contrasts_table(comparisons: Iterator[GrowthComparison], interval: Interval) -> pd.DataFrame:
    """Differences from the reference, draw by draw."""

    def rows() -> Iterator[Row]:
        for each in comparisons:
            for quantity, own in each.own.growth.items():
                difference = own[: each.draws] - each.reference.growth[quantity][: each.draws]
                labels = {**each.labels, "quantity": quantity, "probability_greater": chance_above(difference, 0)}
                yield labels, difference

    return tidy(rows(), [*_LABELS, "quantity"], interval, after=["probability_greater"])


def ltre_table(comparisons: Iterator[GrowthComparison], interval: Interval, most_cells: float = inf) -> pd.DataFrame:
    """Each kind of rate's part in the difference in lambda. Beyond `most_cells` of matrices, from fewer draws."""

    def rows() -> Iterator[Row]:
        for each in comparisons:
            pair = each.mean_rates()
            affordable = most_cells / (2 ** len(ltre.differing(pair)) * len(pair.stages) ** 2)
            if affordable < min(_FEWEST_DRAWS, pair.draws):
                message = f"This split would pass the limit of {limits.LTRE_CELLS:,} matrix cells."
                raise field_error("population", f"{message} Name fewer populations in `population`.")
            for parameter, draws in ltre.contributions(each.mean_rates(affordable)).items():
                yield {**each.labels, "parameter": parameter}, draws

    return tidy(rows(), [*_LABELS, "parameter"], interval)


def between_populations(
    table: str, results: Mapping[str, Bundle], populations: Sequence[str], reference: str, interval: Interval
) -> pd.DataFrame:
    """The table `contrasts` or `ltre`, of each population against the reference."""
    comparisons = against_population(results, populations, reference)
    if table == "contrasts":
        return contrasts_table(comparisons, interval)
    count = len(set(populations) - {reference}) * len(stored.read_record(results[reference]).each_scenario)
    return ltre_table(comparisons, interval, limits.LTRE_CELLS / max(count, 1))

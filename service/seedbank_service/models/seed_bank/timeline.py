"""The one timeline of seed fates, which fitting, simulation and the rank test all read.

Seeds die at any time, and germinate in one pulse a year. Time is months since burial.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from seedbank_service.models.likelihood.chances import (
    CERTAIN,
    HALF_LIFE,
    SHAPE,
    Chance,
    CurvePoint,
    none_of,
    product,
    rate,
)
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.curves import CURVES

# A census this little past a year's end still belongs to that year, since real dates drift.
GRACE_MONTHS = 1.0
# Later chances are built from earlier ones, so a long study asks for the same ones many times.
_remembered = lru_cache(maxsize=2048)


class Moment(NamedTuple):
    """A time and the pulses passed, which tells just before a pulse from just after it."""

    months: float
    pulses: int


BURIAL = Moment(0.0, 0)


def age_at(months: float) -> int:
    return max(math.ceil((months - GRACE_MONTHS) / 12), 1)


@dataclass(frozen=True)
class Calendar:
    germination_month: float

    def pulse(self, age: int) -> float:
        return self.germination_month + 12 * (age - 1)

    def before_pulse(self, age: int) -> Moment:
        return Moment(self.pulse(age), age - 1)

    def after_pulse(self, age: int) -> Moment:
        return Moment(self.pulse(age), age)

    def year_end(self, age: int) -> Moment:
        return Moment(12.0 * age, age)

    def at(self, months: float) -> Moment:
        """After any pulse at that very time."""
        return Moment(months, max(math.floor((months - self.germination_month) / 12 + 1e-9) + 1, 0))

    def nearest_pulse(self, months: float) -> int:
        return max(math.floor((months - self.germination_month) / 12 + 0.5) + 1, 1)


@dataclass(frozen=True)
class Timeline(Calendar):
    """Rates beyond the oldest of `ages` stay as at that age. With `latent`, an intact seed may be dead."""

    mortality: str
    germination: str
    ages: int
    viability_exponent: float
    latent: bool = False

    def parameters(self, age: int) -> list[Parameter]:
        """Those of survival and germination that act on a seed in one year of its age."""
        if self.mortality in CURVES:
            survival = [HALF_LIFE, SHAPE]
        elif self.mortality == "seasonal":
            survival = [Parameter("survival_to_germination", age), Parameter("survival_after_germination", age)]
        else:
            survival = [self._yearly(age)]
        return survival if self.germination == "none" else [*survival, self._germination(age)]

    def _yearly(self, age: int) -> Parameter:
        name = "persistence" if self.germination == "none" else "mortality"
        return Parameter(name, age if self.mortality == "age" else None)

    def _germination(self, age: int) -> Parameter:
        return Parameter("germination", min(age, self.ages) if self.germination == "age" else None)

    @_remembered
    def survival(self, condition: Condition, months: float) -> Chance:
        """S(t), for mortality alone."""
        if months <= 0:
            return CERTAIN
        if self.mortality in CURVES:
            return Chance.of(CurvePoint(self.mortality, months, condition))
        last = min(math.ceil(months / 12), self.ages)
        whole_years = [self._within_year(condition, age, 12.0) for age in range(1, last)]
        return product([*whole_years, self._within_year(condition, last, months - 12 * (last - 1))])

    @_remembered
    def _within_year(self, condition: Condition, age: int, months: float) -> Chance:
        if self.mortality == "seasonal":
            before, after = (rate(parameter, condition) for parameter in self.parameters(age)[:2])
            pulse = self.germination_month
            return before ** min(months / pulse, 1.0) * after ** (max(months - pulse, 0) / (12 - pulse))
        yearly = rate(self._yearly(age), condition)
        return (yearly if self.germination == "none" else none_of(yearly)) ** (months / 12)

    def germination_rate(self, condition: Condition, age: int) -> Chance:
        """Of viable seeds under `latent`, and of intact seeds otherwise."""
        return rate(self._germination(age), condition)

    def retention(self, condition: Condition, age: int) -> Chance:
        """ρ: the chance that a viable seed which stays intact for a year also stays viable."""
        return rate(Parameter("viability_retention", min(age, self.ages)), condition) if self.latent else CERTAIN

    @_remembered
    def viable(self, condition: Condition, age: int) -> Chance:
        """Of the seeds that mortality spares, the share that is still viable and ungerminated at a year's end."""
        years = range(1, age + 1)
        dormant = [none_of(self.germination_rate(condition, year)) for year in years if self.germination != "none"]
        return product([*dormant, *(self.retention(condition, year) for year in years)])

    @_remembered
    def germinating(self, condition: Condition, age: int) -> Chance:
        """Of the seeds that mortality spares, the share that germinates at one pulse."""
        at_pulse = self.viable(condition, age - 1) * self.retention(condition, age) ** self.viability_exponent
        return at_pulse * self.germination_rate(condition, age)

    @_remembered
    def ungerminated(self, condition: Condition, pulses: int) -> Chance:
        if self.germination == "none":
            return CERTAIN
        if self.latent:
            return none_of(*(self.germinating(condition, age) for age in range(1, pulses + 1)))
        return self.viable(condition, pulses)

    def in_soil(self, condition: Condition, moment: Moment) -> Chance:
        """P(t)."""
        return self.survival(condition, moment.months) * self.ungerminated(condition, moment.pulses)

    def emergence(self, condition: Condition, age: int) -> Chance:
        return self.survival(condition, self.pulse(age)) * self.germinating(condition, age)

    def latent_viability(self, condition: Condition, age: int) -> Chance:
        """ν: the viable share of the intact seeds at a year's end."""
        return self.viable(condition, age) / self.ungerminated(condition, age)

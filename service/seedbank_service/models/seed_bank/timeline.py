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
    constant,
    none_of,
    rate,
)
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.seed_bank.treatments import NO_TREATMENTS, Treatments

# A census this little past a year's end still belongs to that year, since real dates drift.
GRACE_MONTHS = 1.0
FRESH = Parameter("viability", 0)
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
    """Rates beyond the oldest of `ages` stay as at that age. Each method gives a chance for seeds in one condition.

    With `latent`, an intact seed may be dead: `initial_viability` of them start alive (None if that is a parameter),
    and more die only if it `loses_viability`. With mortality `none` and germination `emergence`, the only rate is the
    chance to emerge at an age, given not before.
    """

    mortality: str
    germination: str
    ages: int
    viability_exponent: float
    latent: bool = False
    loses_viability: bool = False
    initial_viability: float | None = 1.0
    treatments: Treatments = NO_TREATMENTS

    def parameters(self, age: int) -> list[Parameter]:
        """Those of survival and germination that act on a seed in one year of its age."""
        if self.mortality in CURVES:
            survival = [HALF_LIFE, SHAPE]
        elif self.mortality == "seasonal":
            survival = [Parameter("survival_to_germination", age), Parameter("survival_after_germination", age)]
        else:
            survival = [] if self.mortality == "none" else [self._yearly(age)]
        return survival if self.germination == "none" else [*survival, self._germination(age)]

    def _yearly(self, age: int) -> Parameter:
        name = "persistence" if self.germination == "none" else "mortality"
        return Parameter(name, age if self.mortality == "age" else None)

    def _germination(self, age: int) -> Parameter:
        name = "emergence" if self.germination == "emergence" else "germination"
        return Parameter(name, None if self.germination == "constant" else min(age, self.ages))

    def rate(self, parameter: Parameter, condition: Condition, age: int) -> Chance:
        """A parameter's probability in one year of a seed's age."""
        return rate(parameter, self.treatments.condition(parameter, condition, age))

    @_remembered
    def survival(self, condition: Condition, months: float) -> Chance:
        """S(t), for mortality alone."""
        if months <= 0 or self.mortality == "none":
            return CERTAIN
        age = self._year_of(months)
        return self.survival(condition, 12.0 * (age - 1)) * self._since_year_began(condition, age, months)

    def survival_between(self, condition: Condition, start: float, end: float) -> Chance:
        """S(end) / S(start). Within a year it is built without the years before, so its cost is the same at any age."""
        age = self._year_of(end)
        if start == 0:
            return self.survival(condition, end)
        if self.mortality == "none" or start < 12 * (age - 1):
            return self.survival(condition, end) / self.survival(condition, start)
        return self._since_year_began(condition, age, end) / self._since_year_began(condition, age, start)

    def _year_of(self, months: float) -> int:
        return min(math.ceil(months / 12), self.ages)

    def _since_year_began(self, condition: Condition, age: int, months: float) -> Chance:
        began = 12.0 * (age - 1)
        if self.mortality in CURVES:
            # A year has the hazard of its own condition's curve. Where the years are alike, the divisors cancel.
            own = self.treatments.condition(HALF_LIFE, condition, age)
            start, end = (Chance.of(CurvePoint(self.mortality, t, own)) if t else CERTAIN for t in (began, months))
            return end / start
        passed, pulse = months - began, self.germination_month
        if self.mortality == "seasonal":
            before, after = (self.rate(parameter, condition, age) for parameter in self.parameters(age)[:2])
            return before ** min(passed / pulse, 1.0) * after ** (max(passed - pulse, 0) / (12 - pulse))
        yearly = self.rate(self._yearly(age), condition, age)
        return (yearly if self.germination == "none" else none_of(yearly)) ** (passed / 12)

    def germination_rate(self, condition: Condition, age: int) -> Chance:
        """Of viable seeds under `latent`, and of intact seeds otherwise."""
        return self.rate(self._germination(age), condition, min(age, self.ages))

    def retention(self, condition: Condition, age: int) -> Chance:
        """ρ: the chance that a viable seed which stays intact for a year also stays viable."""
        age = min(age, self.ages)
        return self.rate(Parameter("viability_retention", age), condition, age) if self.loses_viability else CERTAIN

    @_remembered
    def viable(self, condition: Condition, age: int) -> Chance:
        """Of the seeds that mortality spares, the share that is still viable and ungerminated at a year's end."""
        if age == 0 and self.initial_viability is None:
            return self.rate(FRESH, condition, 0)
        if age == 0:
            return constant(self.initial_viability or 1.0)
        dormant = CERTAIN if self.germination == "none" else none_of(self.germination_rate(condition, age))
        return self.viable(condition, age - 1) * dormant * self.retention(condition, age)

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

    def intact_germination(self, condition: Condition, age: int) -> Chance:
        """γ: the share of the intact seeds that germinates at one pulse."""
        if not self.latent:
            return self.germination_rate(condition, age)
        return self.germinating(condition, age) / self.ungerminated(condition, age - 1)

    def in_soil(self, condition: Condition, moment: Moment, since: Moment = BURIAL) -> Chance:
        """P(t), or P(t) / P(since)."""
        survival = self.survival_between(condition, since.months, moment.months)
        if since.pulses == moment.pulses:
            return survival
        dormant = self.ungerminated(condition, moment.pulses)
        return survival * (dormant / self.ungerminated(condition, since.pulses) if since.pulses else dormant)

    @_remembered
    def emergence(self, condition: Condition, age: int) -> Chance:
        return self.survival(condition, self.pulse(age)) * self.germinating(condition, age)

    def emerged(self, condition: Condition, age: int) -> Chance:
        """At this pulse or any before it."""
        return none_of(none_of(*(self.emergence(condition, each) for each in range(1, age + 1))))

    def latent_viability(self, condition: Condition, age: int) -> Chance:
        """ν: the viable share of the intact seeds at a year's end."""
        return self.viable(condition, age) / self.ungerminated(condition, age)

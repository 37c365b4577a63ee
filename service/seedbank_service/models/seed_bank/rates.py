"""Draws of a design's parameters, as the vital rates of viable seeds."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood import curves
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE, none_of
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rate_formulas import AS_OBSERVED, At, rows_at
from seedbank_service.models.seed_bank.averaging import averaged
from seedbank_service.models.seed_bank.design import Design

T = TypeVar("T", float, np.ndarray)


class ViableRates(NamedTuple):
    """g, s1 and s2 of one age, before any cap."""

    germination: np.ndarray
    survival_to_germination: np.ndarray
    survival_after_germination: np.ndarray


def viable_rates(before: T, germinating: T, after: T, last_viability: T, at_pulse: T, viability: T) -> ViableRates:
    """From intact seeds' persistence before and after the pulse and their germination, and viability at three times."""
    viable_at_pulse = germinating + (1 - germinating) * at_pulse
    return ViableRates(
        np.asarray(germinating / viable_at_pulse),
        np.asarray(before * viable_at_pulse / last_viability),
        np.asarray(after * viability / at_pulse),
    )


def seed_rates(design: Design, values: Values, at: At = AS_OBSERVED) -> list[Estimate]:
    """The population's, then each cohort's where cohorts differ. Draws are probabilities, months or seedlings."""
    counted = design.counts.observations or design.assays
    cohorts = sorted({each.cohort for each in counted})
    typical = design.options.pooled and design.whole is None
    if len(cohorts) == 1 or design.options.pooling == "complete" or typical:
        cohorts = []
    estimates: list[Estimate] = []
    for cohort in [None, *cohorts]:
        estimates += averaged(design, values, partial(_rates, design, cohort), cohort, at)
    return estimates + ([] if typical else list(_backgrounds(design, values, at)))


def _rates(design: Design, cohort: str | None, values: Values, condition: Condition) -> Iterator[Estimate]:
    rates = _CohortRates(design, values, cohort, condition)
    if not design.counts.observations:
        for age in sorted({each.age for each in design.assays if cohort in (None, each.cohort)}):
            yield from rates.of_tests_alone(age)
        return
    if 0 in design.assayed or design.options.initial_viability:
        yield from rates.of_assays(0)
    for age in range(1, (design.ages if cohort is None else design.counts.oldest[cohort]) + 1):
        yield from rates.in_field(age)
        if rates.knows_viability:
            yield from rates.of_assays(age)
    yield from rates.of_curve()


class _CohortRates:
    def __init__(self, design: Design, values: Values, cohort: str | None, condition: Condition) -> None:
        self.design, self.timeline, self.values = design, design.timeline, values
        self.cohort, self.condition = cohort, condition
        self.knows_viability = bool(design.assayed) or design.latent
        self._own_ages = {each.age for each in design.assays if cohort in (None, each.cohort)}
        self._tests = {(each.kind, each.age) for each in (design.whole or design).assays if each.size}

    def _estimate(self, name: str, symbol: str | None, draws: np.ndarray, age: int | None = None) -> Estimate:
        return Estimate(name, symbol, draws, age, self.cohort)

    def _capped(self, name: str, symbol: str, draws: np.ndarray, age: int) -> Estimate:
        return Estimate(name, symbol, np.where(draws.real > 1, 1, draws), age, self.cohort, uncapped=draws)

    def _persistence(self, start: float, end: float) -> np.ndarray:
        return self.timeline.survival_between(self.condition, start, end).value(self.values)

    def in_field(self, age: int) -> Iterator[Estimate]:
        if self.timeline.germination == "none":
            kept = self._persistence(12 * (age - 1), 12 * age) * self._viability(age) / self._viability(age - 1)
            yield self._capped("persistence", f"p{age}", kept, age)
        elif self.timeline.germination == "emergence":
            yield self._emergence(age)
        else:
            yield from self._with_germination(age)

    def _emergence(self, age: int) -> Estimate:
        return self._estimate(
            "emergence", f"e{age}", self.timeline.emergence(self.condition, age).value(self.values), age
        )

    def _with_germination(self, age: int) -> Iterator[Estimate]:
        timeline, condition, values = self.timeline, self.condition, self.values
        pulse, exponent = timeline.pulse(age), timeline.viability_exponent
        before, after = self._persistence(12 * (age - 1), pulse), self._persistence(pulse, 12 * age)
        germinating = timeline.intact_germination(condition, age).value(values)
        last, now = self._viability(age - 1), self._viability(age)
        if timeline.latent:
            retention = timeline.retention(condition, age).value(values)
            at_pulse = now / retention ** (1 - exponent)
            germination = timeline.germination_rate(condition, age).value(values)
            rates = ViableRates(germination, before * retention**exponent, after * retention ** (1 - exponent))
        else:
            at_pulse = last ** (1 - exponent) * now**exponent
            rates = viable_rates(before, germinating, after, last, at_pulse, now)
        first = self._capped("survival_to_germination", f"s{2 * age - 1}", rates.survival_to_germination, age)
        second = self._capped("survival_after_germination", f"s{2 * age}", rates.survival_after_germination, age)
        yield from (self._estimate("germination", f"g{age}", rates.germination, age), first, second)
        lost, uncapped = 1 - first.draws * second.draws, 1 - first.unbounded * second.unbounded
        yield Estimate("mortality", f"p_m{age}", lost, age, self.cohort, uncapped=uncapped)
        yield self._emergence(age)
        yield self._estimate("intact_germination", f"gamma{age}", germinating, age)
        if self.knows_viability:
            yield self._estimate("viability_at_pulse", f"v{age}", at_pulse, age)

    def of_assays(self, age: int) -> Iterator[Estimate]:
        """Viability, and then the chance of passing each test that was made at that age."""
        stated = age == 0 and 0 not in self.design.assayed
        for each in [self._estimate("viability", f"nu{age}", self._viability(age), age), *self._of_tests(age)]:
            each.imputed = age not in self._own_ages and not stated
            yield each

    def of_tests_alone(self, age: int) -> Iterator[Estimate]:
        tests = list(self._of_tests(age))
        yield from tests
        if len(self.design.assayed[age]) > 1 or not tests:
            yield self._estimate("viability", f"nu{age}", self._viability(age), age)

    def _of_tests(self, age: int) -> Iterator[Estimate]:
        if ("lab_germinated", age) in self._tests:
            yield self._estimate("lab_germination", f"a{age}", self._passing("lab_germinated", age), age)
        if ("stained", age) in self._tests:
            yield self._estimate("staining", f"b{age}", self._passing("stained", age), age)
        elif self.design.assayed.get(age) == {"viable"} and self.design.options.viability != "combined":
            yield self._estimate("staining", f"b{age}", self._passing("viable", age), age)

    def _passing(self, kind: str, age: int) -> np.ndarray:
        outcome, ruled_out = self.design.assay_chance(kind, self.condition, age)
        return (outcome / none_of(*ruled_out)).value(self.values)

    def _viability(self, age: int) -> np.ndarray:
        """Between assayed ages it falls at a steady rate, and beyond the oldest it stays."""
        assayed = self.design.assayed
        if self.timeline.latent or age in assayed:
            return self._passing("viable", age)
        if age == 0 or not assayed:
            return np.full(len(self.values), self.design.options.initial_viability or 1.0)
        earlier = max((each for each in assayed if each < age), default=0)
        later = min((each for each in assayed if each > age), default=None)
        if later is None:
            return self._viability(earlier)
        share = (age - earlier) / (later - earlier)
        return self._viability(earlier) ** (1 - share) * self._viability(later) ** share

    def of_curve(self) -> Iterator[Estimate]:
        """Of intact seeds, in months, for mortality alone."""
        curve = self.timeline.mortality
        if curve == "constant":
            hazard = -self.timeline.survival(self.condition, 12).log(self.values) / 12
            yield self._estimate("half_life", None, curves.LOG_2 / hazard)
            yield self._estimate("mean_longevity", None, 1 / hazard)
        elif curve in curves.CURVES:
            half_life, shape = np.exp(self.values(HALF_LIFE)), np.exp(self.values(SHAPE))
            yield self._estimate("half_life", None, half_life)
            yield self._estimate("mean_longevity", None, curves.mean_longevity(curve, half_life, shape))
            yield self._estimate("scale", None, curves.scale(curve, half_life, shape))
            if self.cohort is None:
                yield self._estimate("shape", None, shape)


def _backgrounds(design: Design, values: Values, at: At) -> Iterator[Estimate]:
    """Each year's is the mean over its control plots: those at `at`, if it has any."""
    controlled = {(each.age, each.cohort) for each in design.counts.controls}
    wanted = {name: at[name] for name in design.ground_variables if name in at}
    rows = set(design.frames["seed_addition"].index[rows_at(design.frames["seed_addition"], wanted)] if wanted else ())
    several = len({*design.counts.oldest, *(cohort for _, cohort in controlled)}) > 1
    for age, cohort in sorted(controlled):
        if (parameter := Parameter("background", age)) in values.predictors.of:
            plots = [each for each in design.counts.controls if (each.age, each.cohort) == (age, cohort)]
            grounds = Counter(map(design.ground, [each for each in plots if each.row in rows] or plots))
            draws = np.average([np.exp(values(parameter, each)) for each in grounds], 0, list(grounds.values()))
            yield Estimate("background", None, draws, age, cohort if several else None)

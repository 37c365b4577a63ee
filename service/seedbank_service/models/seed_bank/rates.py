"""Draws of a design's parameters, as the vital rates of viable seeds."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood import curves
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE, rate
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.likelihood.values import Values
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


def seed_rates(design: Design, values: Values) -> list[Estimate]:
    """The population's, then each cohort's where cohorts differ."""
    oldest = design.counts.oldest
    cohorts = oldest if len(oldest) > 1 and design.options.pooling != "complete" else {}
    estimates: list[Estimate] = []
    for cohort, ages in [(None, design.timeline.ages), *cohorts.items()]:
        rates = _CohortRates(design, values, cohort)
        for age in range(1, ages + 1):
            estimates += rates.at(age)
        estimates += rates.of_curve()
    return estimates + list(_backgrounds(design, values))


class _CohortRates:
    def __init__(self, design: Design, values: Values, cohort: str | None) -> None:
        self.design, self.timeline, self.values, self.cohort = design, design.timeline, values, cohort
        self.condition = Condition(cohort=cohort)
        self.assayed_ages = sorted({assay.age for assay in design.assays})

    def _estimate(self, name: str, symbol: str | None, draws: np.ndarray, age: int | None = None) -> Estimate:
        return Estimate(name, symbol, draws, age, self.cohort)

    def _capped(self, name: str, symbol: str, draws: np.ndarray, age: int) -> Estimate:
        return Estimate(name, symbol, np.where(draws.real > 1, 1, draws), age, self.cohort, uncapped=draws)

    def _persistence(self, start: float, end: float) -> np.ndarray:
        return (self.timeline.survival(self.condition, end) / self.timeline.survival(self.condition, start)).value(
            self.values
        )

    def at(self, age: int) -> Iterator[Estimate]:
        if self.timeline.germination == "none":
            kept = self._persistence(12 * (age - 1), 12 * age) * self._viability(age) / self._viability(age - 1)
            yield self._capped("persistence", f"p{age}", kept, age)
        else:
            yield from self._with_germination(age)
        if self.assayed_ages:
            viability = self._estimate("viability", f"nu{age}", self._viability(age), age)
            viability.imputed = not any(
                assay.age == age and self.cohort in (None, assay.cohort) for assay in self.design.assays
            )
            yield viability

    def _with_germination(self, age: int) -> Iterator[Estimate]:
        timeline, condition, values = self.timeline, self.condition, self.values
        pulse, exponent = timeline.pulse(age), timeline.viability_exponent
        before, after = self._persistence(12 * (age - 1), pulse), self._persistence(pulse, 12 * age)
        germinating = (timeline.germinating(condition, age) / timeline.ungerminated(condition, age - 1)).value(values)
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
        yield self._estimate("emergence", f"e{age}", timeline.emergence(condition, age).value(values), age)
        yield self._estimate("intact_germination", f"gamma{age}", germinating, age)
        if self.assayed_ages:
            yield self._estimate("viability_at_pulse", f"v{age}", at_pulse, age)

    def _viability(self, age: int) -> np.ndarray:
        """Between assayed ages it falls at a steady rate, and beyond the oldest it stays."""
        if age == 0 or not self.assayed_ages:
            return np.ones(len(self.values))
        if self.timeline.latent:
            return self.timeline.latent_viability(self.condition, age).value(self.values)
        if age in self.assayed_ages:
            return self._assayed(age)
        earlier = max((each for each in self.assayed_ages if each < age), default=0)
        later = min((each for each in self.assayed_ages if each > age), default=None)
        if later is None:
            return self._viability(earlier)
        share = (age - earlier) / (later - earlier)
        return self._viability(earlier) ** (1 - share) * self._viability(later) ** share

    def _assayed(self, age: int) -> np.ndarray:
        def chance(name: str) -> np.ndarray:
            return rate(Parameter(name, age), self.condition).value(self.values)

        if Parameter("viability", age) in self.design.predictors.of:
            return chance("viability")
        return chance("lab_germination") + (1 - chance("lab_germination")) * chance("staining")

    def of_curve(self) -> Iterator[Estimate]:
        """Of intact seeds, in months, for mortality alone."""
        curve = self.timeline.mortality
        if curve == "constant":
            hazard = -self.timeline.survival(self.condition, 12).log(self.values) / 12
            yield self._estimate("half_life", None, curves.LOG_2 / hazard)
            yield self._estimate("mean_longevity", None, 1 / hazard)
        elif curve in CURVES:
            half_life, shape = np.exp(self.values(HALF_LIFE, self.condition)), np.exp(self.values(SHAPE))
            yield self._estimate("half_life", None, half_life)
            yield self._estimate("mean_longevity", None, curves.mean_longevity(curve, half_life, shape))
            yield self._estimate("scale", None, curves.scale(curve, half_life, shape))
            if self.cohort is None:
                yield self._estimate("shape", None, shape)


def _backgrounds(design: Design, values: Values) -> Iterator[Estimate]:
    for age, cohort in sorted({(control.age, control.cohort) for control in design.counts.controls}):
        parameter = Parameter("background", age)
        several = len(design.counts.oldest) > 1 or len(design.predictors.of[parameter].means.levels) > 1
        draws = np.exp(values(parameter, Condition(cohort=cohort)))
        yield Estimate("background", None, draws, age, cohort if several else None)

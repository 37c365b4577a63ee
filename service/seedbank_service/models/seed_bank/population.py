"""A seed-bank fit of one population, or of several pooled: its model, and what is reported from the draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from seedbank_service.models import checks
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rate_formulas import AS_OBSERVED, At
from seedbank_service.models.seed_bank import cautions
from seedbank_service.models.seed_bank.bands import curve_bands, raw_shares
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.equations import equations
from seedbank_service.models.seed_bank.model_choice import richer_model
from seedbank_service.models.seed_bank.observed import RawRates
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rate_support import RateSupport
from seedbank_service.models.seed_bank.rates import seed_rates
from seedbank_service.problems import Notice
from seedbank_service.records import to_stored
from seedbank_service.summaries import Interval

_LAB_KEYS = {"lab_germinated": "lab_germination", "stained": "staining", "viable": "viability"}


class SeedBankFit(Fit):
    """`asked` are the options before `auto` was settled, and `choice` says what it then took."""

    def __init__(
        self, design: Design, asked: SeedBankOptions, choice: Sequence[Notice] = (), whole: "SeedBankFit | None" = None
    ) -> None:
        self.design, self.asked, self.choice, self._whole = design, asked, choice, whole
        self.options, self.models, self.formulas = design.options, [design.model], design.treatments.formulas

    @cached_property
    def support(self) -> RateSupport:
        return self._whole.support if self._whole else RateSupport(self.design)

    def of(self, population: str | None) -> "SeedBankFit":
        return self if population is None else SeedBankFit(self.design.of(population), self.asked, self.choice, self)

    def contradicted(self, draws: Sequence[Values]) -> bool:
        return bool(richer_model(self.design, self.asked)) and checks.misfits_an_age(self.design.model, draws[0])

    def richer(self) -> "SeedBankFit":
        richer = richer_model(self.design, self.asked)
        assert richer is not None
        choice = cautions.contradicted_model(self.design.options, richer)
        return SeedBankFit(replace(self.design, options=richer), richer, [choice])

    def estimates(self, draws: Sequence[Values], given_data: bool = True, at: At = AS_OBSERVED) -> list[Estimate]:
        return seed_rates(self.design, draws[0], at)

    def annotate(self, estimates: Sequence[Estimate], at: At = AS_OBSERVED) -> None:
        undetermined = self.support.undetermined(self.design, at)
        raw_rates = cache(lambda cohort: RawRates(self.design, cohort, at))
        observed = cache(lambda cohort, age: raw_rates(cohort).at(age))
        for each in estimates:
            each.identifiable = (each.rate, each.age, each.cohort) not in undetermined
            each.imputed |= each.identifiable and (each.rate, each.age) in self._borrowed[each.cohort]
            each.observed = np.nan if each.age is None else observed(each.cohort, each.age).get(each.rate, np.nan)

    @cached_property
    def _borrowed(self) -> dict[str | None, set[tuple[str, int | None]]]:
        cohorts = {each.cohort for each in self.design.counted}
        apart = len(cohorts) > 1 and self.design.options.pooling == "partial"
        return {
            each: self.support.borrowed(self.design, each) if apart or each is None else set()
            for each in [None, *cohorts]
        }

    def determines(self, number: int, direction: np.ndarray) -> bool:
        return self.support.determines(direction)

    def formula_key(self, kind: str) -> str | None:
        timeline = self.design.timeline
        if kind in _LAB_KEYS:
            return "viability" if timeline.latent else _LAB_KEYS[kind]
        if kind in ("in_soil", "intact_end"):
            return "survival"
        alone = all(seen.end is None for seen in (self.design.whole or self.design).counts.observations)
        return "emergence" if alone and not self.formulas.keys() & {"germination", "survival"} else "germination"

    def tables(self, draws: Sequence[Values], interval: Interval) -> dict[str, pd.DataFrame]:
        if not self.design.counts.observations:
            return {}
        return {"curves": curve_bands(self.design, draws[0], interval), "counts": raw_shares(self.design)}

    def equations(self) -> list[str]:
        return list(equations(self.design))

    def resolved(self) -> dict[str, object]:
        design, timeline = self.design, self.design.timeline
        resolved = Resolved(
            mortality=timeline.mortality,
            germination=timeline.germination,
            germination_month=timeline.germination_month,
            ages=design.ages,
            assayed=bool(design.assayed),
            deficiency=self.support.tests.found.deficiency,
            viability="latent" if design.latent else design.options.viability.replace("latent", "interpolated"),
            initial_viability=None if 0 in design.assayed else design.options.initial_viability or 1.0,
            formulas={key: each.formula.text for key, each in self.formulas.items()},
        )
        return to_stored(resolved)

    def warnings(self, estimates: Sequence[Estimate]) -> list[Notice]:
        tests = self.support.tests
        ran_out = [cautions.no_seeds_left()] if tests.found.deficiency > tests.planned.deficiency else []
        found = [*cautions.rate_warnings(self.design, estimates), *cautions.no_germinants(self.design)]
        return [*self.choice, *found, *ran_out]


@dataclass(frozen=True)
class Resolved:
    """What the data settled for a population. The first release stored the fields up to `deficiency`.

    Where only emergence is fitted, `mortality` is none and `germination` is emergence; for tests alone both are none.
    `initial_viability` is None where assays of fresh seeds give it.
    """

    mortality: str
    germination: str
    germination_month: float
    ages: int
    assayed: bool
    deficiency: int
    viability: str
    initial_viability: float | None
    formulas: dict[str, str]

"""`observed`: the rates' own formulas on pooled raw counts, as Eckhart et al. 2011 estimated them."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from seedbank_service.models.estimates import ratio
from seedbank_service.models.rate_formulas import AS_OBSERVED, At, rows_at
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import SINCE_BURIAL, Counted, Observation
from seedbank_service.models.seed_bank.rates import viable_rates
from seedbank_service.models.seed_bank.timeline import BURIAL, GRACE_MONTHS, Moment


class RawRates:
    """Of one cohort, or with None of all pooled, in the rows observed at `at`. What the counts do not give is NaN."""

    def __init__(self, design: Design, cohort: str | None, at: At = AS_OBSERVED) -> None:
        self.design, self.timeline = design, design.timeline
        self.sums: dict[Hashable, np.ndarray] = defaultdict(lambda: np.zeros(2))
        elsewhere = {(sheet, row) for sheet, f in design.frames.items() for row in f.index[~rows_at(f, at)]}

        def wanted(counted: Counted) -> bool:
            return cohort in (None, counted.cohort) and (counted.sheet, counted.row) not in elsewhere

        emerged: dict[Hashable, int] = defaultdict(int)
        for seen in design.counts.observations:
            size = seen.size + (emerged[seen.unit] if seen.emerged else 0)
            emerged[seen.unit] = (emerged[seen.unit] if seen.emerged else 0) + (seen.count if seen.end is None else 0)
            if wanted(seen):
                self.sums[self._sort(seen)] += seen.count, size
        for assay in filter(wanted, design.assays):
            self.sums[assay.kind, assay.age] += assay.count, assay.size
        controls = [each for each in design.counts.controls if cohort in (None, each.cohort)]
        for control in list(filter(wanted, controls)) or controls:
            self.sums["background", control.age] += control.count, 1

    def _sort(self, seen: Observation) -> Hashable:
        if seen.end is None:
            return "seedlings" if seen.kind == "germinants_alone" else seen.kind, seen.age
        if seen.start == BURIAL:
            return self._landmark(seen.end, seen.age)
        return ("intact_end", seen.age) if seen.start == self.timeline.after_pulse(seen.age) else None

    def _landmark(self, moment: Moment, age: int) -> Moment:
        year_end = self.timeline.year_end(age)
        comparable = moment.pulses == age or self.timeline.germination == "none"
        return year_end if comparable and abs(moment.months - year_end.months) <= GRACE_MONTHS else moment

    def _share(self, key: Hashable) -> float:
        return np.float64(ratio(*self.sums[key]))

    def _viability(self, age: int) -> float:
        design = self.design
        if age not in design.assayed and (age == 0 or not (design.assayed or design.latent)):
            return np.float64(design.options.initial_viability or 1)
        if age and design.latent and not self.timeline.loses_viability:
            # No seed dies in the soil, so only germination thins the viable ones.
            gone = 0 if self.timeline.germination == "none" else self._share(("germinants", age))
            return (self._viability(age - 1) - gone) / (1 - gone)
        in_lab, tested = self._share(("lab_germinated", age)), self.sums["lab_germinated", age][1]
        in_two_stages = in_lab if in_lab == 1 else in_lab + (1 - in_lab) * self._share(("stained", age))
        return np.float64(ratio(*self.sums["viable", age] + ([in_two_stages * tested, tested] if tested else 0)))

    def _after_pulse(self, age: int) -> float:
        both = self._share(self.timeline.before_pulse(age)) * (1 - self._share(("germinants", age)))
        return self._share(self.timeline.after_pulse(age)) if np.isnan(both) else both

    def _persistence_after(self, age: int) -> float:
        if self.timeline.germination_month == 12:
            return np.float64(1)
        paired = self._share(("intact_end", age))
        return self._share(self.timeline.year_end(age)) / self._after_pulse(age) if np.isnan(paired) else paired

    def _year_end(self, age: int) -> float:
        if age == 0:
            return np.float64(1)
        chained = self._after_pulse(age) * self._persistence_after(age)
        return self._share(self.timeline.year_end(age)) if np.isnan(chained) else chained

    def at(self, age: int) -> dict[str, float]:
        with np.errstate(all="ignore"):
            rates = self._rates(age)
        return {name: float(value) for name, value in rates.items() if np.isfinite(value)}

    def _emergence(self, age: int) -> float:
        germinating = np.nan_to_num(self._share(("germinants", age)))
        germinants = self.sums[self.timeline.before_pulse(age)] * [germinating, 1]
        if not np.isnan(own := ratio(*(self.sums["seedlings", age] + germinants))):
            # With a background, raw seedlings are not the sown seeds' alone.
            return np.nan if self._share(("background", age)) > 0 else own
        return self._share((SINCE_BURIAL, age)) - (self._share((SINCE_BURIAL, age - 1)) if age > 1 else 0)

    def _rates(self, age: int) -> dict[str, float | np.ndarray]:
        now, stained = self._viability(age), self._share(("stained", age))
        in_lab = {
            "viability": now,
            "lab_germination": self._share(("lab_germinated", age)),
            "staining": self._share(("viable", age)) if np.isnan(stained) else stained,
        }
        if age == 0:
            return {**in_lab}
        last, exponent = self._viability(age - 1), self.timeline.viability_exponent
        # Where viability rose, Eckhart et al. interpolate from that of fresh seeds.
        at_pulse = (self._viability(0) if now > last else last) ** (1 - exponent) * now**exponent
        if self.design.latent and not self.timeline.loses_viability:
            at_pulse = now
        before = self._share(self.timeline.before_pulse(age)) / self._year_end(age - 1)
        germinating = self._share(("germinants", age))
        viable = viable_rates(before, germinating, self._persistence_after(age), last, at_pulse, now)
        return {
            **in_lab,
            **viable._asdict(),
            "mortality": 1 - viable.survival_to_germination * viable.survival_after_germination,
            "emergence": self._emergence(age),
            "intact_germination": germinating,
            "persistence": self._year_end(age) * now / (self._year_end(age - 1) * last),
            "viability_at_pulse": at_pulse,
            "background": self._share(("background", age)),
        }

"""A population's curves over time with their bands, and the raw counts to draw under them."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood.chances import Chance
from seedbank_service.models.likelihood.conditions import Condition
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rate_formulas import AS_OBSERVED
from seedbank_service.models.seed_bank.averaging import averaged, conditions
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import SINCE_BURIAL, Observation
from seedbank_service.models.seed_bank.timeline import BURIAL, age_at
from seedbank_service.summaries import Interval, summarise

MOST_STEPS = 72
INSTANT = 1e-4
CUMULATIVE = "emergence_since_burial"
# A band over many conditions uses fewer draws: this many conditions × draws, but no fewer draws than the second.
MOST_VALUES, FEWEST_DRAWS = 100_000, 400


def curve_bands(design: Design, values: Values, interval: Interval) -> pd.DataFrame:
    """`survival` and its monthly `hazard` are for mortality alone; `in_soil` also drops at each pulse."""
    points = list(_points(design))

    def on_curves(values: Values, condition: Condition) -> Iterator[Estimate]:
        for curve, months, chance in points:
            draws = chance(condition).log(values)
            yield Estimate(curve, None, draws if curve == "hazard" else np.exp(draws), age_at(months))

    values = values.thinned(max(MOST_VALUES // len(conditions(design, None, AS_OBSERVED)), FEWEST_DRAWS))
    draws = [each.draws for each in averaged(design, values, on_curves, None, AS_OBSERVED)]
    labels = pd.DataFrame([point[:2] for point in points], columns=["curve", "months"])
    labels = labels.astype({"curve": object, "months": float})
    return pd.concat([labels, summarise(np.column_stack(draws), interval)], axis=1)


def _points(design: Design) -> Iterator[tuple[str, float, Callable[[Condition], Chance]]]:
    timeline, ages = design.timeline, range(1, design.ages + 1)

    def hazard(condition: Condition, months: float) -> Chance:
        """Its log is the hazard."""
        return timeline.survival_between(condition, months - INSTANT, months + INSTANT) ** (-1 / (2 * INSTANT))

    if timeline.mortality != "none":
        times = np.linspace(0, 12 * len(ages), min(12 * len(ages), MOST_STEPS) + 1).tolist()
        pulses = [moment for age in ages for moment in (timeline.before_pulse(age), timeline.after_pulse(age))]
        yield from (("survival", months, partial(timeline.survival, months=months)) for months in times)
        for moment in sorted({*pulses, *map(timeline.at, times)}):
            yield "in_soil", moment.months, partial(timeline.in_soil, moment=moment)
        for months in np.convolve(times, [0.5, 0.5], "valid").tolist():
            yield "hazard", months, partial(hazard, months=months)
    for age in ages if timeline.germination != "none" else []:
        yield "emergence", timeline.pulse(age), partial(timeline.emergence, age=age)
    for age in sorted({seen.age for seen in design.counts.observations if _curve(seen) == CUMULATIVE}):
        yield CUMULATIVE, timeline.pulse(age), partial(timeline.emerged, age=age)


def _curve(seen: Observation) -> str:
    if seen.end:
        return "in_soil"
    return CUMULATIVE if seen.kind == SINCE_BURIAL and seen.age > 1 else "emergence"


def raw_shares(design: Design) -> pd.DataFrame:
    """Each count as a share of the seeds buried or sown, on the curve that it bears on."""
    seeds: dict[Hashable, int] = {}
    rows = []
    for seen in design.counts.observations:
        if seen.start == BURIAL and not seen.emerged:
            seeds[seen.unit] = seen.size
        if (start := seeds.get(seen.unit)) is None:
            continue
        months = seen.end.months if seen.end else design.timeline.pulse(seen.age)
        rows.append((seen.cohort, _curve(seen), float(months), seen.count, start, seen.count / start))
    return pd.DataFrame(rows, columns=["cohort", "curve", "months", "count", "seeds", "share"])

"""A population's curves over time with their bands, and the raw counts to draw under them."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from seedbank_service.models.likelihood.conditions import TYPICAL
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.timeline import BURIAL
from seedbank_service.summaries import Interval, summarise

MOST_STEPS = 72
INSTANT = 1e-4


def curve_bands(design: Design, values: Values, interval: Interval) -> pd.DataFrame:
    """`survival` and its monthly `hazard` are for mortality alone; `in_soil` also drops at each pulse."""
    timeline, ages = design.timeline, range(1, design.timeline.ages + 1)
    times = np.linspace(0, 12 * len(ages), min(12 * len(ages), MOST_STEPS) + 1).tolist()
    survival = {months: timeline.survival(TYPICAL, months) for months in times}
    pulses = [moment for age in ages for moment in (timeline.before_pulse(age), timeline.after_pulse(age))]
    points = [("survival", months, chance.value(values)) for months, chance in survival.items()]
    for moment in sorted({*pulses, *map(timeline.at, times)}):
        points.append(("in_soil", moment.months, timeline.in_soil(TYPICAL, moment).value(values)))
    for months in np.convolve(times, [0.5, 0.5], "valid").tolist():
        points.append(("hazard", months, _hazard(design, values, months)))
    for age in ages if timeline.germination != "none" else []:
        points.append(("emergence", timeline.pulse(age), timeline.emergence(TYPICAL, age).value(values)))
    names, months_, draws = zip(*points, strict=True)
    labels = pd.DataFrame({"curve": pd.Series(names, dtype=object), "months": np.array(months_, dtype=float)})
    return pd.concat([labels, summarise(np.column_stack(draws), interval)], axis=1)


def _hazard(design: Design, values: Values, months: float) -> np.ndarray:
    survival = design.timeline.survival
    return (survival(TYPICAL, months - INSTANT) / survival(TYPICAL, months + INSTANT)).log(values) / (2 * INSTANT)


def raw_shares(design: Design) -> pd.DataFrame:
    """Each count as a share of the seeds buried or sown, on the curve that it bears on."""
    seeds: dict[Hashable, int] = {}
    rows = []
    for seen in design.counts.observations:
        if seen.start == BURIAL and not seen.emerged:
            seeds[seen.unit] = seen.size
        if (start := seeds.get(seen.unit)) is None:
            continue
        curve, months = ("in_soil", seen.end.months) if seen.end else ("emergence", design.timeline.pulse(seen.age))
        rows.append((seen.cohort, curve, float(months), seen.count, start, seen.count / start))
    return pd.DataFrame(rows, columns=["cohort", "curve", "months", "count", "seeds", "share"])

"""The fewest named quantities from which everything that the counts determine follows."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seedbank_service.analysis.identifiability.answers import Estimable
from seedbank_service.analysis.identifiability.question import cohort_of
from seedbank_service.models.likelihood.chances import Chance, CurvePoint, Factor, Rate, none_of
from seedbank_service.models.likelihood.conditions import Condition
from seedbank_service.models.likelihood.values import complex_step, gradient
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import Observation
from seedbank_service.models.seed_bank.rank import RankTest
from seedbank_service.models.seed_bank.timeline import BURIAL, Moment

INDEPENDENT = 1e-8
_CURVES = {
    "compound_exponential": "(1 + (2^(1 / shape) - 1) * {months} / half_life)^(-shape)",
    "weibull": "2^(-({months} / half_life)^shape)",
    "log_logistic": "1 / (1 + ({months} / half_life)^shape)",
}
_ASSAYS = {
    "lab_germinated": "germinate in the lab",
    "stained": "stain, of those that do not germinate in the lab",
    "viable": "are viable",
}


class Combination(NamedTuple):
    name: str
    cohort: str | None
    description: str
    chance: Chance


def estimable(test: RankTest) -> list[Estimable]:
    """The identifiable parameters, then as many combinations of the others as complete the rank."""
    alone = np.array(test.identified_parameters)
    found = [
        Estimable(str(parameter), cohort_of(test.design, parameter, group), "A parameter of the model.", str(parameter))
        for (parameter, group), wanted in zip(test.parameters, alone & ~test.known, strict=True)
        if wanted
    ]
    basis = np.eye(len(alone))[alone]
    at = test.points[0]
    values = complex_step(test.design.predictors, at.point)
    for each in _combinations(test.design):
        if len(basis) == test.rank:
            break
        slope = gradient(each.chance.log(values))
        new = slope - basis.T @ (basis @ slope)
        new -= basis.T @ (basis @ new)
        if np.linalg.norm(new) > INDEPENDENT * np.linalg.norm(slope) and at.determines(slope):
            basis = np.vstack([basis, new / np.linalg.norm(new)])
            found.append(Estimable(each.name, each.cohort, each.description, expression(each.chance)))
    return found


def _combinations(design: Design) -> Iterator[Combination]:
    """The most familiar first. The last are the counted chances themselves, so the rank is always reached."""
    apart = design.options.pooling == "none" and len(design.oldest) > 1
    for cohort, ages in design.oldest.items() if apart else [(None, design.timeline.ages)]:
        seen = [each for each in design.counts.observations if cohort in (None, each.cohort)]
        yield from _yearly(design, cohort, ages)
        moments = sorted({BURIAL, *(each.end for each in seen if each.end)})
        yield from (_remaining(design, cohort, *ends) for ends in pairwise(moments))
        yield from (_counted(design, cohort, each) for each in seen)
    trials = design.trials()[len(design.counts.observations) :]
    for assay, trial in zip(design.assays, trials, strict=True):
        description = f"The share of the intact seeds at the end of year {assay.age} that {_ASSAYS[assay.kind]}."
        chance = trial.outcome / none_of(*trial.ruled_out)
        yield Combination(f"{assay.kind}[{assay.age}]", assay.cohort if apart else None, description, chance)


def _yearly(design: Design, cohort: str | None, ages: int) -> Iterator[Combination]:
    timeline = design.timeline
    for age in range(1, ages + 1):
        kept = _remaining(design, cohort, timeline.year_end(age - 1), timeline.year_end(age))
        description = f"The share of intact seeds that neither die nor germinate in year {age}."
        yield Combination(f"persistence[{age}]", cohort, description, kept.chance)
        if timeline.germination != "none":
            yield _emergence(design, cohort, age)


def _emergence(design: Design, cohort: str | None, age: int) -> Combination:
    description = f"The share of all seeds that germinate in year {age}."
    return Combination(
        f"emergence[{age}]", cohort, description, design.timeline.emergence(Condition(cohort=cohort), age)
    )


def _remaining(design: Design, cohort: str | None, start: Moment, end: Moment) -> Combination:
    timeline = design.timeline
    span = " to ".join(
        f"month {each.months:g}" + (" before germination" if each == timeline.before_pulse(each.pulses + 1) else "")
        for each in (start, end)
    )
    chance = timeline.in_soil(Condition(cohort=cohort), end) / timeline.in_soil(Condition(cohort=cohort), start)
    return Combination(f"in_soil[{span}]", cohort, f"The share of intact seeds that stay so from {span}.", chance)


def _counted(design: Design, cohort: str | None, seen: Observation) -> Combination:
    if seen.end:
        return _remaining(design, cohort, seen.start, seen.end)
    emergence = _emergence(design, cohort, seen.age)
    if seen.start == BURIAL:
        return emergence
    description = f"The share of intact seeds that germinate at age {seen.age}."
    chance = emergence.chance / design.timeline.in_soil(Condition(cohort=cohort), seen.start)
    return Combination(f"intact_germination[{seen.age}]", cohort, description, chance)


def expression(chance: Chance) -> str:
    """In R's syntax, with a vector for each parameter that varies by age."""
    above = [_raised(factor, power) for factor, power in chance.powers.items() if power > 0]
    below = [_raised(factor, -power) for factor, power in chance.powers.items() if power < 0]
    return " / ".join([" * ".join(above) or "1", *below])


def _raised(factor: Factor, power: float) -> str:
    if isinstance(factor, Rate):
        base = str(factor.parameter) if factor.sign > 0 else f"(1 - {factor.parameter})"
    elif isinstance(factor, CurvePoint):
        base = f"({_CURVES[factor.curve].format(months=f'{factor.months:.10g}')})"
    else:
        base = f"(1 - {' - '.join(expression(loss) for loss in factor.losses)})"
    return base if abs(power - 1) < 1e-12 else f"{base}^{power:.10g}"

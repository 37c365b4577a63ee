"""The fewest named quantities from which everything that the counts determine follows."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from seedbank_service.analysis.experiments.coefficients import coefficients
from seedbank_service.analysis.identifiability.answers import Estimable
from seedbank_service.analysis.identifiability.question import cohort_of
from seedbank_service.models.formulas import level_text
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.chances import Chance, CurvePoint, Factor, Rate, none_of
from seedbank_service.models.likelihood.conditions import CONSTANT, Condition
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.likelihood.values import complex_step, gradient
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import SINCE_BURIAL, Counted, Observation
from seedbank_service.models.seed_bank.rank import RankTest
from seedbank_service.models.seed_bank.timeline import BURIAL, Moment, Timeline

INDEPENDENT = 1e-8
_ASSAYS = {
    "lab_germinated": "germinate in the lab",
    "stained": "stain, of those that do not germinate in the lab",
    "viable": "are viable",
}


class Combination(NamedTuple):
    name: str
    description: str
    chance: Chance


def estimable(test: RankTest) -> list[Estimable]:
    """The identifiable parameters and coefficients, then as many combinations of the others as complete the rank."""
    design, units = test.design, np.eye(len(test.known))
    found = [
        Estimable(str(parameter), cohort_of(design, parameter, group), "A parameter of the model.", str(parameter))
        for (parameter, group), alone, known in zip(
            test.parameters, test.identified_parameters, test.known, strict=False
        )
        if alone and not known
    ]
    basis, at = units[np.flatnonzero(test.identified_parameters)], test.points[0]

    def adds(slope: np.ndarray) -> bool:
        nonlocal basis
        new = slope - basis.T @ (basis @ slope)
        new -= basis.T @ (basis @ new)
        if is_new := bool(np.linalg.norm(new) > INDEPENDENT * np.linalg.norm(slope) and at.determines(slope)):
            basis = np.vstack([basis, new / np.linalg.norm(new)])
        return is_new

    for rate, term, weights in coefficients(design.predictors):
        if test.determines(weights) and adds(weights):
            found.append(Estimable(f"{rate}:{term}", None, f"The effect of {term} on {rate}.", f"`{rate}:{term}`"))
    values = complex_step(design.predictors, at.point)
    # Where only a formula's bend completes the rank, the derivatives vouch for too much. What was counted is safe.
    for condition, each in _combinations(design, counted_only=len(at.null_space) < test.deficiency):
        if len(basis) == test.rank:
            break
        if adds(gradient(each.chance.log(values))):
            where = ", ".join(f"{n[len(PREFIX) :]} {level_text(condition[n])}" for n in condition if PREFIX in n)
            name, cohort = f"{each.name} at {where}" if where else each.name, condition.get("cohort")
            found.append(Estimable(name, str(cohort) if cohort else None, each.description, expression(each.chance)))
    return found


def _combinations(design: Design, counted_only: bool) -> Iterator[tuple[Condition, Combination]]:
    """The most familiar first. The last are the counted chances themselves, so the rank is always reached."""
    timeline, by_condition = design.timeline, defaultdict(list)

    def condition_of(counted: Counted) -> Condition:
        return design.condition(counted).without(*["cohort"] * (len(design.oldest) < 2))

    for seen in design.counts.observations:
        by_condition[condition_of(seen)].append(seen)
    for condition, own in by_condition.items():
        moments = sorted({BURIAL, *(each.end for each in own if each.end)})
        if not counted_only:
            ages = design.oldest.get(str(condition.get("cohort")), design.ages)
            yield from ((condition, each) for each in _yearly(timeline, condition, ages))
            yield from ((condition, _remaining(timeline, condition, *ends)) for ends in pairwise(moments))
        yield from ((condition, _counted(timeline, condition, each)) for each in own)
    for assay in design.assays:
        seeds = f"intact seeds at the end of year {assay.age}" if assay.age else "fresh seeds"
        outcome, ruled_out = design.assay_chance(assay.kind, design.condition(assay), assay.age)
        description = f"The share of the {seeds} that {_ASSAYS[assay.kind]}."
        yield condition_of(assay), Combination(f"{assay.kind}[{assay.age}]", description, outcome / none_of(*ruled_out))


def _yearly(timeline: Timeline, condition: Condition, ages: int) -> Iterator[Combination]:
    for age in range(1, ages + 1):
        if timeline.mortality != "none":
            kept = _remaining(timeline, condition, timeline.year_end(age - 1), timeline.year_end(age))
            description = f"The share of intact seeds that neither die nor germinate in year {age}."
            yield Combination(f"persistence[{age}]", description, kept.chance)
        if timeline.germination != "none":
            yield _emergence(timeline, condition, age)


def _emergence(timeline: Timeline, condition: Condition, age: int) -> Combination:
    description = f"The share of all seeds that germinate in year {age}."
    return Combination(f"emergence[{age}]", description, timeline.emergence(condition, age))


def _remaining(timeline: Timeline, condition: Condition, start: Moment, end: Moment) -> Combination:
    span = " to ".join(
        f"month {each.months:g}" + (" before germination" if each == timeline.before_pulse(each.pulses + 1) else "")
        for each in (start, end)
    )
    chance = timeline.in_soil(condition, end) / timeline.in_soil(condition, start)
    return Combination(f"in_soil[{span}]", f"The share of intact seeds that stay so from {span}.", chance)


def _counted(timeline: Timeline, condition: Condition, seen: Observation) -> Combination:
    if seen.end:
        return _remaining(timeline, condition, seen.start, seen.end)
    if seen.kind == SINCE_BURIAL:
        description = f"The share of all seeds that have germinated by year {seen.age}."
        return Combination(f"emerged[{seen.age}]", description, timeline.emerged(condition, seen.age))
    emergence = _emergence(timeline, condition, seen.age)
    if seen.start == BURIAL:
        return emergence
    description = f"The share of intact seeds that germinate at age {seen.age}."
    chance = emergence.chance / timeline.in_soil(condition, seen.start)
    return Combination(f"intact_germination[{seen.age}]", description, chance)


def expression(chance: Chance) -> str:
    """In R's syntax, with a vector for each parameter that varies by age."""
    above = [_raised(factor, power) for factor, power in chance.powers.items() if power > 0]
    below = [_raised(factor, -power) for factor, power in chance.powers.items() if power < 0]
    return " / ".join([" * ".join(above) or "1", *below])


def _raised(factor: Factor, power: float) -> str:
    if isinstance(factor, Rate):
        name = f"{expit(factor.offset):.10g}" if factor.parameter == CONSTANT else str(factor.parameter)
        base = name if factor.sign > 0 else f"(1 - {name})"
    elif isinstance(factor, CurvePoint):
        base = f"({CURVES[factor.curve].by_half_life.format(months=f'{factor.months:.10g}')})"
    else:
        base = f"(1 - {' - '.join(expression(loss) for loss in factor.losses)})"
    return base if abs(power - 1) < 1e-12 else f"{base}^{power:.10g}"

"""Small changes that might remove a deficiency. A ladder holds changes of one sort, smallest first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from seedbank_service import limits
from seedbank_service.analysis.experiments.experiment import Experiment
from seedbank_service.analysis.identifiability.question import Question
from seedbank_service.analysis.identifiability.wording import joined_by_and, names_with_ages
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.seed_bank.rank import ORTHOGONAL, RankTest
from seedbank_service.models.seed_bank.timeline import age_at

MORE_YEARS = 3
_COUNTED = {
    "germinants": "germinants",
    "intact": "intact seeds",
    "intact_end": "intact seeds at each year's end",
    "viability": "viable seeds, by an assay",
}


@dataclass(frozen=True)
class Proposal:
    """`action` is an imperative clause. `options` go over the model's, and `fix` names parameters."""

    kind: str
    action: str
    change: dict[str, object] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    fix: Sequence[str] = ()

    def then(self, other: "Proposal") -> "Proposal":
        both_assume = self.action.startswith("assume") and other.action.startswith("assume")
        action = self.action + (
            f" and{other.action.removeprefix('assume')}" if both_assume else f", and {other.action}"
        )
        return Proposal("combined", action, self.change | other.change, self.options | other.options)


Ladder = list[Proposal]


def field_work(question: Question) -> list[Ladder]:
    if not question.design.counts.observations:
        return []
    ladders = _for_plan(question, question.plan) if question.plan else _for_data(question)
    return [ladder for ladder in ladders if ladder]


def _for_plan(question: Question, plan: Experiment) -> Iterator[Ladder]:
    timeline = question.design.timeline
    pulses = [timeline.pulse(age) for age in range(1, timeline.ages + 1)]
    months = sorted(plan.months or pulses)
    longer: list[dict[str, object]]
    if plan.years:
        longer = [{"years": plan.years + extra} for extra in _extra_years(plan.years)]
    else:
        longer = [{"months": months + later} for later in _later_censuses(months)]
    yield [Proposal("more_years", f"continue for {_years(n)}", change) for n, change in enumerate(longer, 1)]
    if not plan.has_bags:
        action = "bury bags beside the plots, and count their"
        yield [
            Proposal("add_bags", f"{action} {_counted(counts)}", {"experiment": "both", "counts": counts})
            for counts in (["intact"], ["germinants", "intact"])
        ]
    else:
        yield from _more_counts(plan)
    if "intact_end" not in plan.counts:
        for extra in _other_censuses(question):
            if new := sorted(set(extra) - set(months)):
                change: dict[str, object] = {"years": None, "months": sorted(months + new)}
                yield [Proposal("more_counts", f"add a census at {_months(new)}", change)]


def _more_counts(plan: Experiment) -> Iterator[Ladder]:
    def also(*counts: str) -> Proposal:
        return Proposal("more_counts", f"also count {_counted(counts)}", {"counts": [*plan.counts, *counts]})

    missing = [name for name in ("germinants", "intact", "intact_end") if name not in plan.counts]
    yield [also(name) for name in missing] + [also(*missing)] * (len(missing) > 1)


def _for_data(question: Question) -> Iterator[Ladder]:
    design, timeline = question.design, question.design.timeline
    seen = design.counts.observations
    in_bags = [each for each in seen if each.kind != "seedlings"]
    counts = ["germinants"] * any(not each.end for each in in_bags) + ["intact"] * any(each.end for each in in_bags)
    experiment = "burial" if len(in_bags) == len(seen) else "both" if in_bags else "addition"
    same = {"experiment": experiment} | ({"counts": counts} if counts else {})
    months = sorted({each.end.months if each.end else timeline.pulse(each.age) for each in seen})
    yield [
        Proposal("more_years", f"continue for {_years(n)}, counting at {_months(later)}", same | {"months": later})
        for n, later in enumerate(_later_censuses(months), 1)
    ]
    for extra in _other_censuses(question):
        if new := sorted(set(extra) - set(months)):
            action = f"add a census at {_months(new)}, with a new cohort if that time has passed"
            yield [Proposal("more_counts", action, same | {"months": new})]
    yield list(_new_bags(question))


def _new_bags(question: Question) -> Iterator[Proposal]:
    timeline = question.design.timeline
    first = ["intact"] if timeline.germination == "none" else ["germinants", "intact"]
    fullest = first + ["intact_end"] * (timeline.germination_month < 12) + ["viability"] * timeline.latent
    for counts in dict.fromkeys(map(tuple, (first, fullest))):
        for years in dict.fromkeys([1, timeline.ages]):
            when = "in the first year" if years == 1 else f"in each of {years} years"
            change = {"experiment": "burial", "years": years, "counts": list(counts)}
            yield Proposal("add_bags", f"bury bags, and {when} count their {_counted(counts)}", change)


def _extra_years(years: int) -> range:
    return range(1, min(MORE_YEARS, limits.AGES - years) + 1)


def _later_censuses(months: list[float]) -> Iterator[list[float]]:
    """The last year's censuses, repeated for one more year, for two, and so on."""
    last_year = [each for each in months if each > months[-1] - 12]
    for extra in _extra_years(age_at(months[-1])):
        yield [each + 12 * year for year in range(1, extra + 1) for each in last_year]


def _other_censuses(question: Question) -> list[list[float]]:
    """Every pulse; a time before the first, when only death removes seeds; and every year's end."""
    timeline = question.design.timeline
    ages = range(1, timeline.ages + 1)
    pulses, ends = [timeline.pulse(age) for age in ages], [12.0 * age for age in ages]
    return [pulses, [timeline.germination_month / 2]] + [ends] * (ends != pulses)


def simpler_models(question: Question) -> list[Ladder]:
    design, formulas = question.design, question.design.treatments.formulas
    if design.timeline.mortality == "none":
        return []
    options, has_plots = design.options, "seedlings" in design.model.kinds
    mortalities = {"seasonal": ["age", "constant"], "constant": []}.get(options.mortality, ["constant"])
    death = {"age": "assume steady mortality within each year", "constant": "assume constant mortality"}
    ladders = [[_simpler(death[each], mortality=each) for each in mortalities]]
    if options.germination == "age":
        ladders.append([_simpler("assume constant germination", germination="constant")])
    if options.pooling == "none" and len(question.design.oldest) > 1:
        ladders.append([_simpler("let the cohorts share information, with partial pooling", pooling="partial")])
    if question.design.timeline.latent:
        ladders.append([_simpler("interpolate viability between the assays", viability="interpolated")])
    if options.germination != "none" and not has_plots:
        ladders.append([_simpler("estimate persistence alone, whose losses include germination", germination="none")])
    if in_soil := [formulas[key].formula.text for key in ("germination", "survival") if key in formulas]:
        action = "estimate the effects on emergence, without telling germination from survival"
        ladders.append([_simpler(action, formulas={"emergence": " + ".join(dict.fromkeys(in_soil))})])
    return [ladder for ladder in ladders if ladder]


def _simpler(action: str, **options: object) -> Proposal:
    return Proposal("simpler_model", action, options=options)


def known_values(test: RankTest) -> Ladder:
    """The fewest parameters that pin every null vector, preferring germination, which is the easier to measure."""
    if test.untreated and test.untreated.deficiency == test.deficiency:
        test = test.untreated
    null_space = test.points[0].null_space[:, : len(test.parameters)]
    chosen: list[Parameter] = []
    for parameter in sorted(dict.fromkeys(each for each, _ in test.parameters), key=lambda p: p.name != "germination"):
        columns = null_space[:, [each == parameter for each, _ in test.parameters]]
        directions, singular, _ = np.linalg.svd(columns)
        if pinned := int(np.sum(singular > ORTHOGONAL)):
            chosen.append(parameter)
            null_space = directions[:, pinned:].T @ null_space
        if not len(null_space):
            break
    action = f"take {names_with_ages(chosen)} from another study"
    return [Proposal("fix", action, fix=[str(each) for each in chosen])] * bool(chosen)


def _years(count: int) -> str:
    return "another year" if count == 1 else f"{count} more years"


def _months(months: Sequence[float]) -> str:
    return ("month " if len(months) == 1 else "months ") + joined_by_and([f"{each:g}" for each in months])


def _counted(counts: Sequence[str]) -> str:
    return joined_by_and([_COUNTED[name] for name in counts])

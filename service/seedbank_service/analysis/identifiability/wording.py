"""A finding in plain words."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from seedbank_service.analysis.identifiability.answers import CoefficientFlag, Estimable, Profile, Remedy
from seedbank_service.analysis.identifiability.question import Question
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.problems import listed

MOST_NAMED = 6
_MORTALITIES = {
    "constant": "constant {loss}",
    "age": "{loss} by age",
    "seasonal": "{loss} by season and age",
    **{name: curve.title + " of {loss}" for name, curve in CURVES.items()},
}
_GERMINATIONS = {"constant": "constant germination", "age": "germination by age"}
_WITHOUT_MORTALITY = {"emergence": "emergence by age", "none": "viability tests alone"}
_CONFOUNDED = (
    " Some variables change only together, or only with age. Leave one of them out of the formula, or add counts "
    "in which they vary apart."
)


def identified(question: Question, profiles: Sequence[Profile]) -> str:
    design, given = question.design, ", given the fixed values" * bool(question.fixed)
    sentences = []
    if any(each["code"] == "simpler_model" for each in design.counts.warnings):
        sentences.append("They cannot determine a richer model, so that form is an assumption.")
    if names := joined_by_and([each.parameter for each in profiles if None in (each.lower, each.upper)]):
        sentences.append(
            f"In practice they leave the interval of {names} open at one end or both, where the prior will matter."
        )
    elif question.population is None:
        sentences.append("Simulate the design to choose a sample size.")
    verdict = f"The counts can determine every parameter of a model with {_model(design)}{given}."
    return " ".join([verdict + _without_germinants(design), *sentences])


def deficient(
    question: Question,
    unknown: Sequence[Parameter],
    coefficients: Sequence[CoefficientFlag],
    estimable: Sequence[Estimable],
    remedies: Sequence[Remedy],
) -> str:
    open_terms = groupby((each for each in coefficients if not each.identifiable), lambda each: each.rate)
    effects = [f"the effect of {joined_by_and([each.term for each in own])} on {rate}" for rate, own in open_terms]
    open_ = ", nor ".join([*[names_with_ages(unknown)] * bool(unknown), *effects]) or "every coefficient"
    return (
        f"In a model with {_model(question.design)}, the counts cannot determine {open_}, however many "
        "bags or plots there are: a fit's numbers for these would rest on the prior."
        + _without_germinants(question.design)
        + _CONFOUNDED * bool(effects and not remedies)
        + f" They do determine {joined_by_and([each.name for each in estimable])}." * bool(estimable)
        + "".join(f" One remedy: {each.description[0].lower()}{each.description[1:]}" for each in remedies[:1])
    )


def _without_germinants(design: Design) -> str:
    return (
        " Mortality and germination cannot be told apart without germinants: the model gives persistence, whose losses "
        "include both. To separate them, count germinants as well as intact seeds, and model germination."
    ) * bool(design.counts.observations and design.timeline.germination == "none")


def _model(design: Design) -> str:
    mortality, germination = design.timeline.mortality, design.timeline.germination
    if mortality == "none":
        return _WITHOUT_MORTALITY[germination]
    if germination == "none":
        return _MORTALITIES[mortality].format(loss="seed loss")
    return f"{_MORTALITIES[mortality].format(loss='mortality')} and {_GERMINATIONS[germination]}"


def names_with_ages(parameters: Iterable[Parameter]) -> str:
    """Such as `mortality (ages 1 to 3) and germination`."""
    ages: dict[str, set[int]] = {}
    for each in parameters:
        ages.setdefault(each.name, set()).update([int(each.age)] if each.age else [])
    return joined_by_and([f"{name} ({_ages(sorted(own))})" if own else name for name, own in ages.items()])


def _ages(ages: list[int]) -> str:
    runs = [[age for _, age in run] for _, run in groupby(enumerate(ages), lambda pair: pair[1] - pair[0])]
    spans = [span for run in runs for span in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))]
    return ("age " if len(ages) == 1 else "ages ") + joined_by_and(spans)


def joined_by_and(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    if 1 < len(names) <= MOST_NAMED:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return listed(names, MOST_NAMED)

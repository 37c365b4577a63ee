"""The proposals that work. Each is made into a request of its own, and put to the same rank test."""

from collections.abc import Iterator
from itertools import chain, combinations, product

from seedbank_service import limits
from seedbank_service.analysis.identifiability.answers import Remedy
from seedbank_service.analysis.identifiability.changes import Ladder, Proposal, field_work, known_values, simpler_models
from seedbank_service.analysis.identifiability.cpu_budget import CpuBudget
from seedbank_service.analysis.identifiability.question import Question
from seedbank_service.problems import InputError
from seedbank_service.records import from_stored

# Any value does that is both a probability and an ordinary shape or half-life.
_SOME_VALUE = 0.5
COMBINED_TRIALS = 12


def remedies(question: Question, budget: CpuBudget) -> Iterator[Remedy]:
    """Field work first, since it assumes nothing. Two changes are paired only where neither is enough alone."""

    def first_that_works(ladder: Ladder) -> Remedy | None:
        for proposal in ladder:
            budget.check()
            if remedy := _verified(question, proposal):
                return remedy
        return None

    failed: dict[str, list[Ladder]] = {"field": [], "model": []}
    for sort, ladders in (("field", field_work(question)), ("model", simpler_models(question))):
        for ladder in ladders:
            if remedy := first_that_works(ladder):
                yield remedy
            else:
                failed[sort].append(ladder)
    for ladder in (_pairs(failed["model"], failed["field"]), known_values(question.test)):
        if remedy := first_that_works(ladder):
            yield remedy


def _pairs(models: list[Ladder], work: list[Ladder]) -> Ladder:
    simplest = [ladder[-1] for ladder in models]
    both = [one.then(other) for one, other in combinations(simplest, 2) if not one.options.keys() & other.options]
    with_work = (ladder[0].then(model) for model, ladder in product(chain(simplest, both), work[:1]))
    rest = (ladder[0].then(model) for model, ladder in product(simplest, work[1:]))
    return [*both, *with_work, *rest][:COMBINED_TRIALS]


def _verified(question: Question, proposal: Proposal) -> Remedy | None:
    """The model is spelt out, lest `auto` or the default germination month answer a different question."""
    change: dict[str, object] = proposal.change | {"options": question.settled | proposal.options}
    if not _within_limits(from_stored(list[float], change.get("months") or [])):
        return None
    fixed = question.request.fixed | dict.fromkeys(proposal.fix, _SOME_VALUE)
    try:
        deficiency = question.changed(change | {"fixed": fixed}).test.deficiency
    except InputError:
        return None
    description = f"{proposal.action[0].upper()}{proposal.action[1:]}."
    return None if deficiency else Remedy(proposal.kind, description, change, list(proposal.fix))


def _within_limits(months: list[float]) -> bool:
    return len(months) <= limits.CENSUSES and all(0.1 <= each <= 12 * limits.AGES for each in months)

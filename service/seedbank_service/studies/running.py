"""What a study does once its fits have ended: it starts their projection, and after that accounts for them all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from seedbank_service.analysis import projection
from seedbank_service.bundle import Bundle
from seedbank_service.problems import InputError, Notice, listed, notice
from seedbank_service.records import from_stored, to_stored
from seedbank_service.studies.fits import SEED_COUNTS
from seedbank_service.studies.stored import Account, PartFailure, StudyDiagnostics, StudyInputs
from seedbank_service.workload import EndedPart, FitInput, Outputs, Part, Task, TaskContext

UNRELIABLE_CODES = ("not_converged", "partly_failed")
# What a projection needs: any one kind of each.
_NEEDS = {
    "seed bags or seed addition (seed_bags, seed_addition)": SEED_COUNTS,
    "a census of seedlings and fruiting plants (plot_census)": ("plot_census",),
    "fruits per plant (fruits)": ("fruits", "stage_transitions"),
    "seeds per fruit (seeds_per_fruit)": ("seeds_per_fruit",),
}


def run(inputs: Bundle, context: TaskContext) -> Outputs:
    study, parts = from_stored(StudyInputs, inputs.meta), context.parts()
    failures = [PartFailure(part.name, part.error) for part in parts if part.error]
    if any(part.name == "projection" for part in parts):
        return _accounted(study, parts, failures)
    # Assays alone give no rate of the matrices.
    projected = [part for part in parts if part.name != "seed_bank" or study.populations(SEED_COUNTS)]
    fits = [FitInput(part.id, part.name, part.options, part.summary) for part in projected if part.summary]
    if reason := _no_projection(study, fits, failures):
        return _accounted(replace(study, missing=[*study.missing, reason]), parts, failures)
    try:
        part, left_out = _projection(study, fits)
    except InputError as refusal:
        again = f"seedbank project {' '.join(fit.id for fit in fits)}"
        error = f"The projection was refused. {_in_full(refusal)} The fits stand: `{again}` starts from them."
        return _accounted(study, parts, [PartFailure("projection", error)])
    study = replace(study, missing=[*study.missing, *left_out])
    return Outputs(parts=[part], then=[Task("account", Bundle(to_stored(study)), waits=True)])


def finish(options: object, outputs: Outputs) -> Bundle:
    return outputs.extras["account"]


def _no_projection(study: StudyInputs, fits: Sequence[FitInput], failures: Sequence[PartFailure]) -> str | None:
    """Whoever gives a projection's options wants one, and is told by its refusal what is lacking."""
    if failures:
        return "There is no projection, because a fit gave no results."
    lacking = [need for need, kinds in _NEEDS.items() if not study.populations(kinds)]
    is_asked_for = study.request.fixed or study.request.projection
    if lacking and not (is_asked_for and fits):
        remedy = "Add those sheets, or give the rates in `fixed`, which is [fixed] in a study file."
        return f"There is no projection, for want of: {'; '.join(lacking)}. {remedy}"
    return None


def _projection(study: StudyInputs, fits: Sequence[FitInput]) -> tuple[Part, list[str]]:
    """Of every population or, failing that, of those that have each kind of data; and what that leaves out."""
    asked, options = study.request, dict(study.request.projection)
    at = options.pop("at", None) or asked.at
    request = asked.for_part(fits=[fit.id for fit in fits], options=options, fixed=asked.fixed, at=at)
    try:
        return Part("projection", request, projection.plan(request, fits)), []
    except InputError as refusal:
        fitted = set.intersection(*(set(fit.summary.meta["populations"]) for fit in fits))
        complete = fitted.intersection(*filter(None, map(study.populations, _NEEDS.values())))
        if complete and complete != fitted:
            request["populations"] = sorted(complete)
            with suppress(InputError):
                left_out = f"There is no projection of {listed(sorted(fitted - complete), 50)}. {_in_full(refusal)}"
                return Part("projection", request, projection.plan(request, fits)), [left_out]
        raise


def _in_full(refusal: InputError) -> str:
    return " ".join([refusal.detail, *(each.message for each in refusal.faults if each.message not in refusal.detail)])


def _accounted(study: StudyInputs, parts: Sequence[EndedPart], failures: list[PartFailure]) -> Outputs:
    summaries = {part.name: part.summary for part in parts if part.summary}
    reasons = " ".join(f"{failure.population}: {failure.error}" for failure in failures)
    warnings = [notice("missing_results", sentence) for sentence in study.missing]
    if failures and summaries:
        warnings.append(notice("partly_failed", f"Part of this study has no results. {reasons}"))
    account = Account(
        sheets=study.sheets,
        part_names=[part.name for part in parts],
        missing=study.missing,
        failures=failures,
        error=None if summaries else f"No fit gave results. {reasons}",
        warnings=[*_doubts(summaries), *warnings],
        populations=list(dict.fromkeys(name for each in summaries.values() for name in each.meta["populations"])),
        diagnostics=_worst([from_stored(StudyDiagnostics, each.meta["diagnostics"]) for each in summaries.values()]),
    )
    return Outputs(extras={"account": Bundle(to_stored(account))})


def _doubts(summaries: dict[str, Bundle]) -> Iterator[Notice]:
    for name, summary in summaries.items():
        for warning in summary.meta["warnings"]:
            if warning["code"] in UNRELIABLE_CODES:
                yield notice(warning["code"], f"{name}: {warning['message']}")


def _worst(each: Sequence[StudyDiagnostics]) -> StudyDiagnostics:
    # A comparison with NaN is false, so these pass over it.
    return StudyDiagnostics(
        converged=bool(each) and all(one.converged for one in each),
        max_rhat=max((one.max_rhat for one in each if one.max_rhat and one.max_rhat > 0), default=None),
        min_ess=min((one.min_ess for one in each if one.min_ess and one.min_ess > 0), default=None),
        divergences=sum(one.divergences or 0 for one in each),
    )

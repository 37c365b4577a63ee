"""A request, split into a question for each population, and the answers put together."""

from collections.abc import Hashable, Sequence
from contextlib import nullcontext
from dataclasses import replace

from seedbank_service import limits
from seedbank_service.analysis.experiments.experiment import Experiment
from seedbank_service.analysis.experiments.requests import IdentifiabilityRequest
from seedbank_service.analysis.experiments.truth import check_truth
from seedbank_service.analysis.identifiability.cpu_budget import CpuBudget, OutOfTime
from seedbank_service.analysis.identifiability.findings import Finding, Structure
from seedbank_service.analysis.identifiability.question import Question
from seedbank_service.datasets import match_labels
from seedbank_service.models.fitting.fit_plan import ALL_POPULATIONS, pools_populations, tables_by_kind
from seedbank_service.models.populations import gather_warnings, naming_population, rejoined, split_populations
from seedbank_service.models.seed_bank.model_choice import with_calendar
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.problems import Notice, field_error, notice
from seedbank_service.records import Json, from_stored
from seedbank_service.workload import DatasetInput

_NEEDS = {
    **dict.fromkeys(("years", "months", "counts", "plots", "seeds", "tested", "truth"), "experiment"),
    "units": "truth",
    "populations": "datasets",
}


def check(given: Json, datasets: Sequence[DatasetInput]) -> dict[str, object]:
    budget, request = CpuBudget(), from_stored(IdentifiabilityRequest, given)
    has_counts = bool(request.truth or not request.experiment)
    _check_fields(given, has_counts)
    questions = _questions(request, datasets)
    findings = _findings(questions, budget)
    worst_first = sorted(findings, key=lambda each: each.badness, reverse=True)
    for finding in worst_first:
        finding.add_remedies(budget)
    if request.profiles and has_counts:
        for finding in worst_first:
            finding.add_profiles(budget)
    warnings = gather_warnings({each.question.population or "": each.warnings for each in findings})
    return worst_first[0].answer() | {
        "populations": [each.answer() for each in findings] if datasets else [],
        "warnings": [*match_labels(datasets), *_plan_warnings(questions[0], "counts" in given), *warnings],
    }


def _check_fields(request: Json, has_counts: bool) -> None:
    if "datasets" not in request and "experiment" not in request:
        raise field_error(
            "experiment", "Give an `experiment` (burial, addition or both) with its `years`, or `datasets`."
        )
    for name, needed in _NEEDS.items():
        if name in request and needed not in request:
            raise field_error(name, f"`{name}` goes with `{needed}`. Add that, or leave `{name}` out.")
    if "datasets" in request and "truth" in request:
        raise field_error("truth", "A `truth` is for a plan alone. Leave out either it or `datasets`.")
    if "datasets" not in request and request.get("options", {}).get("formulas"):
        message = "Formulas name the variables of `datasets`. To plan a treatment, simulate it: give a truth `treated`."
        raise field_error("options.formulas", message)
    if "treated" in request.get("truth", {}):
        raise field_error("truth.treated", "A treatment is for a simulation. Leave `treated` out here.")
    if request.get("profiles") and not has_counts:
        raise field_error(
            "profiles", "Profile likelihoods need counts: give `datasets` alone, or a plan with a `truth`."
        )


def _questions(request: IdentifiabilityRequest, datasets: Sequence[DatasetInput]) -> list[Question]:
    """As in a fit, all populations have one germination month."""
    tables = tables_by_kind("seed_bank", datasets) if datasets else {}
    options = SeedBankOptions.requested(request.options)
    if request.experiment:
        options = Experiment.of(request, request.experiment).with_calendar(options, tables)
    month = with_calendar(options, tables).germination_month
    request = replace(request, options=request.options | {"germination_month": month})
    if not datasets:
        return [Question(request)]
    populations = split_populations(tables, request.populations)
    rows = sum(len(table) for own in populations.values() for kind, table in own.items() if kind != "covariates")
    if rows > limits.IDENTIFIABILITY_ROWS:
        raise field_error(
            "datasets",
            f"These populations have {rows:,} rows, past the limit of {limits.IDENTIFIABILITY_ROWS:,} for this check. "
            "Name some of them in `populations`, or upload fewer replicates: they do not change the rank.",
        )
    pooled = len(populations) > 1 and pools_populations(options, rejoined(tables, populations))
    if pooled or options.pooled:
        request = replace(request, options=request.options | {"across_populations": "pooled" if pooled else "separate"})
    if pooled:
        populations = {ALL_POPULATIONS: rejoined(tables, populations)}
    return [Question(request, name, own, tables) for name, own in populations.items()]


def _findings(questions: Sequence[Question], budget: CpuBudget) -> list[Finding]:
    structures: dict[Hashable, Structure] = {}
    findings: list[Finding] = []
    for question in questions:
        if findings:
            _check_time(budget, len(findings), len(questions))
        with nullcontext() if question.population is None else naming_population(question.population):
            if question.request.truth:
                check_truth(question.request.truth, question.design, "truth")
            if question.pattern not in structures:
                structures[question.pattern] = Structure(question)
        findings.append(Finding(question, structures[question.pattern]))
    return findings


def _check_time(budget: CpuBudget, done: int, asked: int) -> None:
    try:
        budget.check()
    except OutOfTime:
        raise field_error(
            "populations",
            f"The check reached its limit of {limits.IDENTIFIABILITY_SECONDS} CPU seconds after {done} of {asked} "
            "populations. Name fewer at a time in `populations`.",
        ) from None


def _plan_warnings(question: Question, names_counts: bool) -> list[Notice]:
    if not question.plan:
        return []
    warnings = question.plan.warnings(question.design.options.germination_month)
    if names_counts and not question.plan.has_bags:
        warnings.append(notice("no_bags", "`counts` are those of bags, and a seed addition has none: only seedlings."))
    if question.own and question.design.options.pooling == "none":
        message = "With pooling none, the planned counts are taken to be made in every cohort of the data."
        warnings.append(notice("plan_in_every_cohort", message))
    return warnings

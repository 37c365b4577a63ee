"""Which fits a study's datasets allow, and which datasets go into each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from seedbank_service.bundle import Bundle
from seedbank_service.models import fitting
from seedbank_service.problems import InputError, field_error, listed
from seedbank_service.records import from_stored, to_stored
from seedbank_service.studies import formulas
from seedbank_service.studies.stored import Formulas, StudyInputs, StudyRequest, StudySheet
from seedbank_service.workload import DatasetInput, FitInput, Part, Plan, Task

SEED_COUNTS = ("seed_bags", "seed_addition")
# A model is fitted to the populations that have any of its kinds of data.
MODELS = {
    "seed_bank": (*SEED_COUNTS, "viability"),
    "aboveground": ("plot_census", "fruits", "seeds_per_fruit"),
    "plant_stages": ("stage_transitions",),
}


def plan(asked: Mapping[str, object], datasets: Sequence[DatasetInput], prior_fit: FitInput | None = None) -> Plan:
    """The fits start at once. One task waits for them, and then starts the projection."""
    request = from_stored(StudyRequest, asked)
    study = StudyInputs(request, _without_plants_counted_twice(list(map(_sheet, datasets))), [])
    _check_populations(study)
    inputs = {model: own for model in MODELS if (own := _inputs(model, study, datasets))}
    if not inputs:
        raise field_error("datasets", "These datasets hold no counts to fit. Add a sheet of seeds or of plants.")
    routed = formulas.by_model(request.formulas, inputs)
    parts = [_fit(model, study, own, routed.get(model), prior_fit) for model, own in inputs.items()]
    used = {dataset.id for own in inputs.values() for dataset in own}
    unused = "none of the chosen populations"
    sheets = [each if each.dataset in used or each.reason else replace(each, reason=unused) for each in study.sheets]
    missing = [
        f"The study has options for [{model}], but there are no counts to fit it to."
        for model in MODELS
        if getattr(request, model) and model not in inputs
    ]
    study = StudyInputs(request, sheets, missing)
    skipped = [
        {"dataset": sheet.dataset, "name": sheet.name, "reason": sheet.reason, "detail": sheet.detail}
        for sheet in study.sheets
        if sheet.reason
    ]
    options = {"models": list(inputs), "skipped": skipped, "sampler": request.sampler}
    return Plan(options, [Task("study", Bundle(to_stored(study)), waits=True)], parts=parts)


def _sheet(dataset: DatasetInput) -> StudySheet:
    labels = dataset.table["population"].dropna().unique() if "population" in dataset.table else []
    populations = sorted(map(str, labels))
    return StudySheet(dataset.id, dataset.name, dataset.kind, len(dataset.table), populations, list(dataset.warnings))


def _without_plants_counted_twice(sheets: list[StudySheet]) -> list[StudySheet]:
    """A sheet of some of the plants is used only when no other counts the fruits of its populations."""
    wholes = [sheet for sheet in sheets if sheet.kind == "fruits" and not _is_subset(sheet)]

    def checked(sheet: StudySheet) -> StudySheet:
        others = [whole.name for whole in wholes if set(sheet.populations) & set(whole.populations)]
        if not (others and _is_subset(sheet)):
            return sheet
        detail = f"They are also in {' or '.join(others)}."
        return replace(sheet, reason="its plants would be counted twice", detail=detail)

    return list(map(checked, sheets))


def _is_subset(sheet: StudySheet) -> bool:
    return sheet.kind == "fruits" and any(warning["code"] == "subset_of_all_plants" for warning in sheet.warnings)


def _check_populations(study: StudyInputs) -> None:
    counts = [sheet for sheet in study.sheets if sheet.kind != "covariates" and not sheet.reason]
    present = sorted({name for sheet in counts for name in sheet.populations})
    if absent := [repr(name) for name in study.request.populations if name not in present]:
        message = f"No sheet has the population {listed(absent)}. The choices are: {listed(present, 50)}."
        raise field_error("populations", message)


def _populations(model: str, study: StudyInputs) -> set[str]:
    """Assays go with the seed counts where there are any, and are otherwise fitted alone."""
    with_counts = study.populations(SEED_COUNTS) if model == "seed_bank" else set()
    return with_counts or study.populations(MODELS[model])


def _inputs(model: str, study: StudyInputs, datasets: Sequence[DatasetInput]) -> list[DatasetInput]:
    """None, if there is nothing to fit the model to. Covariates go to every fit."""
    kinds = ("viability",) if model == "seed_bank" and not study.populations(SEED_COUNTS) else MODELS[model]
    ids = [sheet.dataset for sheet in study.sheets if sheet.kind in (*kinds, "covariates") and not sheet.reason]
    return [dataset for dataset in datasets if dataset.id in ids and _populations(model, study)]


def _fit(
    model: str, study: StudyInputs, datasets: list[DatasetInput], routed: Formulas | None, prior_fit: FitInput | None
) -> Part:
    options = dict(getattr(study.request, model))
    if chosen := formulas.merged(routed, options.get("formulas")):
        options["formulas"] = chosen
    populations = sorted(_populations(model, study)) if study.request.populations else None
    ids = [dataset.id for dataset in datasets]
    request = study.request.for_part(model=model, datasets=ids, options=options, populations=populations)
    try:
        return Part("fit", request, fitting.plan(request, datasets, prior_fit if model == "seed_bank" else None))
    except InputError as refusal:
        raise _naming_the_fit(model, refusal) from None


def _naming_the_fit(model: str, refusal: InputError) -> InputError:
    """A fit's `options` are the study's table of that model's name."""
    faults = [
        replace(fault, column=model + fault.column.removeprefix("options"))
        if fault.column and fault.column.partition(".")[0] == "options"
        else fault
        for fault in refusal.faults
    ]
    return InputError(f"The {model} fit was refused. {refusal.detail}", faults)

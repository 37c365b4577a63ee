"""Which fits a study's datasets allow, and which datasets go into each."""

from collections.abc import Sequence
from dataclasses import replace

from seedbank_service.bundle import Bundle
from seedbank_service.models import fitting
from seedbank_service.problems import InputError, field_error, listed
from seedbank_service.records import Json, to_stored
from seedbank_service.studies.stored import StudyInputs, StudySheet
from seedbank_service.workload import DatasetInput, FitInput, Part, Plan, Task

SEED_COUNTS = ("seed_bags", "seed_addition")
# A model is fitted to the populations that have any of its kinds of data.
MODELS = {
    "seed_bank": (*SEED_COUNTS, "viability"),
    "aboveground": ("plot_census", "fruits", "seeds_per_fruit"),
    "plant_stages": ("stage_transitions",),
}


def plan(request: Json, datasets: Sequence[DatasetInput], prior_fit: FitInput | None = None) -> Plan:
    """The fits start at once. One task waits for them, and then starts the projection."""
    study = StudyInputs(request, _without_plants_counted_twice(list(map(_sheet, datasets))), [])
    _check_populations(study)
    parts, sheets = [], {sheet.dataset: sheet for sheet in study.sheets}
    for model in MODELS:
        try:
            parts += _fit(model, study, datasets, prior_fit)
        except InputError as refusal:
            raise _naming_the_fit(model, refusal) from None
    if not parts:
        raise field_error("datasets", "These datasets hold no counts to fit. Add a sheet of seeds or of plants.")
    used = {id for part in parts for id in part.request["datasets"]}
    unused = [sheet for sheet in study.sheets if sheet.dataset not in used and not sheet.reason]
    sheets |= {sheet.dataset: replace(sheet, reason="none of the chosen populations") for sheet in unused}
    fitted = [part.request["model"] for part in parts]
    missing = [
        f"The study has options for [{model}], but there are no counts to fit it to."
        for model in MODELS
        if request.get(model) and model not in fitted
    ]
    study = StudyInputs(request, list(sheets.values()), missing)
    skipped = [
        {"dataset": sheet.dataset, "name": sheet.name, "reason": sheet.reason, "detail": sheet.detail}
        for sheet in study.sheets
        if sheet.reason
    ]
    options = {"models": fitted, "skipped": skipped, "sampler": request["sampler"]}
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
    if absent := [repr(name) for name in study.request.get("populations", ()) if name not in present]:
        message = f"No sheet has the population {listed(absent)}. The choices are: {listed(present, 50)}."
        raise field_error("populations", message)


def _fit(model: str, study: StudyInputs, datasets: Sequence[DatasetInput], prior_fit: FitInput | None) -> list[Part]:
    """None or one. Assays go with the seed counts where there are any, and are otherwise fitted alone."""
    with_counts = study.populations(SEED_COUNTS) if model == "seed_bank" else set()
    populations = with_counts or study.populations(MODELS[model])
    if not populations:
        return []
    assays_alone = model == "seed_bank" and not with_counts
    kinds = ("viability",) if assays_alone else MODELS[model]
    ids = [sheet.dataset for sheet in study.sheets if sheet.kind in (*kinds, "covariates") and not sheet.reason]
    request = {"model": model, "datasets": ids, "options": study.request.get(model, {}), **shared_fields(study)}
    request |= {"populations": sorted(populations)} if study.request.get("populations") else {}
    own = [dataset for dataset in datasets if dataset.id in ids]
    return [Part("fit", request, fitting.plan(request, own, prior_fit if model == "seed_bank" else None))]


def shared_fields(study: StudyInputs) -> Json:
    """What the request of every part takes from the study's."""
    return {name: study.request[name] for name in ("name", "sampler") if name in study.request}


def _naming_the_fit(model: str, refusal: InputError) -> InputError:
    """A fit's `options` are the study's table of that model's name."""
    faults = [
        replace(fault, column=model + fault.column.removeprefix("options"))
        if fault.column and fault.column.partition(".")[0] == "options"
        else fault
        for fault in refusal.faults
    ]
    return InputError(f"The {model} fit was refused. {refusal.detail}", faults)

"""A study's `formulas`, handed to the fits that they are about."""

from collections.abc import Mapping, Sequence

from seedbank_service.models.formulas import Covariates, Variables, parse
from seedbank_service.problems import field_error, listed
from seedbank_service.studies.stored import Formulas
from seedbank_service.workload import DatasetInput

_RATES_BY_KIND = {
    "seed_bags": ("germination", "survival", "emergence"),
    "seed_addition": ("germination", "survival", "emergence"),
    "viability": ("viability", "lab_germination", "staining"),
    "plot_census": ("seedling_survival",),
    "fruits": ("fruits_per_plant",),
    "seeds_per_fruit": ("seeds_per_fruit",),
    "stage_transitions": ("plant_survival", "fruits_per_plant"),
}


def by_model(formulas: Formulas, datasets: Mapping[str, Sequence[DatasetInput]]) -> dict[str, Formulas]:
    """A rate's formula goes to each fit that has counts of it; a lone one to each with a sheet of its variables."""
    if isinstance(formulas, str):
        return dict.fromkeys(_with_variables(formulas, datasets), formulas)
    rates = {
        model: [rate for each in own for rate in _RATES_BY_KIND.get(each.kind, ())] for model, own in datasets.items()
    }
    known = list(dict.fromkeys(rate for own in rates.values() for rate in own))
    if unknown := [rate for rate in formulas if rate not in known]:
        message = f"These datasets have no counts of {listed(unknown)}. A formula can act on: {listed(known)}."
        raise field_error(f"formulas.{unknown[0]}", message)
    return {model: {rate: text for rate, text in formulas.items() if rate in own} for model, own in rates.items()}


def _with_variables(text: str, datasets: Mapping[str, Sequence[DatasetInput]]) -> list[str]:
    formula, names = parse(text), {model: _names_by_sheet(own) for model, own in datasets.items()}
    everywhere = dict.fromkeys(name for sheets in names.values() for sheet in sheets for name in sheet)
    formula.check_variables(list(everywhere), "these datasets")
    if models := [
        model for model, sheets in names.items() if any(set(formula.variables) <= set(each) for each in sheets)
    ]:
        return models
    raise formula.refusal("no one sheet has all its variables. Give each rate a formula of its own.")


def _names_by_sheet(datasets: Sequence[DatasetInput]) -> list[list[str]]:
    covariates = [Covariates(each.name, each.table) for each in datasets if each.kind == "covariates"]
    return [Variables(each.table, covariates).names for each in datasets if each.kind != "covariates"]


def merged(of_study: Formulas | None, own: object) -> object:
    """A fit's own formulas win."""
    return of_study | own if isinstance(of_study, dict) and isinstance(own, dict) else own or of_study

"""The aboveground model as the fit job knows it."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace

from seedbank_service.bundle import Bundle
from seedbank_service.models.aboveground import fruit_rows, survival
from seedbank_service.models.aboveground.crowding import CROWDING_PRIOR
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.aboveground.population import SHEET_KEYS, AbovegroundFit, formulas_of
from seedbank_service.models.fit import Fit, FitKind, ModelPlan, Settled
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_parts import FRUIT_CROWDING
from seedbank_service.models.likelihood.priors import BetaPrior, Prior
from seedbank_service.models.options import option_error
from seedbank_service.models.populations import Tables, naming_population, years_of
from seedbank_service.models.user_priors import prior_warnings
from seedbank_service.records import to_stored
from seedbank_service.workload import FitInput


def plan(options: AbovegroundOptions, tables: Tables, tasks: Mapping[str, Tables], _: FitInput | None) -> ModelPlan:
    if options.crowded and "plot_census" not in tables:
        raise option_error("density", "Crowding needs the number of plants in each plot. Add a plot_census dataset.")
    years, formulas, settled = years_of(tables), formulas_of(tables, options), {}
    for name, own in tasks.items():
        # A population may lack a kind of sheet that others have.
        texts = {key: formulas[key].text for kind, key in SHEET_KEYS.items() if kind in own and key in formulas}
        settled[name] = Settled(replace(options, formulas=texts or None), years)
        if texts:
            with nullcontext() if options.pooled else naming_population(name):
                build(own, settled[name], None)
    return ModelPlan(to_stored(options), settled, prior_warnings(options, _default_priors(options, tables)))


def _default_priors(options: AbovegroundOptions, tables: Tables) -> dict[Parameter, Prior]:
    sheets = [fruit_rows.counts_by_kind(sheet, tables[sheet]) for sheet in fruit_rows.KEYS if sheet in tables]
    priors: dict[Parameter, Prior] = {Parameter(kind): fruit_rows.PRIORS[kind] for each in sheets for kind in each}
    if "plot_census" in tables:
        priors[survival.SURVIVAL] = BetaPrior()
        priors |= {survival.UNCOUNTED: survival.UNCOUNTED_PRIOR} if options.undercount == "model" else {}
        priors |= {survival.CROWDING: CROWDING_PRIOR} if options.crowded else {}
        priors |= {FRUIT_CROWDING: CROWDING_PRIOR} if options.crowded and "fruits" in tables else {}
    return priors


def build(tables: Tables, settled: Settled, _: Bundle | None) -> Fit:
    assert isinstance(settled.options, AbovegroundOptions) and settled.years
    return AbovegroundFit(tables, settled.options, settled.years)


ABOVEGROUND = FitKind(tuple(SHEET_KEYS), AbovegroundOptions, plan, build)

"""The aboveground model as the fit job knows it."""

from collections.abc import Mapping

from seedbank_service.bundle import Bundle
from seedbank_service.models.aboveground import fecundity, survival
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.aboveground.population import AbovegroundFit
from seedbank_service.models.fit import Fit, FitKind, ModelPlan, Settled
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.priors import BetaPrior, Prior
from seedbank_service.models.populations import Tables, years_of
from seedbank_service.models.user_priors import prior_warnings
from seedbank_service.records import to_stored
from seedbank_service.workload import FitInput


def plan(options: AbovegroundOptions, tables: Tables, tasks: Mapping[str, Tables], _: FitInput | None) -> ModelPlan:
    settled = Settled(options, years_of(tables))
    counted = set(fecundity.long_counts(tables.get("fruits"), tables.get("seeds_per_fruit"))["kind"])
    priors: dict[Parameter, Prior] = {Parameter(kind): fecundity.PRIORS[kind] for kind in sorted(counted)}
    if "plot_census" in tables:
        priors[survival.SURVIVAL] = BetaPrior()
        priors |= {survival.UNCOUNTED: survival.UNCOUNTED_PRIOR} if options.undercount == "model" else {}
    return ModelPlan(to_stored(options), dict.fromkeys(tasks, settled), prior_warnings(options, priors))


def build(tables: Tables, settled: Settled, _: Bundle | None) -> Fit:
    assert isinstance(settled.options, AbovegroundOptions) and settled.years
    return AbovegroundFit(tables, settled.options, settled.years)


ABOVEGROUND = FitKind(("plot_census", "fruits", "seeds_per_fruit"), AbovegroundOptions, plan, build)

"""The plant_stages model as the fit job knows it."""

from collections.abc import Mapping
from contextlib import nullcontext

from seedbank_service.bundle import Bundle
from seedbank_service.models.aboveground.fruit_rows import PRIORS, TOTAL
from seedbank_service.models.fit import Fit, FitKind, ModelPlan, Settled
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.priors import BetaPrior, Prior
from seedbank_service.models.options import option_error
from seedbank_service.models.plant_stages.fates import SURVIVAL
from seedbank_service.models.plant_stages.options import PlantStagesOptions
from seedbank_service.models.plant_stages.population import KIND, PlantStagesFit
from seedbank_service.models.populations import Tables, naming_population, years_of
from seedbank_service.models.user_priors import prior_warnings
from seedbank_service.records import to_stored
from seedbank_service.workload import FitInput


def plan(options: PlantStagesOptions, tables: Tables, tasks: Mapping[str, Tables], _: FitInput | None) -> ModelPlan:
    if options.overdispersion != "none":
        message = (
            "A plant has one fate, so it has no overdispersion. Leave the option out, or use (1 | plot) in a formula."
        )
        raise option_error("overdispersion", message)
    years, priors = years_of(tables), dict[Parameter, Prior]()
    for name, own in tasks.items():
        with nullcontext() if options.pooled else naming_population(name):
            stages = PlantStagesFit(own, options, years).stages
        priors |= {Parameter(SURVIVAL, stage): BetaPrior() for stage in stages.names if stages.moves[stage]}
        priors |= {Parameter(TOTAL, stage): PRIORS[TOTAL] for stage in stages.fruiting}
    return ModelPlan(to_stored(options), dict.fromkeys(tasks, Settled(options, years)), prior_warnings(options, priors))


def build(tables: Tables, settled: Settled, _: Bundle | None) -> Fit:
    assert isinstance(settled.options, PlantStagesOptions) and settled.years
    return PlantStagesFit(tables, settled.options, settled.years)


PLANT_STAGES = FitKind((KIND,), PlantStagesOptions, plan, build)

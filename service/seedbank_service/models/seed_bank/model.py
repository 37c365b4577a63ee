"""The seed_bank model as the fit job knows it."""

from collections.abc import Mapping
from dataclasses import replace

from seedbank_service.bundle import Bundle
from seedbank_service.models.fit import Fit, FitKind, ModelPlan, Settled
from seedbank_service.models.populations import Tables, gather_warnings, naming_population
from seedbank_service.models.seed_bank.earlier_fit import inherit_calendar, inherit_structure
from seedbank_service.models.seed_bank.model_choice import build_design, check_options, with_calendar
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.population import SeedBankFit
from seedbank_service.models.user_priors import prior_warnings
from seedbank_service.problems import field_error, notice
from seedbank_service.records import to_stored
from seedbank_service.workload import FitInput


def plan(options: SeedBankOptions, tables: Tables, tasks: Mapping[str, Tables], earlier: FitInput | None) -> ModelPlan:
    if not set(tables) - {"viability", "covariates"}:
        raise field_error(
            "datasets", "Viability assays alone say nothing of seed fates. Add seed_bags or seed_addition."
        )
    options = with_calendar(inherit_calendar(options, earlier) if earlier else options, tables)
    check_options(options, tables)
    designs = {}
    for name, own in tasks.items():
        with naming_population(name):
            inherited = inherit_structure(options, earlier, name) if earlier else options
            check_options(inherited, tables)
            designs[name] = build_design(own, inherited)
    predictors = [design.predictors for design in designs.values()]
    warnings = prior_warnings(options, {p: each.prior for own in predictors for p, each in own.of.items()})
    unused = {
        "min_tested_share": options.viability != "combined"
        and options.min_tested_share != SeedBankOptions.min_tested_share,
        "The prior on spread": "spread" in options.priors and not any(each.groups for each in predictors),
        "The prior on dispersion": "dispersion" in options.priors and options.overdispersion == "none",
    }
    warnings += [
        notice("option_unused", f"{n} has no effect on this model of these data.") for n in unused if unused[n]
    ]
    warnings += gather_warnings({name: design.counts.warnings for name, design in designs.items()})
    chosen = {name: (design.options.mortality, design.options.germination) for name, design in designs.items()}
    if len(set(chosen.values())) == 1:
        mortality, germination = chosen.popitem()[1]
        shown = to_stored(replace(options, mortality=mortality, germination=germination))
    else:
        shown = to_stored(options) | {
            "chosen": {name: {"mortality": m, "germination": g} for name, (m, g) in chosen.items()}
        }
    return ModelPlan(shown, {name: Settled(design.options) for name, design in designs.items()}, warnings)


def build(tables: Tables, settled: Settled, earlier: Bundle | None) -> Fit:
    assert isinstance(settled.options, SeedBankOptions)
    return SeedBankFit(tables, settled.options, earlier)


SEED_BANK = FitKind(("seed_bags", "seed_addition", "viability"), SeedBankOptions, plan, build)

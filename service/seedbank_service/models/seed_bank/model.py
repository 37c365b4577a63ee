"""The seed_bank model as the fit job knows it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

from seedbank_service.bundle import Bundle
from seedbank_service.models.fit import Fit, FitKind, ModelPlan, Settled
from seedbank_service.models.options import option_error
from seedbank_service.models.populations import Tables, gather_warnings, naming_population
from seedbank_service.models.rate_formulas import AS_OBSERVED
from seedbank_service.models.seed_bank import earlier_fit
from seedbank_service.models.seed_bank.averaging import conditions
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.model_choice import build_design, check_options, with_calendar
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.population import SeedBankFit
from seedbank_service.models.user_priors import prior_warnings
from seedbank_service.problems import Notice, notice
from seedbank_service.records import to_stored
from seedbank_service.workload import FitInput

# The draws may overturn what `auto` took, so this warning waits for the result.
_CHOICE = "simpler_model"


def plan(options: SeedBankOptions, tables: Tables, tasks: Mapping[str, Tables], earlier: FitInput | None) -> ModelPlan:
    options = with_calendar(earlier_fit.inherit_calendar(options, earlier) if earlier else options, tables)
    check_options(options, tables)
    designs, settled = {}, {}
    for name, own in tasks.items():
        with nullcontext() if options.pooled else naming_population(name):
            inherited = earlier_fit.inherit_structure(options, earlier, name) if earlier else options
            check_options(inherited, tables)
            designs[name], settled[name] = build_design(own, inherited), Settled(inherited)
            _check_formulas(designs[name])
            if earlier:
                earlier_fit.check_same_seeds(designs[name], earlier, name)
    priors = {parameter: each.prior for design in designs.values() for parameter, each in design.predictors.of.items()}
    at_once = {name: [w for w in design.counts.warnings if w["code"] != _CHOICE] for name, design in designs.items()}
    warnings = [*prior_warnings(options, priors), *_unused(options, list(designs.values())), *gather_warnings(at_once)]
    chosen = {name: (design.timeline.mortality, design.timeline.germination) for name, design in designs.items()}
    if len(set(chosen.values())) == 1:
        mortality, germination = chosen.popitem()[1]
        return ModelPlan(to_stored(replace(options, mortality=mortality, germination=germination)), settled, warnings)
    each = {name: {"mortality": m, "germination": g} for name, (m, g) in chosen.items()}
    return ModelPlan(to_stored(options) | {"chosen": each}, settled, warnings)


def _check_formulas(design: Design) -> None:
    """Refuses what would otherwise fail only in the worker, or be ignored."""
    acting = {formula.rate for each in design.predictors.of for formula in design.treatments.acting_on(each)}
    if isinstance(named := design.options.formulas, dict) and (idle := sorted(named.keys() - acting)):
        raise option_error(
            f"formulas.{idle[0]}",
            f"No count that this fit uses shows {idle[0]}, so a formula cannot act on it. Leave that formula out. If "
            "germinants were counted out of season, set germination_month (months after burial).",
        )
    conditions(design, None, AS_OBSERVED)


def _unused(options: SeedBankOptions, designs: Sequence[Design]) -> Iterator[Notice]:
    in_soil = any(design.timeline.mortality != "none" for design in designs)
    in_field = [design for design in designs if design.counts.observations]
    unused = {
        "mortality": options.mortality != "auto" and not in_soil,
        "germination": options.germination != "auto" and not in_soil,
        "Viability latent": options.viability == "latent" and not in_field,
        "initial_viability": options.initial_viability is not None and all(0 in each.assayed for each in in_field),
        "min_tested_share": options.viability != "combined"
        and options.min_tested_share != SeedBankOptions.min_tested_share,
        "The prior on spread": "spread" in options.priors and not any(each.predictors.groups for each in designs),
        "The prior on dispersion": "dispersion" in options.priors and options.overdispersion == "none",
    }
    for name in filter(unused.get, unused):
        yield notice("option_unused", f"{name} has no effect on this model of these data. Leave it out.")


def build(tables: Tables, settled: Settled, earlier: Bundle | None) -> Fit:
    assert isinstance(settled.options, SeedBankOptions)
    design = build_design(tables, settled.options)
    if earlier is not None:
        design = replace(design, joint_prior=earlier_fit.joint_prior(design, earlier))
    return SeedBankFit(design, settled.options, [each for each in design.counts.warnings if each["code"] == _CHOICE])


SEED_BANK = FitKind(("seed_bags", "seed_addition", "viability"), SeedBankOptions, plan, build)

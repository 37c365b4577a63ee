"""Checks a request against its fits, and splits it by population."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from seedbank_service import limits
from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, read_rates
from seedbank_service.analysis.projection.notices import concerning
from seedbank_service.analysis.projection.rates import sources_of
from seedbank_service.analysis.projection.refusals import refusals
from seedbank_service.analysis.projection.scenarios import check_scenarios
from seedbank_service.analysis.projection.sources import Estimates, read_estimates
from seedbank_service.analysis.projection.stored import ProjectionTask
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.bundle import Bundle
from seedbank_service.models.predictions import variables_in
from seedbank_service.problems import Fault, InputError, Notice, field_error, listed, notice
from seedbank_service.records import Json, to_stored
from seedbank_service.workload import FitInput, Plan, Task

# A projection is often read alone, so it repeats its fits' warnings. These do not bear on its numbers, or else it
# speaks of them in its own words.
_NOT_REPEATED = (
    *("infinite_mean", "curve_of_intact_seeds", "high_pareto_k", "option_unused"),
    *("not_converged", "not_identifiable", "persistence_only", "emergence_only", "recruit_stage_unknown"),
)


def plan(request: Json, fits: Sequence[FitInput]) -> Plan:
    by_model = _one_of_each(fits)
    _check_posteriors(fits)
    given = {**(request.get("options") or {}), **{name: request.get(name) or {} for name in ("at", "fixed", "sampler")}}
    options = ProjectionOptions(**given)
    if "plant_stages" in by_model:
        options = replace(options, recruitment="constant")
    populations = _populations(fits, request.get("populations"))
    extrapolated = check_scenarios(options.at, fits)
    tasks = [_task(population, by_model, options) for population in populations]
    _check_rates(fits, tasks)
    unconverged = [warning for fit in fits for warning in _not_converged(fit, populations)]
    left_out = [] if request.get("populations") else list(_left_out(fits, populations))
    warnings = [*unconverged, *_carried(fits), *left_out, *extrapolated, *_about_options(request, by_model, options)]
    return Plan(to_stored(options), [Task(task.population, Bundle(to_stored(task))) for task in tasks], warnings)


def _task(population: str, fits: Mapping[str, FitInput], options: ProjectionOptions) -> ProjectionTask:
    resolved = {model: fit.summary.meta["resolved"][population] for model, fit in fits.items()}
    return ProjectionTask(
        population,
        germination_month=resolved.get("seed_bank", {}).get("germination_month", 12),
        options=options,
        fits={model: fit.id for model, fit in fits.items()},
        fits_converged=all(each["converged"] for each in resolved.values()),
        pooled=tuple(model for model, fit in fits.items() if fit.options.get("across_populations") == "pooled"),
        recruit_stage=options.recruit_stage or resolved.get("plant_stages", {}).get("recruit_stage"),
        moved=tuple(model for model, fit in fits.items() if options.at and options.at.keys() & variables_in(fit)),
    )


def _one_of_each(fits: Sequence[FitInput]) -> dict[str, FitInput]:
    by_model = {fit.model: fit for fit in fits}
    if not fits or len(by_model) < len(fits):
        message = "Give at most one fit of each model. Fit the datasets of one model together."
        raise field_error("fits", message)
    return by_model


def _check_posteriors(fits: Sequence[FitInput]) -> None:
    for fit in fits:
        if fit.options.get("prior_only"):
            message = (
                f"The {fit.model} fit is prior_only, so none of its rates is an estimate. Fit without that option."
            )
            raise field_error("fits", message)


def _populations(fits: Sequence[FitInput], asked: Sequence[str] | None) -> list[str]:
    each = [fit.summary.meta["populations"] for fit in fits]
    shared = [population for population in each[0] if all(population in others for others in each)]
    if not shared:
        holdings = "; ".join(f"the {fit.model} fit has {listed(names)}" for fit, names in zip(fits, each, strict=True))
        message = f"The fits share no population: {holdings}. Label the populations alike in every dataset."
        raise field_error("fits", message)
    if unknown := [population for population in asked or [] if population not in shared]:
        message = f"Not in every fit: {listed(unknown)}. Choose populations from {listed(shared, 40)}."
        raise field_error("populations", message)
    return [population for population in shared if not asked or population in asked]


def _check_rates(fits: Sequence[FitInput], tasks: Sequence[ProjectionTask]) -> None:
    rows = {fit.model: fit.summary.tables["vital_rates"].groupby("population") for fit in fits}
    affected: dict[Fault, list[str]] = defaultdict(list)
    for task in tasks:
        estimates: Estimates = {}
        for model, by_population in rows.items():
            estimates |= read_estimates(model, by_population.get_group(task.population))
        for fault in refusals(sources_of(task, estimates), task.options):
            affected[fault].append(task.population)
    if not affected:
        return
    faults = [Fault(concerning(names, fault.message), column=fault.column) for fault, names in affected.items()]
    some_can = len(set().union(*affected.values())) < len(tasks)
    advice = ["Or name the other populations in `populations`."] if some_can else []
    raise InputError(" ".join([fault.message for fault in faults[:8]] + advice), faults[: limits.FAULTS_LISTED])


def _converged(fit: FitInput, population: str) -> bool:
    return fit.summary.meta["resolved"][population]["converged"]


def _not_converged(fit: FitInput, populations: Sequence[str]) -> Iterator[Notice]:
    if affected := [population for population in populations if not _converged(fit, population)]:
        message = f"The {fit.model} fit did not converge, so this projection is unreliable. Fit again with more draws."
        yield notice("not_converged", concerning(affected, message))


def _carried(fits: Sequence[FitInput]) -> Iterator[Notice]:
    for fit in fits:
        for warning in fit.summary.meta["warnings"]:
            if warning["code"] not in _NOT_REPEATED:
                yield notice(warning["code"], f"From the {fit.model} fit: {warning['message']}")


def _left_out(fits: Sequence[FitInput], populations: Sequence[str]) -> Iterator[Notice]:
    for fit in fits:
        if alone := [name for name in fit.summary.meta["populations"] if name not in populations]:
            yield notice("population_in_one_fit", concerning(alone, f"Only in the {fit.model} fit, so not projected."))


def _about_options(request: Json, fits: Mapping[str, FitInput], options: ProjectionOptions) -> Iterator[Notice]:
    asked, plants = request.get("options") or {}, fits.get("plant_stages")
    fixed_s0 = read_rates(options.fixed, "fixed", perennial=plants is not None).has(NEW_SEED_SURVIVAL)
    if options.s0_years and fixed_s0:
        yield notice("option_unused", "s0_years has no effect, because new_seed_survival (s0) is fixed.")
    if asked.get("recruitment") == "by_year" and (plants or fixed_s0):
        reason = "a perennial's recruitment is always 1" if plants else "new_seed_survival (s0) is fixed"
        yield notice("option_unused", f"recruitment has no effect, because {reason}.")
    if options.recruit_stage and not plants:
        yield notice("option_unused", "recruit_stage has no effect, because there is no plant_stages fit.")
    if plants and any(fit.options.get("density", "none") != "none" for fit in fits.values()):
        yield notice(
            "option_unused",
            "The aboveground fit has crowding, but a perennial is projected only at the densities that you observed. "
            "So there is no invasion_lambda or ess_germination.",
        )
    if plants and not fixed_s0:
        yield notice(
            "seed_rain",
            "new_seed_survival (s0) is estimated as if the plot census's fruiting plants shed all the seeds in its "
            "plots. If older plants fruited there too, s0 and growth are overstated: give s0 in `fixed`.",
        )
    if plants and plants.options.get("pooling") == "complete":
        yield notice(
            "constant_years",
            "The plant_stages fit gives every year the same rates (pooling=complete), so stochastic growth is "
            "overstated and the risk of extinction understated. To measure them, fit with pooling=partial.",
        )

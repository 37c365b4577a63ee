"""Check a simulation's request, and split it into batches of replicates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from seedbank_service.analysis.experiments.experiment import TREATMENT, Experiment
from seedbank_service.analysis.experiments.requests import USUAL_POWER, SimulationRequest
from seedbank_service.analysis.experiments.truth import check_truth
from seedbank_service.analysis.simulation import cost, importance
from seedbank_service.analysis.simulation.reported import reported_rates
from seedbank_service.analysis.simulation.stored import Batch
from seedbank_service.bundle import Bundle
from seedbank_service.models.options import option_error
from seedbank_service.models.seed_bank.model_choice import build_design, check_options
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rank import RankTest
from seedbank_service.models.user_priors import describe_priors, prior_warnings
from seedbank_service.problems import Notice, field_error, listed, notice
from seedbank_service.records import Json, from_stored, to_stored
from seedbank_service.workload import Plan, Task

PAPERS_MODEL = {"overdispersion": "none", "dispersion": "shared", "germination_prior": "uniform"}
# A fit's other warnings are about rows of real sheets.
_WARNINGS_OF_A_PLAN = ("simpler_model", "persistence_only", "unassayed_ages")


class FittedModel:
    """What is fitted to one experiment. Neither it nor what it identifies depends on the number of units."""

    def __init__(self, experiment: Experiment, options: SeedBankOptions, request: SimulationRequest) -> None:
        tables = experiment.tables(options.germination_month)
        if options.viability != SeedBankOptions.viability and "viability" not in experiment.counts:
            message = f"Viability {options.viability} needs assays. Add viability to `counts`, or drop the option."
            raise option_error("viability", message)
        if not experiment.has_bags:
            options = replace(options, viability=SeedBankOptions.viability)
        check_options(options, tables)
        self.experiment, self.request, self.design = experiment, request, build_design(tables, options)
        for number, truth in enumerate(request.truths):
            check_truth(truth, self.design, f"truths[{number}]")
        rank = RankTest(self.design)
        self.deficiency, self.rates = rank.deficiency, tuple(reported_rates(rank, request.rates))
        quick = request.method == "auto" and importance.suits(self.design.model, self.deficiency)
        self.method = "importance_sampling" if quick else "stan"

    def seconds(self, units: int) -> float:
        return cost.seconds_a_fit(self.design.model, self.deficiency, self.method, units, self.request.sampler)

    def batches(self, seconds_in_all: float) -> Iterator[Batch]:
        request, shared = self.request, (to_stored(self.design.options), self.rates, self.method, not self.deficiency)
        for (number, truth), units in product(enumerate(request.truths), request.units):
            count = -(-request.replicates // cost.batch_size(self.seconds(units), seconds_in_all))
            for part in np.array_split(np.arange(request.replicates), count):
                experiment = replace(self.experiment, units=units)
                yield Batch(experiment, *shared, number, truth, request.sampler, (part[0], part[-1] + 1))

    def described(self) -> dict[str, object]:
        options, timeline = self.design.options, self.design.timeline
        model = {"mortality": timeline.mortality, "germination": timeline.germination, "deficiency": self.deficiency}
        return model | {"priors": describe_priors(self.design.predictors, options), "method": self.method}

    def warnings(self) -> list[Notice]:
        own = [each for each in self.design.counts.warnings if each["code"] in _WARNINGS_OF_A_PLAN]
        named = [notice(each["code"], f"Experiment {self.experiment.experiment}: {each['message']}") for each in own]
        return [*self.experiment.warnings(self.design.options.germination_month), *named]


def plan(given: Json) -> Plan:
    request = from_stored(SimulationRequest, given | {"units": sorted(given["units"])})
    if treatment := any(each.treated for each in request.truths):
        request = _with_treatment(request)
    elif request.target_power:
        raise field_error("target_power", "Power is that of finding an effect. Give each truth its `treated` rates.")
    experiments = [Experiment.of(request, name, treatment) for name in request.experiments]
    cost.check_size(request, experiments[0].censuses)
    options = SeedBankOptions.requested(PAPERS_MODEL | request.options)
    # One calendar for all, or the same truth would mean different seed banks. Only bags can move it.
    options = max(experiments, key=lambda each: each.has_bags).with_calendar(options)
    models = [FittedModel(each, options, request) for each in experiments]
    _check_rates(request.rates or (), models)
    seconds = sum(each.seconds(n) for each in models for n in request.units) * len(request.truths) * request.replicates
    cost.check_seconds(seconds, request.replicates)
    priors = {parameter: own.prior for each in models for parameter, own in each.design.predictors.of.items()}
    warnings = prior_warnings(options, priors) + [warning for each in models for warning in each.warnings()]
    if treatment and not all(each.dispersion for each in request.truths):
        message = (
            "A truth has no `dispersion`, so its bags or plots differ by chance alone. Real ones differ more, and then "
            "many more are needed to find an effect. Add the dispersion from a fit of similar data, or try 0.5."
        )
        warnings.append(notice("no_dispersion", message))
    tasks = [Task(batch.name, Bundle(to_stored(batch))) for each in models for batch in each.batches(seconds)]
    return Plan(_shown(request, options, models), tasks, warnings)


def _with_treatment(request: SimulationRequest) -> SimulationRequest:
    """The model lets the treatment act on every rate, as a fit's lone formula does."""
    for number, truth in enumerate(request.truths):
        if not truth.treated:
            message = "Give every truth its `treated` rates, or none. For no effect, repeat one of the control's rates."
            raise field_error(f"truths[{number}]", message)
    for name in ("rates", "target_width"):
        if getattr(request, name):
            message = f"With a treatment, the results are of its effects and their power. Leave `{name}` out."
            raise field_error(name, message)
    # Bags that differ by themselves would otherwise be taken for an effect.
    varying = {"overdispersion": "beta"} if any(each.dispersion for each in request.truths) else {}
    options = varying | request.options | {"formulas": TREATMENT}
    return replace(request, options=options, target_power=request.target_power or USUAL_POWER)


def _check_rates(wanted: Sequence[str], models: Sequence[FittedModel]) -> None:
    found = {rate.rate for each in models for rate in each.rates}
    missing = [rate for rate in wanted if rate not in found]
    for each in models:
        if missing or not each.rates:
            raise field_error(
                "rates",
                f"The model fitted to the {each.experiment.experiment} experiment (mortality "
                f"{each.design.options.mortality}, germination {each.design.options.germination}) has no "
                f"{listed(missing or wanted)}. Change the model or `counts`, or leave `rates` out to get those it has.",
            )


def _shown(request: SimulationRequest, options: SeedBankOptions, models: Sequence[FittedModel]) -> dict[str, object]:
    fitted = {each.experiment.experiment: each.described() for each in models}
    shown = to_stored(request) | to_stored(options) | {"truths": [each.given for each in request.truths]}
    for name in ("mortality", "germination"):
        if len(chosen := {each[name] for each in fitted.values()}) == 1:
            shown[name] = chosen.pop()
    return {name: shown[name] for name in shown if name not in ("options", "prior_only", "prior_from")} | {
        "fitted": fitted
    }

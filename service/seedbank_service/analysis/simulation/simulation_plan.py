"""Check a simulation's request, and split it into batches of replicates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np

from seedbank_service.analysis.experiments.layout import Layout
from seedbank_service.analysis.experiments.truth import check_truth
from seedbank_service.analysis.simulation import importance
from seedbank_service.analysis.simulation.cost import batch_sizes, check_seconds, check_size, seconds_a_fit
from seedbank_service.analysis.simulation.reported import ReportedRate, reported_rates
from seedbank_service.bundle import Bundle
from seedbank_service.models.fitting.fit_plan import full_sampler
from seedbank_service.models.options import option_error
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.model_choice import build_design, check_options
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rank import RankTest
from seedbank_service.models.user_priors import describe_priors, prior_warnings
from seedbank_service.problems import Notice, field_error, listed, notice
from seedbank_service.workload import Plan, Task

REPLICATES = 250
# A fit's other warnings are about rows of real sheets.
_WARNINGS_OF_A_PLAN = ("simpler_model", "persistence_only", "unassayed_ages")


@dataclass(frozen=True)
class Experiment:
    """With one bag or plot a census, since neither the model nor what it identifies depends on their number."""

    layout: Layout
    design: Design
    deficiency: int
    rates: list[ReportedRate]
    method: str

    def described(self) -> dict[str, Any]:
        options = self.design.options
        model = {"mortality": options.mortality, "germination": options.germination, "deficiency": self.deficiency}
        return model | {"priors": describe_priors(self.design.predictors, options), "method": self.method}

    def warnings(self) -> list[Notice]:
        own = [each for each in self.design.counts.warnings if each["code"] in _WARNINGS_OF_A_PLAN]
        named = [notice(each["code"], f"Experiment {self.layout.experiment}: {each['message']}") for each in own]
        return [*self.layout.warnings(self.design.options.germination_month), *named]


def plan(request: Mapping[str, Any]) -> Plan:
    layouts = [Layout.of(request, experiment=name, units=1) for name in request["experiments"]]
    study = _study(request, layouts[0])
    check_size(study, layouts[0].censuses)
    options = SeedBankOptions.requested({"overdispersion": "none", **request.get("options", {})})
    # One calendar for all, or the same truth would mean different seed banks. Only bags can move it.
    options = max(layouts, key=lambda layout: layout.has_bags).with_calendar(options)
    experiments = {layout.experiment: _experiment(layout, options, study) for layout in layouts}
    _check_rates(study["rates"], experiments)
    seconds = {
        (name, units): seconds_a_fit(each.design.model, each.deficiency, each.method, units, study["sampler"])
        for (name, each), units in product(experiments.items(), study["units"])
    }
    check_seconds(study, seconds.values())
    priors = {p: own.prior for each in experiments.values() for p, own in each.design.predictors.of.items()}
    warnings = prior_warnings(options, priors)
    warnings += [warning for each in experiments.values() for warning in each.warnings()]
    return Plan(_shown(study, options, experiments), list(_tasks(study, experiments, seconds)), warnings)


def _study(request: Mapping[str, Any], layout: Layout) -> dict[str, Any]:
    """The request with its defaults, but for the fitted model."""
    return {name: value for name, value in asdict(layout).items() if name != "experiment"} | {
        "experiments": list(request["experiments"]),
        "units": sorted(request["units"]),
        "truths": list(request["truths"]),
        "replicates": request.get("replicates", REPLICATES),
        "rates": request.get("rates"),
        "target_width": request.get("target_width"),
        "method": request.get("method", "auto"),
        "sampler": full_sampler(request["sampler"]),
    }


def _experiment(layout: Layout, options: SeedBankOptions, study: Mapping[str, Any]) -> Experiment:
    options, tables = layout.fitted(options), layout.tables(options.germination_month)
    if options.viability != SeedBankOptions.viability and "viability" not in tables:
        raise option_error(
            "viability", f"Viability {options.viability} needs assays. Add viability to `counts`, or drop the option."
        )
    check_options(options, tables)
    design = build_design(tables, options)
    for number, truth in enumerate(study["truths"]):
        check_truth(truth, design, f"truths[{number}]")
    rank = RankTest(design)
    quick = study["method"] == "auto" and importance.suits(design.model, rank.deficiency)
    method = "importance_sampling" if quick else "stan"
    return Experiment(layout, design, rank.deficiency, reported_rates(rank, study["rates"]), method)


def _check_rates(wanted: Sequence[str] | None, experiments: Mapping[str, Experiment]) -> None:
    found = {rate.rate for each in experiments.values() for rate in each.rates}
    missing = [rate for rate in wanted or () if rate not in found]
    for name, each in experiments.items():
        if missing or not each.rates:
            raise field_error(
                "rates",
                f"The model fitted to the {name} experiment (mortality {each.design.options.mortality}, germination "
                f"{each.design.options.germination}) has no {listed(missing or wanted or ())}. Change the model or "
                "`counts`, or leave `rates` out to get those that it has.",
            )


def _shown(study: Mapping[str, Any], options: SeedBankOptions, experiments: Mapping[str, Experiment]) -> dict[str, Any]:
    shown = {name: value for name, value in asdict(options).items() if name not in ("prior_only", "prior_from")}
    fitted = {name: each.described() for name, each in experiments.items()}
    for name in ("mortality", "germination"):
        if len(chosen := {each[name] for each in fitted.values()}) == 1:
            shown[name] = chosen.pop()
    return {**study, **shown, "fitted": fitted}


def _tasks(
    study: Mapping[str, Any], experiments: Mapping[str, Experiment], seconds: Mapping[tuple[str, int], float]
) -> Iterator[Task]:
    sizes = batch_sizes(study, seconds)
    for (name, each), (number, truth), units in product(
        experiments.items(), enumerate(study["truths"]), study["units"]
    ):
        shared = {
            "layout": asdict(each.layout) | {"units": units},
            "options": asdict(each.design.options),
            "rates": each.rates,
            "method": each.method,
            "identified": each.deficiency == 0,
            "truth": number,
            "true_rates": truth,
            "sampler": study["sampler"],
        }
        batches = -(-study["replicates"] // sizes[name, units])
        for batch in np.array_split(np.arange(study["replicates"]), batches):
            key = f"{name}, truth {number}, {units} units, replicates {batch[0] + 1} to {batch[-1] + 1}"
            yield Task(key, Bundle(shared | {"replicates": [batch[0], batch[-1] + 1]}))

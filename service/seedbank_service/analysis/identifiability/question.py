"""One population's data, or a plan, or both, with a model: read as a fit would read it, and put to the rank test."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property

import pandas as pd

from seedbank_service import limits
from seedbank_service.analysis.experiments.experiment import Experiment, joined
from seedbank_service.analysis.experiments.requests import CURVE_RANGES, IdentifiabilityRequest
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.chances import SHAPE
from seedbank_service.models.likelihood.conditions import Condition, Parameter
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import parsed_formulas
from seedbank_service.models.seed_bank.assays import read_assays
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.model_choice import build_design, check_options, with_calendar
from seedbank_service.models.seed_bank.observations import read_counts
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rank import RankTest, candidates, essentials
from seedbank_service.models.seed_bank.timeline import Calendar
from seedbank_service.problems import field_error, listed
from seedbank_service.records import changed


@dataclass(frozen=True)
class Question:
    """The request has its `germination_month`. `uploaded` has every population's rows, and `own` this one's."""

    request: IdentifiabilityRequest
    population: str | None = None
    own: Tables = field(default_factory=dict)
    uploaded: Tables = field(default_factory=dict)

    def changed(self, change: dict[str, object]) -> "Question":
        return replace(self, request=changed(self.request, change))

    @cached_property
    def plan(self) -> Experiment | None:
        return Experiment.of(self.request, self.request.experiment) if self.request.experiment else None

    @cached_property
    def design(self) -> Design:
        options = with_calendar(SeedBankOptions.requested(self.request.options), {})
        planned = self.plan.tables(options.germination_month, self._groups(options)) if self.plan else {}
        check_options(options, {**self.uploaded, **planned})
        tables = joined(self.own, planned) if self.own and planned else self.own or planned
        _check_richest(tables, options)
        design = build_design(tables, options)
        _check_size(design)
        return design

    def _groups(self, options: SeedBankOptions) -> list[dict[str, object]]:
        """A plan extends each treatment of the data, and each cohort too if cohorts share nothing."""
        counted = [table for kind, table in self.own.items() if kind not in ("viability", "covariates")]
        if not counted:
            return [{}]
        rows, used = pd.concat(counted), {name for each in parsed_formulas(options).values() for name in each.variables}
        labels = ["cohort"] * (options.pooling == "none" or "cohort" in used) + ["population"] * options.pooled
        varying = [name for name in rows if name in labels or (name.startswith(PREFIX) and name[len(PREFIX) :] in used)]
        first = {"population": rows["population"].iloc[0], "cohort": rows["cohort"].min()}
        return [first | each for each in rows[varying].dropna().drop_duplicates().to_dict("records") or [{}]]

    @property
    def settled(self) -> dict[str, object]:
        """The request's options, with the model that `auto` took."""
        chosen = self.design.options
        return {**self.request.options, "mortality": chosen.mortality, "germination": chosen.germination}

    @cached_property
    def fixed(self) -> dict[Parameter, float]:
        """A value for `germination[2]` comes before one for `germination`."""
        given = self.request.fixed
        parameters = [each for each in self.design.predictors.of if each.name != "background"]
        choices = dict.fromkeys(name for each in parameters for name in (each.name, str(each)))
        for name, value in given.items():
            if name not in choices:
                message = f"This model has no parameter {name}. Those that can be fixed are: {listed(choices, 40)}."
                raise field_error(f"fixed.{name}", message)
            _check_value(name, value)
        values = {each: given.get(str(each), given.get(each.name)) for each in parameters}
        return {each: value for each, value in values.items() if value is not None}

    @cached_property
    def test(self) -> RankTest:
        # One value is special: a Weibull of shape 1 is the exponential, which yearly germination can mimic.
        exponential = self.design.options.mortality == "weibull" and self.fixed.get(SHAPE) == 1
        return RankTest(self.design, self.fixed, shape=1.0 if exponential else None)

    @cached_property
    def pattern(self) -> Hashable:
        """Populations of one request that agree in this have the same rank, estimable combinations and remedies."""
        design = self.design
        sorts = {(o.kind, o.cohort, o.age, o.start, o.end, o.emerged, o.variables) for o in design.counts.observations}
        assays = {(each.kind, each.cohort, each.age, each.variables) for each in design.assays}
        return frozenset(sorts), frozenset(assays), frozenset(self.own), repr(astuple(design.options))


def cohort_of(design: Design, parameter: Parameter, condition: Condition) -> str | None:
    """An unpooled age that one cohort alone reached is that cohort's, though the model files it under none."""
    having = design.cohorts_with[parameter]
    alone = design.options.pooling == "none" and parameter != SHAPE and len(having) == 1 and len(design.oldest) > 1
    return having[0] if alone else str(condition["cohort"]) if condition else None


def _check_value(name: str, value: float) -> None:
    if bounds := CURVE_RANGES.get(name):
        least, most = bounds.values()
        if not least <= value <= most:
            raise field_error(f"fixed.{name}", f"{name} must be from {least:g} to {most:g}.")
    elif not 0 < value < 1:
        raise field_error(f"fixed.{name}", f"{name} is a probability: give a value above 0 and below 1.")


def _check_richest(tables: Tables, options: SeedBankOptions) -> None:
    """By the richest model that `auto` might try, and before it runs any rank test."""
    assert options.germination_month is not None
    calendar, germinates = Calendar(options.germination_month), options.germination != "none"
    counts = read_counts(tables.get("seed_bags"), tables.get("seed_addition"), calendar, germinates)
    if not counts.observations or max(counts.oldest.values()) > limits.AGES:
        return
    assays, _ = read_assays(tables.get("viability"), options.viability, options.min_tested_share)
    _check_size(Design(counts, assays, candidates(counts, options, two_censuses=True)[0]))


def _check_size(design: Design) -> None:
    tested = essentials(design)
    if (parameters := len(tested.predictors)) > limits.IDENTIFIABILITY_PARAMETERS:
        raise field_error(
            "options",
            f"The model has {parameters:,} parameters, past the limit of {limits.IDENTIFIABILITY_PARAMETERS} for this "
            "check. Pool the cohorts, take constant rates, or check fewer cohorts at a time.",
        )
    if (sorts := len(tested.counted)) > limits.IDENTIFIABILITY_SORTS_OF_COUNT:
        raise field_error(
            "datasets",
            f"There are {sorts:,} different counts by time, kind and treatment, past the limit of "
            f"{limits.IDENTIFIABILITY_SORTS_OF_COUNT:,} for this check. Round census times to whole months, round "
            "the numbers that a formula uses, or pool the cohorts.",
        )

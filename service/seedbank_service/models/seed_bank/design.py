"""One population's counts and one choice of model, as parameters and trials."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import pandas as pd

from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE, Chance, none_of, product, rate
from seedbank_service.models.likelihood.conditions import TYPICAL, Condition, Lookup, Parameter
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.likelihood.predictors import JointPrior, Predictor, Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, LogNormalPrior, Prior
from seedbank_service.models.likelihood.trials import Trial, TrialModel
from seedbank_service.models.seed_bank.assays import Assay
from seedbank_service.models.seed_bank.observations import FieldCounts, Observation
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.timeline import Moment, Timeline
from seedbank_service.models.user_priors import predictor

HALF_LIFE_PRIOR = LogNormalPrior(36, 1.5)
BACKGROUND_PRIOR = LogNormalPrior(1, 2)
ASSAY_PARAMETERS = {"lab_germinated": "lab_germination", "stained": "staining", "viable": "viability"}


def default_exponent(germination_month: float) -> float:
    """Eckhart et al. 2011 put January a third of the way from one October assay to the next."""
    return 1 / 3 if germination_month == 3 else germination_month / 12


@dataclass(frozen=True)
class Design:
    """`options` has no `auto` left, and has its `germination_month`."""

    counts: FieldCounts
    assays: Sequence[Assay]
    options: SeedBankOptions
    joint_prior: JointPrior = field(default_factory=JointPrior)

    @cached_property
    def oldest(self) -> dict[str, int]:
        """The oldest age of each cohort. Under `latent`, an assay too depends on every year before it."""
        ages = self.counts.oldest
        for assay in self.assays if self.options.viability == "latent" else []:
            ages[assay.cohort] = max(ages.get(assay.cohort, 1), assay.age)
        return ages

    @cached_property
    def timeline(self) -> Timeline:
        options, month = self.options, self.options.germination_month
        assert month is not None
        exponent = default_exponent(month) if options.viability_exponent is None else options.viability_exponent
        latent = options.viability == "latent" and bool(self.assays)
        return Timeline(month, options.mortality, options.germination, max(self.oldest.values()), exponent, latent)

    @cached_property
    def cohorts_with(self) -> dict[Parameter, list[str]]:
        cohorts: dict[Parameter, set[str]] = {}
        for parameter, cohort in self._needed_parameters():
            cohorts.setdefault(parameter, set()).add(cohort)
        return {parameter: sorted(having) for parameter, having in cohorts.items()}

    @cached_property
    def predictors(self) -> Predictors:
        return Predictors([self._predictor(*each) for each in self.cohorts_with.items()], self.joint_prior)

    @cached_property
    def _two_stage_ages(self) -> set[int]:
        return {assay.age for assay in self.assays if assay.kind != "viable"}

    def _needed_parameters(self) -> Iterator[tuple[Parameter, str]]:
        latent = self.timeline.latent
        for age in range(1, self.timeline.ages + 1):
            retention = [Parameter("viability_retention", age)] if latent else []
            for parameter in [*self.timeline.parameters(age), *retention]:
                yield from ((parameter, cohort) for cohort, oldest in self.oldest.items() if oldest >= age)
        for assay in sorted(self.assays, key=lambda each: each.age):
            if assay.age not in self._two_stage_ages:
                names = [] if latent else ["viability"]
            else:
                names = ["lab_germination"] if latent else ["lab_germination", "staining"]
            yield from ((Parameter(name, assay.age), assay.cohort) for name in names)
        yield from ((Parameter("background", control.age), control.cohort) for control in self.counts.controls)

    def _predictor(self, parameter: Parameter, cohorts: Iterable[str]) -> Predictor:
        prior: Prior = BetaPrior()
        pooling = self.options.pooling
        if parameter == HALF_LIFE:
            prior = HALF_LIFE_PRIOR
        elif parameter == SHAPE:
            prior, pooling = CURVES[self.options.mortality].shape_prior, "complete"
        elif parameter.name == "background":
            prior, pooling = BACKGROUND_PRIOR, "none"
        return predictor(
            parameter, prior, (Condition(cohort=each) for each in cohorts), self.options, "cohort", pooling
        )

    def condition(self, cohort: str) -> Condition:
        return TYPICAL if self.options.pooling == "complete" else Condition(cohort=cohort)

    @cached_property
    def model(self) -> TrialModel:
        counted: list[Observation | Assay] = [*self.counts.observations, *self.counts.controls, *self.assays]
        options = self.options
        about = pd.DataFrame([(each.cohort, each.age) for each in counted], columns=["cohort", "age"])
        return TrialModel(self.predictors, self.trials(), options.overdispersion, options.scale("dispersion"), about)

    def trials(self) -> list[Trial]:
        """One for each observation, then each control plot, then each assay."""
        units: dict[Hashable, int] = {}
        controlled = {(control.cohort, control.age) for control in self.counts.controls}
        emergence, outcome = cache(self.timeline.emergence), cache(self._outcome)

        def field_trial(seen: Observation, like: Observation) -> Trial:
            condition = self.condition(like.cohort)
            has_background = seen.kind == "seedlings" and (seen.cohort, seen.age) in controlled
            return Trial(
                seen.kind,
                units.setdefault(seen.unit, len(units)),
                seen.count,
                seen.size,
                outcome(condition, like.age, like.start, like.end),
                ruled_out=tuple(emergence(condition, age) for age in seen.emerged),
                follows=bool(seen.emerged),
                background=self._background(seen) if has_background else None,
            )

        observations = self.counts.observations
        trials = [field_trial(seen, seen) for seen in observations]
        # A control plot has no seeds, so any outcome will do for it.
        trials += [field_trial(control, observations[0]) for control in self.counts.controls]
        return trials + [self._assay_trial(each, units.setdefault(each.unit, len(units))) for each in self.assays]

    def _background(self, seen: Observation) -> Lookup:
        return Lookup(Parameter("background", seen.age), Condition(cohort=seen.cohort))

    def _outcome(self, condition: Condition, age: int, start: Moment, end: Moment | None) -> Chance:
        # A cohort's last census may fall just past its oldest age, for which it has no rates of its own.
        cohort = condition.get("cohort")
        timeline = self.timeline if cohort is None else replace(self.timeline, ages=self.oldest[str(cohort)])
        reached = timeline.emergence(condition, age) if end is None else timeline.in_soil(condition, end)
        return reached / timeline.in_soil(condition, start)

    def _assay_trial(self, assay: Assay, unit: int) -> Trial:
        condition = self.condition(assay.cohort)
        outcome = rate(Parameter(ASSAY_PARAMETERS[assay.kind], assay.age), condition)
        ruled_out: tuple[Chance, ...] = ()
        if self.timeline.latent:
            outcome = viable = self.timeline.latent_viability(condition, assay.age)
            in_lab = rate(Parameter("lab_germination", assay.age), condition)
            if assay.kind == "lab_germinated":
                outcome = viable * in_lab
            elif assay.kind == "stained":
                outcome, ruled_out = viable * none_of(in_lab), (viable * in_lab,)
        elif assay.kind == "viable" and assay.age in self._two_stage_ages:
            stages = (rate(Parameter(name, assay.age), condition) for name in ("lab_germination", "staining"))
            outcome = none_of(product(map(none_of, stages)))
        return Trial(assay.kind, unit, assay.count, assay.size, outcome, ruled_out)

"""Counts and one choice of model, as parameters and trials."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import pandas as pd

from seedbank_service.models.formulas import LABELS, level_text
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE, Chance, none_of, product
from seedbank_service.models.likelihood.conditions import Condition, Lookup, Parameter
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.likelihood.model import RAW_RATE
from seedbank_service.models.likelihood.predictors import JointPrior, Predictor, Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, LogNormalPrior, Prior
from seedbank_service.models.likelihood.terms import levels_of
from seedbank_service.models.likelihood.trials import Trial, TrialModel
from seedbank_service.models.seed_bank.assays import Assay, is_latent
from seedbank_service.models.seed_bank.observations import SINCE_BURIAL, Counted, FieldCounts, Observation
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.timeline import BURIAL, FRESH, Moment, Timeline
from seedbank_service.models.seed_bank.treatments import FIELD_KEYS, NO_TREATMENTS, Treatments
from seedbank_service.models.user_priors import predictor

HALF_LIFE_PRIOR = LogNormalPrior(36, 1.5)
BACKGROUND_PRIOR = LogNormalPrior(1, 2)
# A few cohorts cannot outweigh a uniform prior on a low rate. On every probability, this one samples badly.
JEFFREYS_PRIOR = BetaPrior(0.5, 0.5)
ASSAY_PARAMETERS = {"lab_germinated": "lab_germination", "stained": "staining", "viable": "viability"}


def default_exponent(germination_month: float) -> float:
    """Eckhart et al. 2011 put January a third of the way from one October assay to the next."""
    return 1 / 3 if germination_month == 3 else germination_month / 12


@dataclass(frozen=True)
class Design:
    """`options` has no `auto` left that matters, and has its `germination_month`.

    `frames` are each sheet's labels and variables. A part of a pooled fit has the parameters of the `whole`.
    """

    counts: FieldCounts
    assays: Sequence[Assay]
    options: SeedBankOptions
    joint_prior: JointPrior = field(default_factory=JointPrior)
    treatments: Treatments = NO_TREATMENTS
    frames: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    whole: "Design | None" = None
    population: str | None = None

    def of(self, population: str) -> "Design":
        """One population's part of a pooled fit."""
        field_counts = (self.counts.observations, self.counts.controls)
        observations, controls = ([seen for seen in each if seen.population == population] for each in field_counts)
        assays = [each for each in self.assays if each.population == population]
        return replace(
            self, counts=FieldCounts(observations, controls), assays=assays, whole=self, population=population
        )

    @cached_property
    def latent(self) -> bool:
        whole, options = self.whole or self, self.options
        in_field = bool(whole.counts.observations)
        return in_field and is_latent(options.viability, set(whole.assayed), options.initial_viability)

    @cached_property
    def assayed(self) -> dict[int, set[str]]:
        """The kinds of assay at each age."""
        if self.whole:
            return self.whole.assayed
        kinds: dict[int, set[str]] = {}
        for each in sorted(self.assays, key=lambda each: each.age):
            kinds.setdefault(each.age, set()).add(each.kind)
        return kinds

    @cached_property
    def reached(self) -> dict[Condition, int]:
        """The oldest age of each batch of seeds. Under `latent`, an assay too depends on every year before it."""
        ages: dict[Condition, int] = {}
        for each in [*self.counts.observations, *(self.assays if self.latent else [])]:
            ages[each.batch] = max(ages.get(each.batch, 0), each.age)
        return ages

    @cached_property
    def oldest(self) -> dict[str, int]:
        """The same by cohort."""
        return dict(sorted((str(batch["cohort"]), age) for batch, age in self.reached.items() if age))

    @property
    def ages(self) -> int:
        return max(self.reached.values(), default=0)

    @cached_property
    def timeline(self) -> Timeline:
        if self.whole:
            return self.whole.timeline
        options, month = self.options, self.options.germination_month
        assert month is not None
        exponent = default_exponent(month) if options.viability_exponent is None else options.viability_exponent
        rates = options.mortality, options.germination
        if not self.counts.observations or self.treatments.emergence_only:
            rates = "none", "emergence" if self.counts.observations else "none"
        fresh = 1.0 if not self.latent else None if 0 in self.assayed else options.initial_viability or 1.0
        loses = self.latent and any(self.assayed)
        return Timeline(month, *rates, self.ages, exponent, self.latent, loses, fresh, self.treatments)

    @cached_property
    def batches_with(self) -> dict[Parameter, set[Condition]]:
        batches: dict[Parameter, set[Condition]] = {}
        for parameter, batch in self._needed_parameters():
            batches.setdefault(parameter, set()).add(batch)
        return batches

    @cached_property
    def cohorts_with(self) -> dict[Parameter, list[str]]:
        return {name: sorted({str(each["cohort"]) for each in own}) for name, own in self.batches_with.items()}

    def _needed_parameters(self) -> Iterator[tuple[Parameter, Condition]]:
        timeline = self.timeline
        for age in range(1, timeline.ages + 1):
            retention = [Parameter("viability_retention", age)] * timeline.loses_viability
            for parameter in [*timeline.parameters(age), *retention]:
                yield from ((parameter, batch) for batch, oldest in self.reached.items() if oldest >= age)
        if timeline.initial_viability is None:
            yield from ((FRESH, batch) for batch in self.reached)
        for age, batch in dict.fromkeys((each.age, each.batch) for each in sorted(self.assays, key=lambda a: a.age)):
            yield from ((Parameter(name, age), batch) for name in self._lab_parameters(self.assayed[age]))
        yield from ((Parameter("background", control.age), control.batch) for control in self.counts.controls)

    def _lab_parameters(self, kinds: set[str]) -> list[str]:
        if kinds == {"viable"}:
            return [] if self.latent else ["viability"]
        # Bags need viability, so beside them a stain that was never made is a parameter that nothing identifies.
        stains = not self.latent and (kinds != {"lab_germinated"} or bool(self.counts.observations))
        return ["lab_germination", *["staining"] * stains]

    @cached_property
    def predictors(self) -> Predictors:
        if self.whole:
            return self.whole.predictors
        return Predictors(map(self._predictor, self.batches_with), self.joint_prior)

    def _predictor(self, parameter: Parameter) -> Predictor:
        prior: Prior = BetaPrior()
        options, pooling, batches = self.options, self.options.pooling, self.batches_with[parameter]
        if parameter == HALF_LIFE:
            prior = HALF_LIFE_PRIOR
        elif parameter == SHAPE:
            prior, pooling = CURVES[options.mortality].shape_prior, "complete"
        elif parameter.name == "background":
            prior, pooling = BACKGROUND_PRIOR, "none"
        elif parameter.name in ("germination", "emergence") and options.germination_prior == "jeffreys":
            prior = JEFFREYS_PRIOR if pooling == "partial" and len(self.cohorts_with[parameter]) > 1 else prior
        added, sign = self.treatments.terms(parameter), -1 if parameter.name == "mortality" else 1
        built = predictor(parameter, prior, batches, options, "cohort", pooling, added, sign)
        if parameter.name == "background" and self.ground_variables:
            grounds = [self.ground(each) for each in self.counts.controls if each.age == parameter.age]
            return Predictor([replace(built.means, levels=levels_of(grounds, list(grounds[0])))])
        return built

    @cached_property
    def ground_variables(self) -> list[str]:
        """The formulas' categories that control plots share with sown ones, as fire is and scarifying seeds is not."""
        if self.whole:
            return self.whole.ground_variables
        formulas = [each for key, each in self.treatments.formulas.items() if key in FIELD_KEYS]
        if not (formulas and self.counts.controls and "seed_addition" in self.frames):
            return []
        names = dict.fromkeys(name for each in formulas for name in each.coding.categories if name not in LABELS)
        plots = self.frames["seed_addition"].reindex(columns=list(names))
        unsown = plots.loc[[each.row for each in self.counts.controls]]
        sown = plots.loc[[each.row for each in self.counts.observations if each.kind == "seedlings"]]
        return [name for name in names if unsown[name].notna().all() and unsown[name].isin(sown[name]).all()]

    def ground(self, plot: Counted) -> Condition:
        """The labels and levels of the plots that have the same wild seedlings as this one."""
        levels = {PREFIX + name: self.frames[plot.sheet].at[plot.row, name] for name in self.ground_variables}
        return plot.batch | {name: level_text(level) for name, level in levels.items()}

    def condition(self, counted: Counted) -> Condition:
        batch = counted.batch.without("cohort") if self.options.pooling == "complete" else counted.batch
        return batch | counted.variables if counted.variables else batch

    @property
    def counted(self) -> list[Counted]:
        """In the order of the trials: the observations, the control plots, and the assays."""
        return [*self.counts.observations, *self.counts.controls, *self.assays]

    @cached_property
    def about(self) -> pd.DataFrame:
        """The labels and variables of each count."""
        counted, about = self.counted, pd.DataFrame(index=range(len(self.counted)))
        if self.frames:
            about = pd.concat(self.frames).loc[[(each.sheet, each.row) for each in counted]].reset_index(drop=True)
        labels = {"cohort": [each.cohort for each in counted], "age": [each.age for each in counted]}
        return about.assign(**labels, **{RAW_RATE: [self._estimated_by(each) for each in counted]})

    def _estimated_by(self, seen: Counted) -> str | None:
        """The reported rate, if any, of which this count's own share is a raw estimate."""
        timeline, of_intact = self.timeline, bool(self.assayed) or self.latent
        if not isinstance(seen, Observation):
            return "staining" if seen.kind == "viable" and not self.ages else ASSAY_PARAMETERS[seen.kind]
        if seen.kind == "germinants":
            return "intact_germination" if of_intact else "germination"
        if seen.end is None:
            return None if seen.emerged or (seen.kind == SINCE_BURIAL and seen.age > 1) else "emergence"
        if timeline.germination == "none":
            spans = {(BURIAL, timeline.year_end(1)): "persistence"}
        else:
            after = timeline.after_pulse(seen.age), timeline.year_end(seen.age)
            spans = {(BURIAL, timeline.before_pulse(1)): "survival_to_germination", after: "survival_after_germination"}
        return None if of_intact else spans.get((seen.start, seen.end))

    @cached_property
    def model(self) -> TrialModel:
        options = self.options
        return TrialModel(
            self.predictors, self.trials(), options.overdispersion, options.scale("dispersion"), self.about
        )

    def trials(self) -> list[Trial]:
        units: dict[Hashable, int] = {}
        controlled, outcome = {control.census for control in self.counts.controls}, cache(self._outcome)
        measured = {(self.ground(control), control.age) for control in self.counts.controls}

        def background(seen: Observation) -> Lookup | None:
            """A treatment with no control plot of its own takes the average of its cohort's."""
            if seen.kind != "seedlings" or seen.census not in controlled:
                return None
            ground = self.ground(seen)
            return Lookup(Parameter("background", seen.age), ground if (ground, seen.age) in measured else seen.batch)

        trials = []
        # A control plot has no seeds, so any outcome will do for it.
        any_plot = sorted((self.whole or self).counts.observations, key=lambda each: each.kind != "seedlings")[:1]
        like = [*self.counts.observations, *any_plot * len(self.counts.controls)]
        for seen, sown in zip([*self.counts.observations, *self.counts.controls], like, strict=True):
            condition = self.condition(sown)
            trial = Trial(
                seen.kind,
                units.setdefault(seen.unit, len(units)),
                seen.count,
                seen.size,
                outcome(condition, sown.batch, sown.kind, sown.age, sown.start, sown.end),
                ruled_out=tuple(self.timeline.emergence(condition, age) for age in seen.emerged),
                follows=bool(seen.emerged),
                background=background(seen),
                # A followed plot's counts are one Dirichlet-multinomial, with one dispersion.
                stratum=self._stratum(sown, sown.emerged[0] if sown.kind == "seedlings" and sown.emerged else sown.age),
            )
            trials.append(trial)
        return trials + [self._assay_trial(each, units.setdefault(each.unit, len(units))) for each in self.assays]

    def _stratum(self, counted: Counted, age: int) -> str | None:
        # Cohorts that must share a rate share its dispersion, or the rate would follow the cohort whose bags agree.
        batch = counted.batch.without("cohort") if self.options.pooling == "complete" else counted.batch
        return f"{batch}, age {age}".removeprefix(", ") if self.options.dispersion == "by_cohort" else None

    def _outcome(
        self, condition: Condition, batch: Condition, kind: str, age: int, start: Moment, end: Moment | None
    ) -> Chance:
        timeline, oldest = self.timeline, (self.whole or self).reached[batch]
        if end is None:
            germinated = {SINCE_BURIAL: timeline.emerged, "germinants": timeline.intact_germination}
            return germinated.get(kind, timeline.emergence)(condition, age)
        # A cohort's last census may fall just past its oldest age, for which it has no rates of its own.
        if end.months > 12 * oldest and self.options.pooling != "complete":
            timeline = replace(timeline, ages=oldest)
        return timeline.in_soil(condition, end, start)

    def _assay_trial(self, assay: Assay, unit: int) -> Trial:
        outcome, ruled_out = self.assay_chance(assay.kind, self.condition(assay), assay.age)
        stratum = self._stratum(assay, assay.age)
        return Trial(assay.kind, unit, assay.count, assay.size, outcome, ruled_out, stratum=stratum)

    def assay_chance(self, kind: str, condition: Condition, age: int) -> tuple[Chance, tuple[Chance, ...]]:
        """The chance of passing a test, and of the outcomes that are ruled out by taking it."""

        def of(name: str) -> Chance:
            return self.timeline.rate(Parameter(name, age), condition, age)

        if self.latent:
            viable = self.timeline.latent_viability(condition, age)
            if kind == "stained":
                return viable * none_of(of("lab_germination")), (viable * of("lab_germination"),)
            return viable if kind == "viable" else viable * of("lab_germination"), ()
        if kind == "viable" and self.assayed[age] != {"viable"}:
            return none_of(product(none_of(of(name)) for name in ("lab_germination", "staining"))), ()
        return of(ASSAY_PARAMETERS[kind]), ()

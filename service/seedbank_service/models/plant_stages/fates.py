"""What becomes of a plant in a year: it survives or dies, and a survivor moves to some stage."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit

from seedbank_service.models.aboveground.rows import Asked, Rows
from seedbank_service.models.estimates import Estimate, ratio
from seedbank_service.models.likelihood.chances import rate
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.model import RAW_RATE
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.priors import BetaPrior
from seedbank_service.models.likelihood.trials import Trial, TrialModel
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.plant_stages.options import PlantStagesOptions
from seedbank_service.models.plant_stages.stages import DEAD, Stages

SURVIVAL, TRANSITION = "plant_survival", "transition"
SURVIVORS, MOVES = "survivors", "transitions"


def _survival(stage: str) -> Parameter:
    return Parameter(SURVIVAL, stage)


def _move(stage: str, to_stage: str) -> Parameter:
    """The chance of this destination, among the survivors that took none of the commoner ones."""
    return Parameter(TRANSITION, f"{stage} to {to_stage}")


class FateTrials(TrialModel):
    """Plants that are alike in every label and variable are counted together. LOO still leaves out one plant."""

    def __init__(self, predictors: Predictors, rows: Rows, stages: Stages) -> None:
        self.stages, group = stages, rows.about.groupby(list(rows.about), dropna=False, sort=False).ngroup()
        # One plant for each distinct group and fate, with the number like it.
        plants = rows.data[["stage", "fate", "condition"]].assign(group=group)
        plants["number"] = plants.groupby(["group", "fate"])["fate"].transform("size")
        self.plants = plants.drop_duplicates(["group", "fate"])
        trials = [each for unit, own in self.plants.groupby("group") for each in self._trials(unit, own)]
        about = rows.about[~group.duplicated()].iloc[[trial.unit for trial in trials]]
        about = about.assign(**{RAW_RATE: [SURVIVAL if trial.kind == SURVIVORS else None for trial in trials]})
        super().__init__(predictors, trials, "none", about=about.reset_index(drop=True))

    def _trials(self, unit: int, plants: pd.DataFrame) -> Iterator[Trial]:
        stage, condition = plants["stage"].iloc[0], plants["condition"].iloc[0]
        fates = dict(zip(plants["fate"], plants["number"], strict=True))
        left = sum(fates.values()) - fates.get(DEAD, 0)
        yield Trial(SURVIVORS, unit, left, sum(fates.values()), rate(_survival(stage), condition))
        for to_stage in self.stages.moves[stage][:-1]:
            if left:
                yield Trial(MOVES, unit, fates.get(to_stage, 0), left, rate(_move(stage, to_stage), condition))
            left -= fates.get(to_stage, 0)

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        alone = self.plants.assign(number=1)
        trials = [each for unit in range(len(alone)) for each in self._trials(unit, alone.iloc[[unit]])]
        by_plant, _ = TrialModel(self.predictors, trials, "none").log_likelihood(values)
        return by_plant, self.plants["number"].to_numpy(float)


@dataclass(frozen=True, eq=False)
class Fates:
    """`rows` are the plants that have a fate."""

    rows: Rows
    stages: Stages
    predictors: Predictors

    @classmethod
    def of_rows(cls, rows: Rows, stages: Stages, options: PlantStagesOptions) -> "Fates":
        predictors = []
        for stage in filter(stages.moves.get, stages.names):
            plants, moves = rows.where(rows.data["stage"] == stage), stages.moves[stage]
            predictors.append(plants.predictor(_survival(stage), BetaPrior(), options.pooling))
            survivors = plants.where(plants.data["fate"] != DEAD)
            # These priors make every split of the survivors equally likely, whatever the order of the destinations.
            predictors += [
                survivors.predictor(_move(stage, to_stage), BetaPrior(1, len(moves) - taken), options.pooling, True)
                for taken, to_stage in enumerate(moves[:-1], 1)
            ]
        return cls(rows, stages, Predictors(predictors))

    def of(self, population: str | None) -> "Fates":
        return replace(self, rows=self.rows.of(population))

    @property
    def sheets(self) -> list[Rows]:
        return [self.rows]

    @cached_property
    def _fitted(self) -> Rows:
        """Without the stages that no plant survived."""
        return self.rows.where(self.rows.data["stage"].map(self.stages.moves.get).astype(bool))

    @cached_property
    def model(self) -> FateTrials | None:
        return FateTrials(self.predictors, self._fitted, self.stages) if len(self._fitted) else None

    def estimates(self, asked: Asked) -> Iterator[Estimate]:
        for stage in self.stages.names:
            yield from self._survivals(asked, stage)
        for stage in self.stages.names:
            yield from self._transitions(asked, stage)

    def _survivals(self, asked: Asked, stage: str) -> Iterator[Estimate]:
        everywhere = self.rows.whole or self.rows
        plants, parameter = (
            everywhere.where(everywhere.data["stage"] == stage).of(self.rows.population),
            _survival(stage),
        )
        for year in asked.every_year:
            alive = (plants.data["fate"] != DEAD).to_numpy()[plants.seen(year, asked.at)]
            draws, known = np.zeros(len(asked.values)), True
            if self.stages.moves[stage]:
                draws = asked.average(plants, year, lambda setting: expit(asked.values(parameter, setting.condition)))
                known = asked.identifies_in(plants, year, parameter)
            observed, imputed = ratio(alive.sum(), len(alive)), plants.lacks(year)
            yield Estimate(SURVIVAL, None, draws, None, None, year, observed, known, imputed, stage=stage)

    def _transitions(self, asked: Asked, stage: str) -> Iterator[Estimate]:
        survivors = self.rows.where((self.rows.data["stage"] == stage) & (self.rows.data["fate"] != DEAD))
        left = {year: np.ones(len(asked.values)) for year in asked.every_year}
        for to_stage in self.stages.moves[stage]:
            last = to_stage == self.stages.moves[stage][-1]
            for year in asked.every_year:
                logit = np.inf if last else asked.values(_move(stage, to_stage), survivors.labels(year))
                draws, left[year] = left[year] * expit(logit), left[year] * expit(-logit)
                moved = (survivors.data["fate"] == to_stage).to_numpy()[survivors.seen(year, asked.at)]
                observed, imputed = ratio(moved.sum(), len(moved)), survivors.lacks(year)
                yield Estimate(
                    TRANSITION, None, draws, None, None, year, observed, True, imputed, stage=stage, to_stage=to_stage
                )

    def equations(self) -> Iterator[str]:
        yield "A plant survives the year ~ Bernoulli(p), where logit p is plant_survival[its stage]."
        yield (
            "A survivor's next stage is multinomial. It is written as a run of choices, the commonest destination "
            "first: transition[a to b] is the logit of the chance to go to b, among those that took none of the "
            "earlier ones. A move that was never seen is impossible."
        )

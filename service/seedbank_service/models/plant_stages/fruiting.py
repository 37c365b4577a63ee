"""The fruits of a plant in each stage that ever had any."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from seedbank_service.models.aboveground.counted import Counted, count_model, dispersion_in_words, raw_mean
from seedbank_service.models.aboveground.fruit_rows import PRIORS, TOTAL
from seedbank_service.models.aboveground.rows import Asked, Rows
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.counts import CountModel
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.plant_stages.options import PlantStagesOptions
from seedbank_service.models.plant_stages.stages import Stages


@dataclass(frozen=True, eq=False)
class Fruiting:
    """`rows` are the counted plants of the fruiting stages, and `counted` is by stage."""

    rows: Rows
    counted: Mapping[str, Counted]
    predictors: Predictors
    options: PlantStagesOptions

    @classmethod
    def of_rows(cls, rows: Rows, stages: Stages, options: PlantStagesOptions) -> "Fruiting":
        has_zeros = not rows.data["count"].all()
        counted = {
            stage: Counted.chosen(Parameter(TOTAL, stage), own, options, has_zeros)
            for stage in stages.fruiting
            if len(own := rows.where(rows.data["stage"] == stage))
        }
        predictors = [each for own in counted.values() for each in own.predictors(PRIORS[TOTAL], options.pooling)]
        return cls(rows, counted, Predictors(predictors), options)

    def of(self, population: str | None) -> "Fruiting":
        counted = {stage: replace(each, rows=each.rows.of(population)) for stage, each in self.counted.items()}
        return replace(self, rows=self.rows.of(population), counted=counted)

    @property
    def sheets(self) -> list[Rows]:
        return [self.rows]

    @cached_property
    def model(self) -> CountModel | None:
        kinds = {each.kind.name: (each.rows, each.kind) for each in self.counted.values() if len(each.rows)}
        return count_model(self.predictors, kinds, self.options) if kinds else None

    def estimates(self, asked: Asked) -> Iterator[Estimate]:
        for stage, own in self.counted.items():
            for year in asked.every_year:
                observed, imputed = raw_mean(own.rows, year, asked.at), own.rows.lacks(year)
                known = own.identifiable(asked, year)
                yield Estimate(
                    TOTAL, "F", own.mean(asked, year), None, None, year, observed, known, imputed, stage=stage
                )

    def equations(self) -> Iterator[str]:
        yield from (each.in_words(f"Fruits on a plant in the stage {stage}") for stage, each in self.counted.items())
        yield f"{dispersion_in_words(self.options)} fruits_per_plant (F) is the arithmetic mean, zeros included."

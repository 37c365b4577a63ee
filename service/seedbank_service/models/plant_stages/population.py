"""A fit of plant stages: its models, and its warnings."""

from collections.abc import Iterator, Sequence

from seedbank_service.models.aboveground.fruit_rows import TOTAL
from seedbank_service.models.aboveground.rows import Rows
from seedbank_service.models.aboveground.yearly_fit import Part, YearlyFit
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.plant_stages.fates import SURVIVAL, SURVIVORS, Fates
from seedbank_service.models.plant_stages.fruiting import Fruiting
from seedbank_service.models.plant_stages.options import PlantStagesOptions
from seedbank_service.models.plant_stages.stages import Stages
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import formulas_by_rate, parsed_formulas, variables_of
from seedbank_service.problems import InputError, Notice, listed, notice

KIND = "stage_transitions"


class PlantStagesFit(YearlyFit):
    options: PlantStagesOptions

    def __init__(self, tables: Tables, options: PlantStagesOptions, years: Sequence[int]) -> None:
        self.options, self.stages = options, Stages.of(tables[KIND], options.recruit_stage)
        self.plants = tables[KIND]
        if not any(self.stages.moves.values()):
            raise InputError("No plant survived a year. Fit the fruits of an annual with the aboveground model.")
        # As a variable, a plant's tag would keep every plant apart, so it is one only where a formula names it.
        tagged = any("plant" in formula.variables for formula in parsed_formulas(options).values())
        plants = tables[KIND].assign(**{PREFIX + name: tables[KIND][name] for name in ["stage", *["plant"] * tagged]})
        keys = [SURVIVAL, TOTAL] if self.stages.fruiting else [SURVIVAL]
        formulas = formulas_by_rate(options, dict.fromkeys(keys, variables_of({**tables, KIND: plants}, KIND).names))

        followed = {**tables, KIND: plants.dropna(subset="fate")}
        rows = Rows.read(followed, KIND, options, SURVIVAL, formulas.get(SURVIVAL), log_scale=False)
        parts: list[Part] = [Fates.of_rows(rows, self.stages, options)]
        if self.stages.fruiting:
            counted = plants[plants["stage"].isin(self.stages.fruiting)].dropna(subset="fruits")
            fruits = counted["fruits"].astype(int)
            counted = counted.assign(count=fruits, whole=fruits, unit=counted.groupby("population").cumcount())
            rows = Rows.read({**tables, KIND: counted}, KIND, options, TOTAL, formulas.get(TOTAL), log_scale=True)
            parts.append(Fruiting.of_rows(rows, self.stages, options))
        super().__init__(parts, years)

    def formula_key(self, kind: str) -> str | None:
        return SURVIVAL if kind == SURVIVORS else TOTAL if kind.startswith(TOTAL) else None

    def resolved(self) -> dict[str, object]:
        return super().resolved() | {"stages": list(self.stages.names), "recruit_stage": self.stages.recruit}

    def warnings(self, estimates: Sequence[Estimate]) -> list[Notice]:
        return [*self.formula_warnings, *self.stages.warnings(), *self._blanks(), *self._gaps(estimates)]

    def _blanks(self) -> Iterator[Notice]:
        """Where a stage has no zero, a blank is most often a plant that did not fruit."""
        for stage in self.stages.fruiting:
            plants = self.plants[self.plants["stage"] == stage]
            blank = plants["fruits"].isna()
            if blank.any() and not (plants["fruits"] == 0).any():
                yield notice(
                    "blanks_may_be_zeros",
                    f"In the stage {stage}, `fruits` is never 0, but is blank for {blank.sum():,} of {len(plants):,} "
                    f"plants (first in row {plants['row'][blank].iloc[0]}). Those were read as not counted. If a blank "
                    "means no fruits, write 0, or fruits_per_plant and growth will be too high.",
                )

    def _gaps(self, estimates: Sequence[Estimate]) -> Iterator[Notice]:
        survivals = [each for each in estimates if each.rate == SURVIVAL and each.year is not None]
        empty = {
            name: [each.year for each in survivals if each.stage == name and each.imputed] for name in self.stages.names
        }
        if gaps := [f"{stage} in {listed(years)}" for stage, years in empty.items() if years]:
            source = {"partial": "drawn from", "none": "the average of", "complete": "those of"}[self.options.pooling]
            yield notice(
                "imputed_years",
                f"No plant was followed in the stage {'; or '.join(gaps)}. The rates there are {source} the other "
                "years, and marked imputed. Do not report them as estimates of those years.",
            )
        lone = [stage for stage, years in empty.items() if years and len(years) == len(self.years) - 1]
        if lone and self.options.pooling != "complete" and not self.options.pooled:
            yield notice(
                "single_year",
                f"The stage {listed(lone)} had plants in one year only, which every other year repeats. Its variation "
                "among years is unknown, so those intervals are too narrow. Consider merging it with a similar stage.",
            )

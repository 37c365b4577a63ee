"""Fruits per plant and seeds per fruit, across a change in how fruits were counted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from seedbank_service.models.aboveground.counted import Counted, count_model, dispersion_in_words, raw_mean
from seedbank_service.models.aboveground.crowding import CROWDING_PRIOR
from seedbank_service.models.aboveground.fruit_rows import DAMAGED, DAMAGED_SEEDS, PRIORS, SEEDS, TOTAL, UNDAMAGED
from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.models.aboveground.rows import Asked, Rows
from seedbank_service.models.estimates import Estimate, ratio
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_kinds import stratum_of
from seedbank_service.models.likelihood.count_parts import FRUIT_CROWDING
from seedbank_service.models.likelihood.counts import CountModel
from seedbank_service.models.likelihood.dispersions import dispersion_variance
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.priors import BetaPrior
from seedbank_service.models.rate_formulas import At
from seedbank_service.models.user_priors import predictor

ALL_FRUITS, DAMAGED_SHARE = Parameter("all_fruits"), Parameter("damaged_share")
METHODS = (TOTAL, UNDAMAGED)
WORDS = {
    TOTAL: "Fruits on a plant",
    ALL_FRUITS.name: "Undamaged and damaged fruits on a plant, together",
    UNDAMAGED: "Undamaged fruits on a plant",
    DAMAGED: "Damaged fruits on a plant",
    SEEDS: "Seeds in an undamaged fruit",
    DAMAGED_SEEDS: "Seeds in a damaged fruit",
}


@dataclass(frozen=True, eq=False)
class Fecundity:
    """`rows` and `counted` are by kind of count. Where damaged fruits are a share of all fruits, they are not among
    the `counted`, and the undamaged fruits' entry is of all fruits.
    """

    rows: Mapping[str, Rows]
    counted: Mapping[str, Counted]
    predictors: Predictors
    options: AbovegroundOptions

    @classmethod
    def of_rows(cls, rows: Mapping[str, Rows], options: AbovegroundOptions) -> "Fecundity":
        parameters, shares = {kind: Parameter(kind) for kind in rows}, []
        if _damage_is_a_share(rows, options):
            whole = rows[UNDAMAGED].data["count"] + rows[DAMAGED].data["count"]
            rows = {**rows, **{kind: rows[kind].where(whole >= 0, whole=whole) for kind in (UNDAMAGED, DAMAGED)}}
            parameters = {
                kind: ALL_FRUITS if kind == UNDAMAGED else Parameter(kind) for kind in rows if kind != DAMAGED
            }
            shares = [rows[DAMAGED].predictor(DAMAGED_SHARE, BetaPrior(), plain=True)]
        with_zeros = {each.variables.sheet for each in rows.values() if not each.data["whole"].all()}
        counted = {
            kind: Counted.chosen(parameter, rows[kind], options, rows[kind].variables.sheet in with_zeros)
            for kind, parameter in parameters.items()
        }
        predictors = [*(each for kind, own in counted.items() for each in own.predictors(PRIORS[kind])), *shares]
        if any(each.data["neighbours"].any() for each in rows.values()):
            predictors.append(predictor(FRUIT_CROWDING, CROWDING_PRIOR, [], options, "year"))
        return cls(rows, counted, Predictors(predictors), options)

    def of(self, population: str | None) -> "Fecundity | None":
        rows = {kind: own for kind, each in self.rows.items() if len(own := each.of(population))}
        counted = {kind: replace(each, rows=rows[kind]) for kind, each in self.counted.items() if kind in rows}
        return replace(self, rows=rows, counted=counted) if rows else None

    @property
    def sheets(self) -> list[Rows]:
        return list(self.rows.values())

    @cached_property
    def model(self) -> CountModel:
        kinds = {
            kind: (rows, self.counted[kind].kind if kind in self.counted else DAMAGED_SHARE)
            for kind, rows in self.rows.items()
        }
        return count_model(self.predictors, kinds, self.options)

    @cached_property
    def has_damage(self) -> bool:
        return DAMAGED in self.rows and bool(self.rows[DAMAGED].data["count"].any())

    @property
    def ratio_unknown(self) -> bool:
        """Whether damaged fruits were counted, with nothing to say what one is worth."""
        measured = SEEDS in self.rows and DAMAGED_SEEDS in self.rows
        return UNDAMAGED in self.rows and self.has_damage and not measured and self.options.damaged_seed_ratio is None

    @property
    def crowded(self) -> bool:
        return FRUIT_CROWDING in self.predictors.of and any(method in self.rows for method in METHODS)

    def estimates(self, asked: Asked) -> Iterator[Estimate]:
        means = {year: self._means(asked, year) for year in asked.every_year}
        if any(method in self.rows for method in METHODS):
            yield from (self._fruits_per_plant(asked, year, means[year]) for year in asked.every_year)
        for kind in (UNDAMAGED, DAMAGED, SEEDS, DAMAGED_SEEDS):
            for year in asked.every_year if kind in self.rows else ():
                yield Estimate(
                    kind,
                    "phi" if kind == SEEDS else None,
                    means[year][kind],
                    year=year,
                    observed=self._raw(kind, year, asked.at),
                    identifiable=(self.counted.get(kind) or self.counted[UNDAMAGED]).identifiable(asked, year),
                    imputed=self.rows[kind].lacks(year),
                )
        if self.crowded:
            known = asked.identifies(FRUIT_CROWDING)
            yield Estimate(FRUIT_CROWDING.name, None, np.exp(asked.values(FRUIT_CROWDING)), identifiable=known)
            for year in asked.every_year:
                alone = self._fruits_per_plant(asked, year, self._means(asked, year, crowded=False))
                known_too = known and alone.identifiable
                yield replace(alone, rate="uncrowded_fruits", symbol=None, observed=np.nan, identifiable=known_too)

    def _means(self, asked: Asked, year: int | None, crowded: bool = True) -> dict[str, np.ndarray]:
        """Draws of each kind's mean."""
        means = {kind: each.mean(asked, year, crowded) for kind, each in self.counted.items()}
        if DAMAGED in self.rows and DAMAGED not in self.counted:
            share = self._damaged_share(asked, year)
            means |= {UNDAMAGED: means[UNDAMAGED] * (1 - share), DAMAGED: means[UNDAMAGED] * share}
        return means

    def _damaged_share(self, asked: Asked, year: int | None) -> np.ndarray:
        """Draws of the share of a year's fruits. Large plants may be damaged more or less often than the mean plant,
        so its share moves by as much as weighting the counted plants by their fruits moves theirs.
        """
        rows = self.rows[DAMAGED]
        level = asked.values(DAMAGED_SHARE, rows.labels(year))
        count, whole = (rows.data[name].to_numpy() for name in ("count", "whole"))
        plants = (rows.year == year) & (whole > 0)
        if rows.typical or not plants.any():
            return expit(level)
        fruits, size = np.unique(whole[plants], return_inverse=True)
        number, damaged = np.bincount(size), np.bincount(size, count[plants])
        dispersion = asked.values.dispersion(DAMAGED_SHARE.name, stratum_of(rows.labels(year)))
        concentration = 4 / dispersion_variance(dispersion)[:, None]
        # A plant's own share is (concentration × the year's share + its damaged fruits) / (concentration + its fruits).
        weights = np.column_stack([number * fruits / (number @ fruits), number / number.sum()])
        scale = 1 / (concentration + fruits)
        from_year, from_counts = scale @ weights, scale @ (weights * (damaged / number)[:, None])
        by_fruit, by_plant = (concentration * expit(level)[:, None] * from_year + from_counts).T
        return expit(level + np.nan_to_num(logit(by_fruit) - logit(by_plant)))

    def _fruits_per_plant(self, asked: Asked, year: int | None, means: Mapping[str, np.ndarray]) -> Estimate:
        """F. The two methods weigh by their plants in a year that has some, and otherwise by their years."""
        methods, draws = {kind: self.rows[kind] for kind in METHODS if kind in self.rows}, len(asked.values)
        plants = {kind: np.sum(rows.year == year) for kind, rows in methods.items() if year in rows.years}
        weights = plants or {kind: len(rows.years) for kind, rows in methods.items()}
        shares = np.array(list(weights.values())) / sum(weights.values())
        by_method = np.array([self._equivalents(asked, kind, means) for kind in weights])
        if plants:
            fruits = shares @ by_method
        elif year is None:
            fruits = np.exp(shares @ np.log(by_method))
        else:
            fruits = by_method[asked.rng("method", year).choice(len(shares), draws, p=shares), np.arange(draws)]
        raw = np.array([self._raw_equivalents(kind, year, asked.at) for kind in weights])
        seen = np.isfinite(raw) if asked.at else np.ones(len(raw), dtype=bool)
        return Estimate(
            TOTAL,
            "F",
            fruits,
            year=year,
            observed=ratio(shares[seen] @ raw[seen], shares[seen].sum()),
            identifiable=not (self.ratio_unknown and UNDAMAGED in weights)
            and all(self.counted[kind].identifiable(asked, year) for kind in weights),
            imputed=year is not None and not plants,
        )

    def _equivalents(self, asked: Asked, method: str, means: Mapping[str, np.ndarray]) -> np.ndarray:
        if method == TOTAL or not self.has_damage:
            return means[method]
        if self.ratio_unknown:
            return means[method] + means[DAMAGED] * asked.rng("ratio").uniform(size=len(asked.values))
        if self.options.damaged_seed_ratio is not None:
            return means[method] + means[DAMAGED] * self.options.damaged_seed_ratio
        return means[method] + means[DAMAGED] * means[DAMAGED_SEEDS] / means[SEEDS]

    def _raw(self, kind: str, year: int | None, at: At) -> float:
        return raw_mean(self.rows[kind], year, at) if kind in self.rows else np.nan

    def _raw_equivalents(self, method: str, year: int | None, at: At) -> float:
        whole, worth = self._raw(method, year, at), self.options.damaged_seed_ratio
        if method == TOTAL or not self.has_damage:
            return whole
        if worth is None:
            own, of_all = (ratio(self._raw(DAMAGED_SEEDS, y, at), self._raw(SEEDS, y, at)) for y in (year, None))
            worth = of_all if np.isnan(own) else own
        return whole + self._raw(DAMAGED, year, at) * worth

    def equations(self) -> Iterator[str]:
        yield from (each.in_words(WORDS[each.kind.name]) for each in self.counted.values())
        if DAMAGED_SHARE in self.predictors.of:
            yield (
                "Damaged fruits ~ beta-binomial(all of the plant's fruits, p, concentration 4/d²), where logit p is "
                "damaged_share. In a year with counts, p is reweighted by the plants' numbers of fruits."
            )
        yield dispersion_in_words(self.options)
        if self.crowded:
            yield (
                "In a plot with M fruiting plants, mean fruits are F0 / (1 + b M). b is fruit_crowding and F0 is "
                "uncrowded_fruits; fruits_per_plant is the mean at the densities that were observed."
            )
        if UNDAMAGED in self.rows and self.has_damage:
            given = self.options.damaged_seed_ratio
            worth = "(seeds in a damaged fruit / seeds in an undamaged one)" if given is None else f"{given:g}"
            yield f"Where fruits were counted in two parts, F = undamaged + damaged × {worth}."
        yield "fruits_per_plant (F) and seeds_per_fruit (φ) are arithmetic means, zeros included."


def _damage_is_a_share(rows: Mapping[str, Rows], options: AbovegroundOptions) -> bool:
    """It can be where every plant has both counts, both sorts of fruit were seen, and neither has a caller's prior."""
    if options.counts != "auto" or {UNDAMAGED, DAMAGED} & set(options.priors) or not {UNDAMAGED, DAMAGED} <= set(rows):
        return False
    undamaged, damaged = (rows[kind].data["count"] for kind in (UNDAMAGED, DAMAGED))
    return bool(undamaged.index.equals(damaged.index) and undamaged.any() and damaged.any())

"""Germination and staining tests, summed by bag. Age 0 is fresh seeds, and age 1 the first year's end."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seedbank_service.models.seed_bank.observations import Counted
from seedbank_service.problems import Notice, notice


@dataclass(frozen=True)
class Assay(Counted):
    """`kind` is lab_germinated (of the seeds tested), stained (of the ungerminated), or viable (of any seeds)."""

    @property
    def sheet(self) -> str:
        return "viability"


@dataclass(frozen=True)
class _Bag:
    labels: Assay
    tested: int
    germinated: int
    stain_tested: int
    stained: int

    def assay(self, kind: str, count: int, size: int) -> Assay:
        return replace(self.labels, kind=kind, count=count, size=size)


def read_assays(
    dishes: pd.DataFrame | None,
    method: str,
    min_tested_share: float,
    pooled: bool = False,
    treated: Sequence[Hashable] | None = None,
) -> tuple[list[Assay], list[Notice]]:
    """Dishes of one bag are summed only where they agree in `treated`, which has an entry for each."""
    bags = [] if dishes is None else _sum_dishes(dishes, pooled, treated or [None] * len(dishes))
    if method == "combined":
        return _combined(bags, min_tested_share)
    two_stage = {bag.labels.census for bag in bags if bag.tested}
    never_stained = {bag.labels.age for bag in bags if bag.germinated < bag.tested}
    never_stained -= {bag.labels.age for bag in bags if bag.stain_tested}
    assays = []
    for bag in bags:
        if bag.tested:
            assays.append(bag.assay("lab_germinated", bag.germinated, bag.tested))
        # Where every seed germinated none was left to stain. That is no gap, unless seeds that were left never were.
        if bag.stain_tested or (0 < bag.tested == bag.germinated and bag.labels.age not in never_stained):
            kind = "stained" if bag.labels.census in two_stage else "viable"
            assays.append(bag.assay(kind, bag.stained, bag.stain_tested))
    message = (
        "Some bags have a stain but no germination test, where others of their cohort and age have both. Their seeds "
        "are taken to have failed to germinate first. If they were stained directly, viability is overstated: leave "
        "them out."
    )
    doubtful = any(bag.stain_tested and not bag.tested and bag.labels.census in two_stage for bag in bags)
    return assays, [notice("stain_alone", message)] if doubtful else []


def _sum_dishes(dishes: pd.DataFrame, pooled: bool, treated: Sequence[Hashable]) -> list[_Bag]:
    """A test counts only where both of its numbers are known. A dish with no bag label stands alone."""
    stages = [dishes[pair].dropna() for pair in (["tested", "germinated"], ["stain_tested", "stained"])]
    counts = pd.concat([stage.reindex(dishes.index, fill_value=0) for stage in stages], axis=1).to_numpy(int)
    bags: dict[Hashable, tuple[Assay, np.ndarray]] = {}
    for dish, own, treatment in zip(dishes.itertuples(), counts, treated, strict=True):
        population, age = dish.population if pooled else None, int(dish.age)
        unit = (population, dish.cohort, age, dish.bag) if isinstance(dish.bag, str) else ("dish", dish.Index)
        labels = Assay("", unit, dish.cohort, age, 0, 0, row=dish.Index, population=population)
        labels, total = bags.get((unit, treatment), (labels, 0 * own))
        bags[unit, treatment] = labels, total + own
    return [_Bag(labels, *total.tolist()) for labels, total in bags.values()]


def _combined(bags: list[_Bag], min_tested_share: float) -> tuple[list[Assay], list[Notice]]:
    kept = [bag for bag in bags if bag.stain_tested >= min_tested_share * (bag.tested - bag.germinated)]
    assays = [bag.assay("viable", bag.germinated + bag.stained, bag.germinated + bag.stain_tested) for bag in kept]
    message = (
        f"Combined viability leaves out the assays of bags in which under {min_tested_share:.0%} of the ungerminated "
        "seeds were stained. Lower min_tested_share to keep them, or use viability interpolated."
    )
    warnings = [notice("assays_left_out", message)] if len(kept) < len(bags) else []
    return [assay for assay in assays if assay.size], warnings


def is_latent(method: str, ages: set[int], initial_viability: float | None) -> bool:
    """Beside bags or plots, with assays of these `ages`. With fresh seeds' viability alone, nothing is interpolated."""
    if ages - {0}:
        return method == "latent"
    return bool(ages) or initial_viability not in (None, 1)

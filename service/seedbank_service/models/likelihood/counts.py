"""Counts with no upper bound, such as fruits on plants: the model behind counts.stan."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.count_bins import distinct
from seedbank_service.models.likelihood.count_families import FAMILIES
from seedbank_service.models.likelihood.count_kinds import CountKind, stratum_of
from seedbank_service.models.likelihood.count_parts import FRUIT_CROWDING, Cell, Part, Rough
from seedbank_service.models.likelihood.dispersions import Dispersions, Stratum
from seedbank_service.models.likelihood.model import Replicates, Score
from seedbank_service.models.likelihood.predictors import Predictors
from seedbank_service.models.likelihood.sparse_matrices import stan_matrix
from seedbank_service.models.likelihood.values import Values


class CountModel:
    """`counts` has a row for each count: its kind, year, unit (a plant or a fruit), condition and neighbours.

    `kinds` gives each kind's distribution, which is that of the column `whole`. A kind that has only a parameter is a
    share: its `count` is out of its `whole`. With `by_year`, each year of a kind has its own dispersion.
    """

    program = "counts"

    def __init__(
        self,
        predictors: Predictors,
        counts: pd.DataFrame,
        kinds: Mapping[str, CountKind | Parameter],
        by_year: bool,
        dispersion_scale: float,
        about: pd.DataFrame,
    ) -> None:
        self.predictors, self.counts, self.kinds, self.about = predictors, counts, kinds, about
        self.unit, self.count, self.whole = (counts[name].to_numpy(int) for name in ("unit", "count", "whole"))
        # Each kind's main part, and then that of its zeros if they have their own chance.
        self.parts_of = {name: list(self._parts(name, by_year)) for name in kinds}
        order = [*FAMILIES, None]
        self.parts = sorted(
            (part for own in self.parts_of.values() for part in own), key=lambda p: order.index(p.family)
        )
        strata = (cell.stratum for main, *_ in self.parts_of.values() for cell in main.cells)
        self.dispersions = Dispersions(strata, dispersion_scale)

    def _parts(self, name: str, by_year: bool) -> Iterator[Part]:
        kind, rows = self.kinds[name], np.flatnonzero(self.counts["kind"] == name)
        parameter, whole = kind.parameter if isinstance(kind, CountKind) else kind, self.whole[rows]
        numbers: dict[tuple, int] = {}
        keys = zip(self.counts["condition"].iloc[rows], self.counts["neighbours"].iloc[rows], strict=True)
        cell, ones = np.array([numbers.setdefault(key, len(numbers)) for key in keys]), np.ones(len(rows), dtype=int)
        cells = [
            Cell(condition, Stratum(str(parameter), stratum_of(condition) if by_year else None), neighbours)
            for condition, neighbours in numbers
        ]
        if not isinstance(kind, CountKind):
            yield Part(self.predictors, parameter, None, cells, rows, cell, self.count[rows], whole > 0, whole)
            return
        beyond = whole - kind.least
        yield Part(self.predictors, parameter, kind.family, cells, rows, cell, beyond, beyond >= 0, ones)
        if kind.own_zeros:
            # Out of one, a beta-binomial is a plain chance whatever its dispersion.
            yield Part(self.predictors, kind.zeros, None, cells, rows, cell, (whole == 0) * 1, ones > 0, ones)

    def stan_data(self) -> StanData:
        first_cell, first_bin, bins = [1], [1], []
        for family in (*FAMILIES, None):
            cells = 0
            for part in (each for each in self.parts if each.family is family):
                own = part.histogram()
                bins.append(own._replace(owner=own.owner + 1 + cells * (1 if family else 3)))
                cells += len(part.cells)
            first_cell.append(first_cell[-1] + cells)
            first_bin.append(1 + sum(len(each.owner) for each in bins))
        owner, count, rows = (np.concatenate(side) for side in zip(*bins, strict=True))
        neighbours = np.concatenate([part.neighbours for part in self.parts])
        return {
            "n_cells": len(neighbours),
            **stan_matrix("cell", sparse.vstack([part.matrix for part in self.parts])),
            "cell_dispersion": np.array(
                [self.dispersions.position(cell.stratum) + 1 for part in self.parts for cell in part.cells]
            ),
            "cell_rows": np.concatenate([np.bincount(part.cell, part.counted) for part in self.parts]),
            "cell_total": np.concatenate([np.bincount(part.cell, part.counted * part.count) for part in self.parts]),
            "crowding": self.predictors.position(FRUIT_CROWDING) + 1 if neighbours.any() else 0,
            "cell_neighbours": neighbours,
            "n_bins": len(owner),
            "bin_owner": owner,
            "bin_count": count,
            "bin_rows": rows,
            "first_cell": np.array(first_cell),
            "first_bin": np.array(first_bin),
        }

    def score(self, point: np.ndarray) -> Score:
        rough: dict[Stratum, Rough] = {}
        for main, *_ in self.parts_of.values():
            rough |= main.rough_dispersions(point, self.dispersions.scale)
        slopes, informations, matrices = zip(*(part.score(point, rough) for part in self.parts), strict=True)
        by_cell = sparse.vstack(matrices, format="csr")
        slope = np.concatenate(slopes) @ by_cell
        information = by_cell.T @ (sparse.diags_array(np.concatenate(informations)) @ by_cell)
        centre, precision = np.array([rough[each] for each in self.dispersions]).T
        dispersion, kinds = np.exp(centre), len(self.dispersions.kinds)
        error = dispersion[:kinds] / np.sqrt(precision[:kinds])
        return Score(slope, information, dispersion[:kinds], error, dispersion[kinds:], precision[kinds:])

    def replicate(self, values: Values, rng: np.random.Generator) -> dict[str, Replicates]:
        replicates = {}
        for name, (main, *zeros) in self.parts_of.items():
            kind, (counts, mean, variance) = self.kinds[name], main.replicate(values, rng)
            if not isinstance(kind, CountKind):
                replicates[name] = Replicates(main.rows, main.count, counts, mean, variance)
                continue
            counts, mean = counts + kind.least, mean + kind.least
            if zeros:
                chance = zeros[0].chances(values)
                counts = counts * (rng.random(chance.shape) >= chance)
                mean, variance = (1 - chance) * mean, (1 - chance) * (variance + chance * mean**2)
            replicates[kind.name] = Replicates(main.rows, self.whole[main.rows], counts, mean, variance)
        return replicates

    def log_likelihood(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        group, units = self._alike()
        total = np.zeros((len(units), len(values)))
        for part in self.parts:
            by_bin, bin_of_row = part.log_probability(values)
            own, first = np.unique(group[part.rows[part.counted]], return_index=True)
            total[own] += by_bin.T[bin_of_row[first]]
        return total.T, units.astype(float)

    @cached_property
    def _year(self) -> np.ndarray:
        """Each row's kind and year, numbered."""
        return pd.MultiIndex.from_frame(self.counts[["kind", "year"]]).factorize()[0]

    @cached_property
    def _setting(self) -> np.ndarray:
        """Each row's kind, labels and variables, numbered."""
        return distinct(self._year, self.about.groupby(list(self.about), dropna=False, sort=False).ngroup().to_numpy())[
            1
        ]

    def _alike(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's group of units that no formula could tell apart, and the groups' sizes."""
        # A plant has at most two counts, of undamaged and of damaged fruits.
        by_unit = pd.Series(distinct(self._setting, self.count)[1]).groupby(self.unit)
        second = (by_unit.last() + 1) * (by_unit.size() > 1)
        groups, group_of_unit = distinct(by_unit.first().to_numpy(), second.to_numpy())
        return group_of_unit[by_unit.ngroup().to_numpy()], groups.rows

    def fingerprint(self) -> bytes:
        """Where variables split a year's units, LOO's terms line up only with those of a fit that splits them alike."""
        split = [self._setting] if self._setting.max() > self._year.max() else []
        return np.column_stack([self.unit, self._year, self.count, *split]).tobytes()

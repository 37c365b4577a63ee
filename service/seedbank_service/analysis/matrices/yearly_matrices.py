"""A matrix for each year and draw, held as its arrows, and the step in time that they make."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

_MOST_CELLS_AN_ARROW = 4
# Up to this, a sparse product does not repay its overhead.
_FEW_CELLS = 400


def in_year(values: np.ndarray, year: int | np.ndarray) -> np.ndarray:
    """From … × years × draws to … × runs × draws."""
    return values[..., year, None, :] if isinstance(year, int) else values.take(year, axis=-2)


@dataclass(frozen=True)
class YearlyMatrices:
    """`flows` is arrows × years × draws. A cell is the sum of the arrows from its column's stage to its row's."""

    stages: int
    sources: np.ndarray
    targets: np.ndarray
    flows: np.ndarray

    @classmethod
    def of(cls, matrices: np.ndarray) -> "YearlyMatrices":
        """One draw, from years × stages × stages."""
        targets, sources = np.nonzero(matrices.any(axis=0))
        return cls(
            matrices.shape[-1], sources, targets, np.ascontiguousarray(matrices[:, targets, sources].T[..., None])
        )

    @property
    def years(self) -> int:
        return self.flows.shape[1]

    @property
    def draws(self) -> int:
        return self.flows.shape[2]

    def cell(self, target: int, source: int) -> np.ndarray:
        """Years × draws."""
        return self.flows[(self.targets == target) & (self.sources == source)].sum(axis=0)

    def dense(self) -> np.ndarray:
        """Years × draws × stages × stages."""
        cells = np.zeros((self.stages, self.stages, self.years, self.draws))
        for target, source, flow in zip(self.targets, self.sources, self.flows, strict=True):
            cells[target, source] += flow
        return cells.transpose(2, 3, 0, 1)

    def links(self) -> np.ndarray:
        """Stages × stages: positive where the cell ever is."""
        return replace(self, flows=self.flows.max(axis=(1, 2), keepdims=True)).dense()[0, 0]

    def within(self, stages: np.ndarray) -> "YearlyMatrices":
        """The arrows among these stages, which are in order."""
        kept = np.isin(self.sources, stages) & np.isin(self.targets, stages)
        sources, targets = np.searchsorted(stages, [self.sources[kept], self.targets[kept]])
        return YearlyMatrices(len(stages), sources, targets, self.flows[kept])

    def rolled(self, shifts: np.ndarray) -> "YearlyMatrices":
        """Each draw's years, starting so many later and wrapping round."""
        years = (np.arange(self.years)[:, None] + shifts) % self.years
        places = years * self.draws + np.arange(self.draws)
        return replace(self, flows=self.flows.reshape(len(self.flows), -1).take(places, axis=1))

    def step(self, state: np.ndarray, year: int | np.ndarray) -> np.ndarray:
        """Stages × runs × draws, a year on. `year` is one for all, or one for each run."""
        if self._cells is not None:
            return np.einsum("ijrd,jrd->ird", in_year(self._cells, year), state)
        moving = state.take(self.sources, axis=0)
        moving *= in_year(self.flows, year)
        return (self._arrivals @ moving.reshape(len(moving), -1)).reshape(state.shape)

    @cached_property
    def _cells(self) -> np.ndarray | None:
        """Stages × stages × years × draws, unless so many are empty that following the arrows is faster."""
        dense = self.stages**2 <= max(_MOST_CELLS_AN_ARROW * len(self.flows), _FEW_CELLS // self.draws)
        return self.dense().transpose(2, 3, 0, 1) if dense else None

    @cached_property
    def _arrivals(self) -> sparse.csr_array:
        return sparse.csr_array(self.targets == np.arange(self.stages)[:, None], dtype=float)

    @cached_property
    def safe_years(self) -> int:
        """How long a state that sums to 1 can go without rescaling, and neither overflow nor underflow."""
        largest, smallest = self.flows.max(initial=1), self.flows.min(initial=1, where=self.flows > 0)
        return int(np.clip(250 / (2 + max(np.log10(largest), -np.log10(smallest))), 1, 50))

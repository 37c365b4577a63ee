"""A matrix for each year and draw, held as its arrows, and the step in time that they make."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

# Beyond this, a sparse product repays its overhead.
_MOST_DENSE_CELLS = 2_000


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

    def step(self, state: np.ndarray, year: int | np.ndarray) -> np.ndarray:
        """Stages × runs × draws, a year on. `year` is one for all, or one for each run, or for each run and draw."""
        moving = state.take(self.sources, axis=0)
        if isinstance(year, int):
            moving *= self.flows[:, year, None]
        else:
            moving *= self.flows.reshape(len(moving), -1).take(year * self.draws + np.arange(self.draws), axis=1)
        return (self._arrivals @ moving.reshape(len(moving), -1)).reshape(state.shape)

    @cached_property
    def _arrivals(self) -> np.ndarray | sparse.csr_array:
        arrivals = (self.targets == np.arange(self.stages)[:, None]).astype(float)
        return arrivals if arrivals.size <= _MOST_DENSE_CELLS else sparse.csr_array(arrivals)

    @cached_property
    def safe_years(self) -> int:
        """How long a state that sums to 1 can go without rescaling, and neither overflow nor underflow."""
        largest, smallest = self.flows.max(initial=1), self.flows.min(initial=1, where=self.flows > 0)
        return int(np.clip(250 / (2 + max(np.log10(largest), -np.log10(smallest))), 1, 50))

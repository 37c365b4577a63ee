"""Sum over the ways in which a plot's counts split between its own seeds and a Poisson background.

See stan_models/functions/background.stan, which `BackgroundSum.log_likelihood` mirrors.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import gammaincinv, gammaln, pdtrik

from seedbank_service import limits
from seedbank_service.engines.base import StanData
from seedbank_service.models.likelihood.trial_terms import ZERO, TrialTerms, log_choose
from seedbank_service.problems import InputError


class Trials(Protocol):
    """By trial. A `chain` is one plot's trials, and is `mixed` if any has a `background`, which is -1 for none."""

    count: np.ndarray
    size: np.ndarray
    follows: np.ndarray
    background: np.ndarray
    chain: np.ndarray
    mixed: np.ndarray
    trial_cells: np.ndarray


class Node(NamedTuple):
    layer: int
    plot: int
    background_so_far: int


class Edge(NamedTuple):
    to: Node
    start: Node
    trial: int
    background: int
    size: int


START = Node(-1, 0, 0)


class BackgroundSum:
    def __init__(self, model: Trials, terms: TrialTerms) -> None:
        self.model = model
        plots: dict[int, list[int]] = defaultdict(list)
        for number in np.flatnonzero(model.mixed).tolist():
            plots[model.chain[number]].append(number)
        # Plots with the same counts share their paths.
        facts = np.column_stack([model.trial_cells, model.count, model.size, model.background])
        first_alike: dict[bytes, int] = {}
        alike = [first_alike.setdefault(facts[trials].tobytes(), plot) for plot, trials in plots.items()]
        self.last_trials = np.array([trials[-1] for trials in plots.values()], dtype=int)
        self.edges: list[Edge] = []
        for plot in first_alike.values():
            self._add_paths(plot, plots[plot])
        self.edges.sort()

        nodes = {node: number for number, node in enumerate(dict.fromkeys([START, *(e.to for e in self.edges)]))}
        self.end_nodes = np.array([nodes[Node(len(plots[plot]) - 1, plot, 0)] for plot in alike], dtype=int)
        self.start = np.array([nodes[edge.start] for edge in self.edges], dtype=int)
        self.first_edge = np.searchsorted([nodes[edge.to] for edge in self.edges], np.arange(len(nodes) + 1))
        layers = [node.layer for node in nodes]
        self.first_node = np.searchsorted(layers, np.arange(max(layers) + 2))
        trial, self.background_count, size = (
            np.array([getattr(edge, name) for edge in self.edges], dtype=int)
            for name in ("trial", "background", "size")
        )
        own = model.count[trial] - self.background_count
        self.background = np.maximum(model.background[trial], 0)
        self.constant = log_choose(size, own) - gammaln(self.background_count + 1)
        described = zip(model.trial_cells[trial].tolist(), own.tolist(), size.tolist(), strict=True)
        self.terms = np.array([terms.of_trial(*each) for each in described], dtype=int).reshape(-1, 3)

    def _add_paths(self, plot: int, trials: list[int]) -> None:
        reached = [START]
        for layer, trial in enumerate(trials):
            count, most = self.model.count[trial], self._most_background(trial, len(trials) > 1)
            added = []
            for start in reached:
                size = self.model.size[trial] + start.background_so_far
                least = max(count - size, 0)
                for background in range(least, min(count, max(most, least) if most else 0) + 1):
                    so_far = 0 if trial == trials[-1] else start.background_so_far + background
                    added.append(Edge(Node(layer, plot, so_far), start, trial, background, size))
                self._check_size(len(added))
            if not added:
                raise InputError(
                    "A plot has more seedlings than it had seeds left, in a year with no control plot. Add that "
                    "year's control plots (rows with 0 seeds), or correct the counts."
                )
            self.edges += added
            reached = list(dict.fromkeys(edge.to for edge in added))

    def _check_size(self, more: int) -> None:
        if len(self.edges) + more > limits.BACKGROUND_SPLITS:
            raise InputError(
                f"The counts can be split between a plot's own plants and the background in more than "
                f"{limits.BACKGROUND_SPLITS:,} ways, which is the limit. Fit fewer years at a time, or without the "
                "background."
            )

    def _most_background(self, trial: int, followed: bool) -> int:
        """Splits multiply over a followed plot's years, so those that the control plots rule out are left out."""
        model = self.model
        if model.background[trial] < 0:
            return 0
        controls = (model.background == model.background[trial]) & (model.size == 0) & ~model.follows
        if not followed or not controls.any():
            return int(model.count[trial])
        highest_rate = gammaincinv(model.count[controls].sum() + 1, 1 - 1e-4) / controls.sum()
        return int(np.ceil(pdtrik(1 - 1e-6, highest_rate)))

    def stan_data(self, n_terms: int) -> StanData:
        terms = np.where(self.terms == ZERO, n_terms, self.terms) + 1
        ends, plots = np.unique(self.end_nodes, return_counts=True)
        backgrounds = self.model.background[self.model.background >= 0]
        return {
            "n_edges": len(self.edges),
            "n_path_nodes": len(self.first_edge) - 1,
            "n_censuses": len(self.first_node) - 1,
            "n_ends": len(ends),
            "edge_success_term": terms[:, 0],
            "edge_failure_term": terms[:, 1],
            "edge_total_term": terms[:, 2],
            "edge_from": self.start + 1,
            "edge_background": self.background + 1,
            "edge_background_count": self.background_count.astype(float),
            "edge_constant": self.constant,
            "first_edge": self.first_edge + 1,
            "first_node": self.first_node + 1,
            "end_node": ends + 1,
            "end_weight": plots.astype(float),
            "background_plots": np.bincount(backgrounds).astype(float),
        }

    def log_likelihood(self, term_values: np.ndarray, log_rates: np.ndarray) -> np.ndarray:
        """Draws × plots, from draws × terms and draws × the backgrounds' log rates."""
        model = self.model
        exposure = np.where(model.background >= 0, np.exp(log_rates[:, model.background]), 0)
        by_chain = np.add.reduceat(exposure, np.flatnonzero(~model.follows), axis=1)
        pieces = -(-len(log_rates) * max(len(self.edges), 1) // 2_000_000)
        totals = [
            self._path_totals(self.edge_values(term_values[draws], log_rates[draws]))[:, self.end_nodes]
            for draws in np.array_split(np.arange(len(log_rates)), pieces)
        ]
        return np.vstack(totals) - by_chain[:, model.chain[self.last_trials]]

    def edge_values(self, term_values: np.ndarray, log_rates: np.ndarray) -> np.ndarray:
        padded = np.column_stack([term_values, np.zeros(len(log_rates))])
        success, failure, total = (padded[:, self.terms[:, number]] for number in range(3))
        return self.constant + self.background_count * log_rates[:, self.background] + success + failure - total

    def _path_totals(self, edges: np.ndarray) -> np.ndarray:
        nodes = np.zeros((len(edges), len(self.first_edge) - 1))
        for first, after in pairwise(self.first_node):
            begin, end = self.first_edge[first], self.first_edge[after]
            arriving = nodes[:, self.start[begin:end]] + edges[:, begin:end]
            nodes[:, first:after] = np.logaddexp.reduceat(arriving, self.first_edge[first:after] - begin, axis=1)
        return nodes

    def draw_background(self, edges: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draws × plots of the background's share of the count, for plots that were counted once."""
        drawn = np.zeros((len(edges), len(self.end_nodes)), dtype=int)
        for plot, node in enumerate(self.end_nodes):
            ways = slice(self.first_edge[node], self.first_edge[node + 1])
            chosen = np.argmax(edges[:, ways] + rng.gumbel(size=edges[:, ways].shape), axis=1)
            drawn[:, plot] = self.background_count[ways][chosen]
        return drawn

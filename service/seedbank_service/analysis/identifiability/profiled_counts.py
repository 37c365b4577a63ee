"""The counts that a profile likelihood rests on: a dataset's own, or those that a plan expects under a truth.

Where bags vary more than a binomial allows, counts and sizes shrink by that factor, which is a quasi-likelihood.
"""

import numpy as np

from seedbank_service.analysis.experiments.binomial import Likelihood, sorts_of_trial
from seedbank_service.analysis.experiments.truth import Truth
from seedbank_service.analysis.identifiability.question import Question
from seedbank_service.models.likelihood.dispersions import dispersion_variance
from seedbank_service.models.likelihood.trials import TrialModel
from seedbank_service.models.seed_bank.design import Design


def profiled_likelihood(question: Question, design: Design) -> Likelihood:
    model, truth = design.model, question.request.truth
    if question.plan and truth:
        counts, sizes = Truth(truth, design, question.plan).expected()
        weights = question.request.units / _true_inflation(model, sizes, truth.dispersion)
    else:
        counts, sizes, weights = model.count, model.size, 1 / _seen_inflation(model)
    return Likelihood(model, (counts * weights)[None], (sizes * weights)[None])


def _true_inflation(model: TrialModel, sizes: np.ndarray, dispersion: float | None) -> np.ndarray:
    """A beta-binomial's variance over a binomial's. The years of one plot share that of their multinomial."""
    if not dispersion:
        return np.ones(len(sizes))
    variance = dispersion_variance(np.array(dispersion))
    first = np.flatnonzero(~model.follows)[model.chain]
    return 1 + np.maximum(sizes[first] - 1, 0) * variance / (4 + variance)


def _seen_inflation(model: TrialModel) -> np.ndarray:
    """Pearson's statistic over its degrees of freedom, among the replicates of each sort of count, and at least 1."""
    sort = sorts_of_trial(model)
    share = (np.bincount(sort, model.count) / np.maximum(np.bincount(sort, model.size), 1))[sort]
    variance = model.size * share * (1 - share)
    varies = variance > 0
    squares = np.bincount(sort, (model.count - model.size * share) ** 2 / np.where(varies, variance, np.inf))
    freedom = np.maximum(np.bincount(sort, varies) - 1, 0)
    kind_of_sort = np.zeros(len(freedom), dtype=int)
    kind_of_sort[sort] = model.kind
    by_kind = np.bincount(kind_of_sort, squares) / np.maximum(np.bincount(kind_of_sort, freedom), 1)
    return np.maximum(by_kind, 1)[model.kind]

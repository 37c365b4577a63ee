"""The rates that a simulation reports, and their true values."""

from collections.abc import Sequence

import numpy as np

from seedbank_service.analysis.experiments.truth import Truth
from seedbank_service.analysis.simulation.stored import ReportedRate
from seedbank_service.analysis.simulation.treatment import TreatedTruth, effects
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.rank import RankTest


def reported_rates(rank: RankTest, wanted: Sequence[str] | None) -> list[ReportedRate]:
    """Those of `wanted` that the model has, at each age; or with a treatment, its effects."""
    if found := effects(rank.design.predictors):
        return [ReportedRate(name, None, rank.determines(weights)) for name, weights in found.items()]
    return [
        ReportedRate(rate, age, rank.identifies(rate, age, None))
        for name in wanted or _own_rates(rank.design)
        for rate, age, _ in rank.identified_rates
        if rate == name
    ]


def _own_rates(design: Design) -> list[str]:
    mortality, germinates = design.options.mortality, design.options.germination != "none"
    if mortality in CURVES:
        survival = ["half_life", "shape"]
    elif mortality == "seasonal":
        survival = ["survival_to_germination", "survival_after_germination"]
    else:
        survival = ["mortality"]
    return [*survival, "germination" if germinates else "persistence", *(["viability"] if design.assays else [])]


def true_values(truth: Truth | TreatedTruth, fitted: Design, rates: Sequence[ReportedRate]) -> list[float]:
    """NaN where the truth has no such rate. One curve's shape is no true value for another's."""
    if isinstance(truth, TreatedTruth):
        found = truth.effects()
        return [found[each.rate] if each.identifiable else np.nan for each in rates]
    true = truth.rates()
    curves = truth.design.options.mortality, fitted.options.mortality
    if curves[0] != curves[1]:
        true["shape", None] = 1.0 if curves == ("constant", "weibull") else np.nan
    return [true.get((each.rate, each.age), np.nan) for each in rates]

"""Where each truth falls among its draws, and whether such ranks are uniform."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.calibration.priors import Priors, Study
from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.draws import draws_table
from seedbank_service.models.fitting.running import sample
from seedbank_service.models.stored import POOLED, FitTask
from seedbank_service.records import from_stored
from tests import local

DRAWS, BINS, LEVEL = 199, 10, 0.05
# One chain gives enough nearly independent draws for a rank.
ONE_CHAIN = {"chains": 1, "draws": 600, "retries": 0}


class Ranks(NamedTuple):
    """Unconverged fits count too. One chain cannot tell, and has None."""

    of: dict[str, int]
    converged: bool | None


def ranked(truths: Mapping[str, float], draws: Mapping[str, np.ndarray], converged: bool | None) -> Ranks:
    def rank(name: str) -> int:
        kept = np.linspace(0, len(draws[name]) - 1, DRAWS).astype(int)
        return int(np.sum(draws[name][kept] < truths[name]))

    return Ranks({name: rank(name) for name in truths}, converged)


def in_whole_fit(simulate: Callable[[Priors], Study], seed: int) -> Ranks:
    study = simulate(Priors(seed))
    fit = local.fit(study.model, study.sheets, sampler={"seed": seed}, **study.options)
    result = next(iter(fit.results.values()))
    draws = {column: values.to_numpy() for column, values in draws_table(result).items()}
    common = fit.outputs.extras.get(POOLED, result)
    for number, name in enumerate(common.tables["parameters"]["parameter"]):
        draws[name if " of " in name else f"mean of {name}"] = common.arrays["parameters"][..., number].ravel()
    for number, term in common.tables["effects"].query("kind == 'coefficient'")["term"].items():
        draws[term] = common.arrays["effects"][..., number].ravel()
    # A kind of count that no bag has leaves its dispersion out of the fit.
    truths = {name: truth for name, truth in study.truths.items() if name in draws or not name.startswith("dispersion")}
    return ranked(truths, draws, fit.converged)


def _one_chain(study: Study, seed: int) -> Iterator[tuple[str, np.ndarray]]:
    (planned,) = local.plan(study.model, study.sheets, sampler=ONE_CHAIN | {"seed": seed}, **study.options).tasks
    task = from_stored(FitTask, planned.inputs.meta)
    drawn = sample(build_fit(task, planned.inputs.tables), task, StanliEngine()).result
    for each in drawn.parts[0][1]:
        yield " ".join(str(label) for label in (each.rate, each.stage, each.to_stage, each.year) if label), each.draws
    for values in drawn.draws:
        predictors = values.predictors
        assert values.spreads is not None
        yield from ((f"mean of {each}", values(each)) for each in predictors.of)
        yield from zip((f"spread of {term.name}" for term in predictors.groups), values.spreads.T, strict=True)
        for (kind, label), draws in values.dispersions.items():
            yield f"dispersion of {kind}" + (f", {label}" if label else ""), draws


def in_one_chain(simulate: Callable[[Priors], Study], seed: int) -> Ranks:
    study = simulate(Priors(seed))
    return ranked(study.truths, dict(_one_chain(study, seed)), None)


def uniformity(ranks: pd.Series) -> float:
    """The p-value of a chi-squared test."""
    return stats.chisquare(np.bincount(ranks.dropna().astype(int) * BINS // (DRAWS + 1), minlength=BINS)).pvalue

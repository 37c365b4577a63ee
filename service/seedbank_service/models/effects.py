"""A fit's coefficients, spreads and dispersions, as the `effects` table reports them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.rhat_ess import rhat_and_ess
from seedbank_service.summaries import Interval, summarise

LABELS = {"rate": object, "age": "Int64", "kind": object, "term": object, "stage": object}


@dataclass(frozen=True)
class Effect:
    """`direction` is a coefficient's model, by number, and its weights on that model's fixed coefficients."""

    rate: str
    age: int | None
    kind: str
    term: str
    draws: np.ndarray
    direction: tuple[int, np.ndarray] | None = None
    stage: str | None = None


def effects_of(draws: Sequence[Values]) -> list[Effect]:
    return [effect for number, values in enumerate(draws) for effect in _of_model(number, values)]


def _of_model(number: int, values: Values) -> Iterator[Effect]:
    predictors = values.predictors
    for term in predictors.slopes:
        for name, weights in zip(term.reported, term.report, strict=True):
            direction = np.zeros(predictors.fixed)
            direction[predictors.place[term]] = weights
            draws = values.vector[:, predictors.place[term]] @ weights
            yield Effect(term.rate, None, "coefficient", name, draws, (number, direction))
    assert values.spreads is not None
    for group, spread in zip(predictors.groups, values.spreads.T, strict=True):
        name, age = group.rate
        age, stage = (None, age) if isinstance(age, str) else (age, None)
        yield Effect(name, age, "spread", group.title, spread * group.unit, stage=stage)
    for (kind, label), dispersion in values.dispersions.items():
        yield Effect(kind, None, "dispersion", "typical" if label is None else str(label), dispersion)


def effects_table(
    effects: Sequence[Effect], fit: Fit | None, rhat: np.ndarray, ess: np.ndarray, interval: Interval
) -> pd.DataFrame:
    """One row an effect, on the logit or log scale. With no `fit` to ask, each is taken to be identifiable."""
    from_data = not (fit and fit.options.prior_only)
    labels = pd.DataFrame({name: pd.Series([getattr(e, name) for e in effects], dtype=t) for name, t in LABELS.items()})
    summary = summarise(np.column_stack([each.draws for each in effects]) if effects else np.zeros((2, 0)), interval)
    determined = [not (fit and each.direction) or fit.determines(*each.direction) for each in effects]
    return pd.concat([labels, summary], axis=1).assign(
        identifiable=np.array(determined, dtype=bool) & from_data, rhat=rhat, ess=ess
    )


def effects_of_format_1(result: Bundle, interval: Interval) -> pd.DataFrame:
    """The same table for a population of a fit that stored its spreads and dispersions only as draws."""
    over = "cohort" if "germination_month" in result.meta["resolved"] else "year"
    effects = []
    for column, name in enumerate(result.tables["parameters"]["parameter"]):
        if found := re.fullmatch(r"(spread|dispersion) of (\w+)(?:\[(\d+)\])?", name):
            draws, term = result.arrays["parameters"][:, :, column].ravel(), over if found[1] == "spread" else "typical"
            effects.append(Effect(found[2], int(found[3]) if found[3] else None, found[1], term, draws))
    diagnosed = rhat_and_ess([each.draws for each in effects], len(result.arrays["parameters"]))
    return effects_table(effects, None, *diagnosed, interval)

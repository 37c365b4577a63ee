"""What each model gives the fit job: a plan at submission, and a `Fit` that turns draws into rates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from seedbank_service.bundle import Bundle
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.likelihood.model import Model
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import AS_OBSERVED, At, RateFormula
from seedbank_service.problems import Notice
from seedbank_service.summaries import Interval
from seedbank_service.workload import FitInput


class Fit(ABC):
    """The counts of one population, or of all in a pooled fit, under one model. `draws` has an entry for each model."""

    options: SharedOptions
    models: Sequence[Model]
    formulas: Mapping[str, RateFormula] = {}

    @abstractmethod
    def estimates(self, draws: Sequence[Values], given_data: bool = True, at: At = AS_OBSERVED) -> list[Estimate]:
        """The same rows whatever `at` is. Without `given_data`, the draws are the prior's."""

    def annotate(self, estimates: Sequence[Estimate], at: At = AS_OBSERVED) -> None:  # noqa: B027
        """Adds the flags and raw values that are too slow to make at every attempt."""

    @abstractmethod
    def warnings(self, estimates: Sequence[Estimate]) -> list[Notice]: ...

    @abstractmethod
    def resolved(self) -> dict[str, object]:
        """What the data settled, for the result's record."""

    def tables(self, draws: Sequence[Values], interval: Interval) -> dict[str, pd.DataFrame]:
        return {}

    def equations(self) -> list[str]:
        """The likelihood and the derived rates in words and symbols, a paragraph each. The priors are added."""
        return []

    def formula_key(self, kind: str) -> str | None:
        """The key of the formula that would explain one kind of count."""
        return None

    def of(self, population: str | None) -> "Fit":
        """The part of a pooled fit that is one population's: its rates, and models of its counts alone.

        Those models have this fit's predictors, in this fit's order. None is the typical population, with all counts.
        """
        raise NotImplementedError

    def contradicted(self, draws: Sequence[Values]) -> bool:
        """Whether the draws contradict a choice that was left to `auto`."""
        return False

    def richer(self) -> "Fit":
        """The fit to sample in the place of one that is `contradicted`."""
        raise NotImplementedError

    def determines(self, number: int, direction: np.ndarray) -> bool:
        """Whether the counts fix a combination of the fixed coefficients of `models[number]`, groups being zero."""
        return bool(np.linalg.norm(direction @ self._null_spaces[number]) <= 1e-6 * np.linalg.norm(direction))

    @cached_property
    def _null_spaces(self) -> list[np.ndarray]:
        """Exact for a model in which each count has one linear predictor."""
        spaces = []
        for model in self.models:
            predictors, fixed = model.predictors, model.predictors.fixed
            point = np.append(predictors.normal_prior()[0], np.zeros(len(predictors) - fixed))
            information = model.score(point).information[:fixed, :fixed].toarray()
            scale = 1 / np.sqrt(np.where(np.diag(information) > 0, np.diag(information), 1))
            unscaled = scale[:, None] * linalg.null_space(information * np.outer(scale, scale), rcond=1e-10)
            spaces.append(np.linalg.qr(unscaled)[0])
        return spaces


@dataclass(frozen=True)
class Settled:
    """What one task needs besides its tables: options with no `auto` left that the plan can settle, and the years."""

    options: SharedOptions
    years: range | None = None


@dataclass(frozen=True)
class ModelPlan:
    """`shown` are the options that the job reports."""

    shown: dict[str, object]
    tasks: Mapping[str, Settled]
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class FitKind:
    """A model, by the name that a request gives.

    `plan` takes the options, all the tables, each task's tables by its key, and the fit that `prior_from` names.
    `build` takes a task's tables, what was settled for it, and that earlier fit's result for the population.
    """

    datasets: tuple[str, ...]
    options: type[SharedOptions]
    plan: Callable[[Any, Tables, Mapping[str, Tables], FitInput | None], ModelPlan]
    build: Callable[[Tables, Settled, Bundle | None], Fit]

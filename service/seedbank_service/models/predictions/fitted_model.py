"""A fit with its draws: as just sampled, or as stored and built again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.estimates import Estimate, by_chain, vital_rates
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.sampling import KEPT, values_of
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import AS_OBSERVED, At, Times
from seedbank_service.models.stored import POOLED, FitTask, ModelRecord, Variable, model_name
from seedbank_service.problems import InputError
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import FitInput, Outputs

# A rate's rows are already by these.
NOT_SETTABLE = ("population", "age")


@dataclass(frozen=True)
class Part:
    """One population of a sampled fit; or with None, the typical one of a pooled fit."""

    fit: Fit
    draws: Sequence[Values]
    population: str | None

    def fresh(self) -> list[Values]:
        """Whatever is drawn beside the posterior is the same at every call, and differs between populations."""
        return [replace(values, stream=self.population) for values in self.draws]

    def estimates(self, at: At = AS_OBSERVED) -> list[Estimate]:
        with np.errstate(all="ignore"):
            return self.fit.estimates(self.fresh(), not self.fit.options.prior_only, at)

    def annotated(self, estimates: list[Estimate], at: At = AS_OBSERVED) -> list[Estimate]:
        self.fit.annotate(estimates, at)
        for estimate in estimates:
            estimate.identifiable &= not self.fit.options.prior_only
        return estimates


def variables_of_fit(fit: Fit) -> dict[str, Variable]:
    """Those that a prediction can set."""
    found: dict[str, Variable] = {}
    for each in fit.formulas.values():
        for name in (name for name in each.formula.variables if name not in NOT_SETTABLE):
            own = Variable(each.coding.levels(name), is_category=name in each.coding.categories, groups_only=True)
            if name in each.sloped:
                is_category = own.is_category or isinstance(own.values[0], str)
                own = Variable(own.values, is_category, reference=each.coding.reference(name) if is_category else None)
            found[name] = found[name].merged(own) if name in found else own
    return {name: variable.compact() for name, variable in found.items()}


def variables_in(fit: FitInput) -> dict[str, Variable]:
    """The variables that a prediction can set, over all of a finished fit's populations."""
    return from_stored(dict[str, Variable], fit.summary.meta.get("variables", {}))


def stored_model(fit: Fit, task: FitTask, tables: Tables, draws: Sequence[Values], earlier: Bundle | None) -> Bundle:
    """All that it takes to build the fit again. Without a formula no prediction needs the draws."""
    bundle = Bundle(tables=dict(tables))
    if earlier is not None:
        bundle.tables["earlier"], bundle.arrays["earlier"] = earlier.tables["parameters"], earlier.arrays["parameters"]
    for number, values in enumerate(draws if fit.formulas else ()):
        dispersions = np.array(list(values.dispersions.values())).reshape(-1, len(values)).T
        for name, kept in zip(KEPT, (values.vector, values.spreads, dispersions), strict=True):
            assert kept is not None
            bundle.arrays[f"{name} {number}"] = kept.reshape(
                task.sampler.chains, len(values) // task.sampler.chains, -1
            )
    names = [values.predictors.names for values in draws] if fit.formulas else []
    record = ModelRecord(replace(task, options=to_stored(fit.options)), [each.seed for each in draws], names)
    bundle.meta = to_stored(record)
    return bundle


class StoredModel:
    """Of one population, or of a whole pooled fit."""

    def __init__(self, bundle: Bundle) -> None:
        self.record, self._bundle = from_stored(ModelRecord, bundle.meta), bundle

    @classmethod
    def of(cls, outputs: Outputs, population: str | None) -> "StoredModel | None":
        """None for a fit of format 1."""
        name = model_name(str(population), POOLED in outputs.extras)
        return cls(outputs.extras[name]) if name in outputs.extras else None

    @cached_property
    def fit(self) -> Fit:
        tables, earlier = dict(self._bundle.tables), None
        if "earlier" in tables:
            earlier = Bundle({}, {"parameters": tables.pop("earlier")}, {"parameters": self._bundle.arrays["earlier"]})
        return build_fit(self.record.task, tables, earlier)

    @cached_property
    def _draws(self) -> list[Values]:
        if [model.predictors.names for model in self.fit.models] != self.record.coefficients:
            raise InputError(
                "This version of Seedbank lays the model out differently from the one that fitted it, so it cannot "
                "make new predictions from the stored draws. The fit's own tables stand. Submit the fit again."
            )
        return [
            values_of(model, {name: self._bundle.arrays[f"{name} {number}"] for name in KEPT}, seed)
            for number, (model, seed) in enumerate(zip(self.fit.models, self.record.seeds, strict=True))
        ]

    def part(self, population: str | None) -> Part:
        return Part(self.fit.of(population) if self.fit.options.pooled else self.fit, self._draws, population)


class FittedModel:
    """One population of any finished fit. The populations of a pooled fit can share one `stored` model."""

    def __init__(self, outputs: Outputs, population: str | None, stored: StoredModel | None = None) -> None:
        self.population, self._outputs, self._stored = population, outputs, stored
        self.result = outputs.extras[POOLED] if population is None else outputs.results[population]
        self.variables = from_stored(dict[str, Variable], self.result.meta.get("variables", {}))

    @cached_property
    def _part(self) -> Part:
        stored = self._stored or StoredModel.of(self._outputs, self.population)
        assert stored is not None
        return stored.part(self.population)

    def rates_at(self, at: Mapping[str, object]) -> Bundle:
        """The table `vital_rates` and the array `rates` (chain × draw × row), with the variables of `at` set.

        A value is a level, a number, or `{"times": factor}`. Variables that this fit does not use are passed over.
        """
        used = {
            name: Times(value["times"]) if isinstance(value, Mapping) else value
            for name, value in at.items()
            if name in self.variables
        }
        if not used:
            return self.result
        return rates_of(self._part, used, len(self.result.arrays["rates"]), self.result.tables["vital_rates"])


def rates_of(part: Part, at: At, chains: int, as_observed: pd.DataFrame | None = None) -> Bundle:
    """R-hat and ESS are those of the rates `as_observed`, which come from the same draws."""
    estimates = part.annotated(part.estimates(at), at)
    rhat, ess = (np.nan if as_observed is None else as_observed[name].to_numpy() for name in ("rhat", "ess"))
    table = vital_rates(estimates, rhat, ess, part.fit.options.credible_interval)
    return Bundle({}, {"vital_rates": table}, {"rates": by_chain([each.draws for each in estimates], chains)})

"""Checks on one population's fit: the sampler's diagnostics, predictive checks, and contraction from the prior."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from seedbank_service.models.convergence import MAX_RHAT, MIN_ESS, Diagnostics
from seedbank_service.models.estimates import Estimate, labels
from seedbank_service.models.fit import Fit
from seedbank_service.models.formulas import LABELS, omitted_variables
from seedbank_service.models.likelihood.model import RAW_RATE, Model, Replicates
from seedbank_service.models.likelihood.values import Values
from seedbank_service.problems import Notice, listed, notice

COLUMNS = ["check", "data", "value", "expected", "lower", "upper", "p_value", "passed", "age"]
REPLICATES = 200
# A check within an age has a smaller threshold, and so needs more of them.
REPLICATES_BY_AGE = 2000
MOST_REPLICATED_COUNTS = 4_000_000
EXTREME = 0.005
LOW_EBFMI = 0.3
LOW_CONTRACTION = 0.3
# The other rates are products of these, whose priors are narrow enough for good data to widen them.
JUDGED_BY_CONTRACTION = ("germination", "survival_to_germination", "survival_after_germination", "persistence")


def diagnostic_rows(found: Diagnostics) -> list[dict[str, object]]:
    verdicts = {
        "converged": found.converged,
        "max_rhat": not found.max_rhat > MAX_RHAT,
        "min_ess": not found.min_ess < MIN_ESS,
        "divergences": found.divergences == 0 or found.converged,
        "max_depth_hits": found.max_depth_hits == 0,
        "min_ebfmi": not found.min_ebfmi < LOW_EBFMI,
        "attempts": True,
    }
    return [{"check": name, "value": float(getattr(found, name)), "passed": ok} for name, ok in verdicts.items()]


def predictive_rows(model: Model, by_kind: Mapping[str, Replicates]) -> Iterator[dict[str, object]]:
    for kind, replicates in by_kind.items():
        real, simulated = (_statistics(each, replicates) for each in (replicates.observed[None], replicates.replicated))
        yield from ({"check": name, "data": kind} | _compared(real[name], simulated[name], EXTREME) for name in real)
    yield from _within_ages(model, by_kind)


def misfits_an_age(model: Model, values: Values) -> bool:
    """Whether the mean of some kind of count, within one age, is far from that of counts simulated from the fit."""
    with np.errstate(all="ignore"):
        by_kind = replicated(model, values, np.random.default_rng(values.seed))
    return not all(row["passed"] for row in _within_ages(model, by_kind))


def replicated(model: Model, values: Values, rng: np.random.Generator) -> dict[str, Replicates]:
    wanted = REPLICATES_BY_AGE if "age" in model.about else REPLICATES
    return model.replicate(values.thinned(max(min(wanted, MOST_REPLICATED_COUNTS // (len(model.count) or 1)), 10)), rng)


def _within_ages(model: Model, by_kind: Mapping[str, Replicates]) -> list[dict[str, object]]:
    """Errors of opposite sign cancel when ages are pooled. The threshold is shared out among these checks."""
    means, references = {}, {}
    for kind, replicates in by_kind.items() if "age" in model.about else ():
        ages = model.about["age"].to_numpy()[replicates.rows]
        if len(set(ages)) > 1:
            for age, reference in _by_scatter(replicates, ages).items():
                own, references[kind, age] = ages == age, reference
                means[kind, age] = replicates.observed[own].mean(), replicates.replicated[:, own].mean(axis=1)
    rows = []
    for (kind, age), (real, simulated) in means.items():
        both = [_compared(real, each, EXTREME / len(means)) for each in (simulated, references[kind, age])]
        shown = next((row for row in both if not row["passed"]), both[0])
        rows.append({"check": "mean_within_age", "data": kind, "age": age} | shown)
    return rows


def _by_scatter(replicates: Replicates, ages: np.ndarray) -> dict[int, np.ndarray]:
    """Evenly spaced quantiles of each age's mean count, if bags differ only as much as those of one age do.

    A fitted dispersion swells to cover a misfit among ages, and then its replicates pass. The scatter within ages
    cannot. The means are those of the draw that suits the ages best, so a model fails only if no draw suits them.
    """
    distinct, group = np.unique(ages, return_inverse=True)
    member = np.eye(len(distinct))[group]
    residual, variance = replicates.observed - replicates.mean, np.maximum(replicates.variance, 1e-9)
    gap, binomial = residual @ member, variance @ member
    # Half the gap is added so that a seed or two, where nearly none is expected, is no misfit.
    padded = binomial + np.abs(gap) / 2
    best = np.argmin(np.sum(gap**2 / padded, axis=1))
    within = np.sum(residual[best] ** 2 / variance[best]) - np.sum(gap[best] ** 2 / binomial[best])
    freedom, shares = len(ages) - len(distinct), (np.arange(REPLICATES_BY_AGE) + 0.5) / REPLICATES_BY_AGE
    errors = stats.t.ppf(shares, freedom) * np.sqrt(max(within / freedom, 1)) if freedom else stats.norm.ppf(shares)
    totals = (replicates.mean[best] @ member)[:, None] + np.sqrt(padded[best])[:, None] * errors
    return dict(zip(map(int, distinct), np.maximum(totals, 0) / member.sum(axis=0)[:, None], strict=True))


def _compared(real: np.ndarray, simulated: np.ndarray, threshold: float) -> dict[str, object]:
    """A p-value is the share of replicated datasets that exceed the real one, with ties counted half."""
    p_value = np.mean(simulated > real) + np.mean(simulated == real) / 2
    lower, upper = np.quantile(simulated, [0.025, 0.975])
    found = {"value": real.mean(), "expected": simulated.mean(), "lower": lower, "upper": upper, "p_value": p_value}
    return found | {"passed": bool(threshold < p_value < 1 - threshold)}


def _statistics(counts: np.ndarray, replicates: Replicates) -> dict[str, np.ndarray]:
    return {
        "mean": counts.mean(axis=1),
        "sd": counts.std(axis=1),
        "share_of_zeros": (counts == 0).mean(axis=1),
        "chi_squared": ((counts - replicates.mean) ** 2 / np.maximum(replicates.variance, 1e-9)).sum(axis=1),
    }


def omitted_variable(fit: Fit, model: Model, by_kind: Mapping[str, Replicates], populations: int) -> list[Notice]:
    """Tests each variable that no formula names against the residuals. `populations` share the false alarms."""
    used = {name for each in fit.formulas.values() for name in each.formula.variables}
    unused = model.about.drop(columns=[*LABELS, "stage", RAW_RATE, *used], errors="ignore")
    explained = {kind: each for kind, each in by_kind.items() if fit.formula_key(kind)}
    if unused.empty or not explained:
        return []
    strata = model.about.filter(["cohort", "age", "year", "stage"])
    stratum = strata.groupby(list(strata), dropna=False).ngroup().to_numpy() if len(strata.columns) else 0 * model.unit
    counts = pd.concat(
        pd.DataFrame(
            {
                "residual": (each.observed - each.mean.mean(axis=0)) / np.sqrt(each.variance.mean(axis=0)),
                "unit": model.unit[each.rows],
                "kind": kind,
                "stratum": stratum[each.rows],
                "rate": fit.formula_key(kind),
            },
            each.rows,
        )
        for kind, each in explained.items()
    )
    texts = {rate: each.formula.text for rate, each in fit.formulas.items()}
    return omitted_variables(unused.iloc[counts.index], counts, texts, populations)


def checks_table(rows: Sequence[dict[str, object]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=COLUMNS)
    numbers = dict.fromkeys(COLUMNS[2:-2], float)
    return table.astype({"check": object, "data": object, "age": "Int64", **numbers, "passed": bool})


def contraction(posterior: Sequence[Estimate], prior: Sequence[Estimate]) -> pd.DataFrame:
    """1 - posterior variance / prior variance of the population's rates: near 0 where the data said little."""
    pairs = [pair for pair in zip(posterior, prior, strict=True) if pair[0].cohort is None and pair[0].year is None]
    rows = []
    for after, before in pairs:
        logged = bool(before.draws.max() > 1)
        with np.errstate(all="ignore"):
            prior_sd, posterior_sd = (np.std(np.log(each.draws) if logged else each.draws) for each in (before, after))
            shrunk = 1 - (posterior_sd / prior_sd) ** 2 if prior_sd > 1e-12 else np.nan
        rows.append(("log" if logged else "probability", prior_sd, posterior_sd, shrunk))
    table = pd.DataFrame(rows, columns=["scale", "prior_sd", "posterior_sd", "contraction"])
    return pd.concat([labels([after for after, _ in pairs])[["rate", "symbol", "age"]], table], axis=1)


def weak_evidence(estimates: Sequence[Estimate], contracted: pd.DataFrame) -> list[Notice]:
    """Of rates that the design identifies, but with too few seeds to say much."""
    low = set(contracted["symbol"][contracted["contraction"] < LOW_CONTRACTION])
    judged = (each for each in estimates if each.rate in JUDGED_BY_CONTRACTION and each.cohort is None)
    weak = [each.symbol for each in judged if each.identifiable and each.symbol in low]
    message = (
        f"The counts say little of {listed(weak)}: the posterior is nearly as wide as the prior (see contraction). "
        "Do not report those as estimates. Fit a simpler model, or count more seeds."
    )
    return [notice("mostly_prior", message)] if weak else []

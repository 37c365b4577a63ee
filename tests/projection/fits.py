"""Fits made by hand, whose draws are known, and a projection of them with the real sampler."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from seedbank_service.analysis import projection
from seedbank_service.api.schemas.projection_options import FixedRatesSchema, ProjectionOptionsSchema, scenario_values
from seedbank_service.bundle import Bundle
from seedbank_service.workload import FitInput, Outputs
from tests.in_process import run_plan, stored

GERMINATION, BEFORE, AFTER = [0.3, 0.2, 0.1], [0.8, 0.9, 0.5], [0.7, 0.6, 0.4]
YEARS = [2001, 2002, 2003, 2004]
SIGMA, FRUITS, SEEDS = [0.5, 0.01, 0.3, 0.1], [8, 2, 4, 6], [20, 10, 30, 25]


@dataclass
class Fit:
    """Stands where a real fit of tests.local can."""

    model: str
    results: dict
    month: int = 3
    unconverged: tuple = ()
    warnings: tuple = ()
    options: dict = field(default_factory=dict)
    meta: dict = field(default_factory=dict)
    resolved: dict = field(default_factory=dict)

    @property
    def outputs(self):
        return Outputs(self.results)

    @property
    def input(self):
        meta = {
            **self.meta,
            "populations": list(self.results),
            "warnings": list(self.warnings),
            "resolved": {
                name: {"germination_month": self.month, "converged": name not in self.unconverged, **self.resolved}
                for name in self.results
            },
        }
        tables = {
            "vital_rates": pd.concat(
                [result.tables["vital_rates"].assign(population=name) for name, result in self.results.items()]
            ),
        }
        return FitInput(self.model + "-id", self.model, self.options, stored(Bundle(meta, tables)))


def result_of(rows, **tables):
    """`rows` are pairs of labels and draws."""
    blank = {"age": None, "cohort": None, "year": None, "observed": np.nan, "rhat": 1.0, "ess": 900.0}
    blank |= {"identifiable": True, "imputed": False, "share_capped": np.nan}
    table = pd.DataFrame([blank | labels for labels, _ in rows]).astype({"age": "Int64", "year": "Int64"})
    draws = np.array([values for _, values in rows]).T.reshape(2, -1, len(rows))
    return stored(Bundle({}, {"vital_rates": table, **tables}, {"rates": draws}))


def seed_bank(germination=GERMINATION, before=BEFORE, after=AFTER, *, sd=0.0, draws=40, unidentified=(), seed=1):
    rng = np.random.default_rng(seed)
    rates = {
        name: expit(logit(values)[:, None] + sd * rng.normal(size=(len(values), draws)))
        for name, values in zip(
            ("germination", "survival_to_germination", "survival_after_germination"),
            (germination, before, after),
            strict=True,
        )
    }
    g, p, q = rates.values()
    reaching = np.cumprod(np.vstack([np.ones(draws), (p * (1 - g) * q)[:-1]]), axis=0)
    rows = [
        ({"rate": name, "age": age, "identifiable": name not in unidentified}, values)
        for name, by_age in (rates | {"emergence": reaching * p * g}).items()
        for age, values in enumerate(by_age, start=1)
    ]
    decoy = ({"rate": "germination", "age": 1, "cohort": "1"}, np.full(draws, 0.99))
    viability = {"rate": "viability_at_pulse", "age": 1, "identifiable": "viability_at_pulse" not in unidentified}
    return result_of([*rows, decoy, (viability, np.full(draws, 0.9))])


def aboveground(sigma=SIGMA, fruits=FRUITS, seeds=SEEDS, *, sd=0.0, draws=40, marks=None, census=None, seed=1):
    """`marks` changes the labels of rows, by rate and year."""
    rng = np.random.default_rng(seed)
    rows = [
        (
            {"rate": name, "year": year, "observed": value, **(marks or {}).get((name, year), {})},
            value * np.exp(sd * rng.normal(size=draws)),
        )
        for name, values in {"seedling_survival": sigma, "fruits_per_plant": fruits, "seeds_per_fruit": seeds}.items()
        for year, value in enumerate(values, start=YEARS[0])
    ]
    decoy = ({"rate": "seedling_survival"}, np.full(draws, 0.99))
    return result_of([*rows, decoy], **({} if census is None else {"census": census}))


def both(bank=None, above=None):
    return [Fit("seed_bank", {"A": bank or seed_bank()}), Fit("aboveground", {"A": above or aboveground()})]


def plan(fits, fixed=None, populations=None, sampler=None, at=None, **options):
    request = {
        "at": scenario_values().deserialize(at or {}),
        "fixed": FixedRatesSchema().load(fixed or {}),
        "options": ProjectionOptionsSchema().load(options),
        "populations": populations,
        "sampler": {"seed": 1, **(sampler or {})},
    }
    return projection.plan(request, [fit.input for fit in fits])


@dataclass
class Projected:
    summary: Bundle
    results: dict
    warnings: list

    def rows(self, table, **labels):
        rows = self.summary.tables[table]
        for name, value in labels.items():
            rows = rows[rows[name].isna() if value is None else rows[name].eq(value).fillna(False)]
        return rows

    def one(self, table, **labels):
        (row,) = self.rows(table, **labels).to_dict("records")
        return row

    def mean(self, table, **labels):
        return self.one(table, **labels)["mean"]

    def said(self, code):
        return " ".join(warning["message"] for warning in self.warnings if warning["code"] == code)


def project(fits, fixed=None, **settings):
    outputs = {fit.input.id: fit.outputs for fit in fits}
    summary, projected = run_plan(projection, plan(fits, fixed, **settings), outputs)
    return Projected(summary, projected.results, summary.meta["warnings"])

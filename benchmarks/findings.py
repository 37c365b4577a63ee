"""The tables of docs/clarkia.md: `python -m benchmarks.findings FOLDER`, where FOLDER holds the Clarkia files."""

import argparse
import pickle
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd

from benchmarks import conventions
from benchmarks.conventions import counted, medians, spread
from tests import local
from tests.projection.fits import Projected, project

FITS: dict[str, tuple[str, dict[str, str]]] = {
    "seed_bank": ("seed_bank", {}),
    "aboveground": ("aboveground", {}),
    "crowding": ("aboveground", {"density": "beverton_holt"}),
}
DEFAULTS, CONSTANT, IN_2008 = "defaults", "`recruitment=constant`", "`s0_years=2008`"
CROWDED = "`density=beverton_holt`"
OPTIONS: dict[str, dict[str, object]] = {
    DEFAULTS: {},
    CONSTANT: {"recruitment": "constant"},
    IN_2008: {"s0_years": [2008]},
    "`imputed_years=exclude`": {"imputed_years": "exclude"},
    "`failed_years=zero`": {"failed_years": "zero"},
}


class Clarkia:
    """Fits and projects on demand. With a folder to `keep` them in, a fit is made once for all runs."""

    def __init__(self, folder: Path, keep: Path | None) -> None:
        self.folder, self.keep = folder, keep
        self.fit, self.projection = cache(self._fit), cache(self._projection)

    def _fit(self, name: str) -> local.LocalFit:
        (model, options), kept = FITS[name], self.keep and self.keep / f"{name}.pickle"
        if kept and kept.exists():
            fit = pickle.loads(kept.read_bytes())
        else:
            fit = local.fit(model, local.clarkia(self.folder, model), name=model, **options)
            if kept:
                kept.parent.mkdir(parents=True, exist_ok=True)
                kept.write_bytes(pickle.dumps(fit))
        converged = sum(each["converged"] for each in fit.input.summary.meta["resolved"].values())
        print(f"Fit {name}: {converged} of {len(fit.results)} populations converged")
        return fit

    def _projection(self, label: str) -> Projected:
        fits = [self.fit("seed_bank"), self.fit("crowding" if label == CROWDED else "aboveground")]
        start = time.process_time()
        projected = project(fits, **OPTIONS.get(label, {}))
        matrices = projected.rows("matrices").dropna(subset="year").groupby(["population", "year"]).ngroups
        unconverged = ", ".join(projected.summary.meta["unconverged"]) or "none"
        print(
            f"{label}: {matrices} yearly matrices, {time.process_time() - start:.0f} CPU s, unconverged: {unconverged}"
        )
        return projected


def show(corner: str, rows: Mapping[str, Mapping[str, str]]) -> None:
    columns = list(next(iter(rows.values())))
    print("", f"| {' | '.join([corner, *columns])} |", "|---" * (len(columns) + 1) + "|", sep="\n")
    for name, row in rows.items():
        print(f"| {' | '.join([name, *row.values()])} |")


def with_interval(row: Mapping[str, float]) -> str:
    return f"{row['median']:.2f} ({row['lower']:.2f} to {row['upper']:.2f})"


def by_population(projected: Projected, table: str, **labels: object) -> pd.DataFrame:
    return projected.rows(table, **labels).set_index("population")


def covers_the_plots(projected: Projected) -> pd.Series:
    growth = by_population(projected, "growth", quantity="stochastic_lambda")
    return medians(projected, "growth", quantity="observed_growth").between(growth["lower"], growth["upper"])


def beside_the_plots(clarkia: Clarkia) -> None:
    projected = clarkia.projection(DEFAULTS)
    growth = by_population(projected, "growth", quantity="stochastic_lambda")
    observed = medians(projected, "growth", quantity="observed_growth")
    spreads = medians(projected, "vital_rates", rate="recruitment_spread")
    bare = medians(projected, "seed_bank_value", quantity="stochastic_lambda", seed_bank="without")
    rows = {
        name: {
            "The plots": f"{observed[name]:.2f}",
            "Stochastic lambda": with_interval(row),
            "With no seed bank": f"{bare[name]:.2f}",
        }
        for name, row in growth.to_dict("index").items()
    }
    show("Population", rows)
    print(f"\nThe plots: {spread(observed, 2)}. Stochastic lambda: {spread(growth['median'], 2)}.")
    print(f"With no seed bank: {spread(bare, 2)}. Log sd of recruitment: {spread(spreads)}.")
    print("Outside the interval:", counted(~covers_the_plots(projected)))
    print(f"Correlation of the plots with stochastic lambda: {observed.corr(growth['median']):.2f}")
    print("Surely declining:", counted(growth["upper"] < 1), "Surely growing:", counted(growth["lower"] > 1))
    for side in ("with", "without"):
        chances = by_population(projected, "seed_bank_value", quantity="quasi_extinction", seed_bank=side)["mean"]
        print(f"Quasi-extinction {side} the seed bank: {spread(chances, 2)}")
    seedlings = projected.rows("seedlings").dropna(subset="median").groupby("year")[["observed", "median"]].sum()
    show(
        "Seedlings",
        {name: {str(year): f"{count:,.0f}" for year, count in own.items()} for name, own in seedlings.items()},
    )


def headline(projected: Projected) -> dict[str, str]:
    pays = by_population(projected, "bet_hedging", quantity="dormancy_advantage")["probability_above_one"]
    return {
        "s0": spread(medians(projected, "vital_rates", symbol="s0"), 2),
        "Stochastic lambda": spread(medians(projected, "growth", quantity="stochastic_lambda"), 2),
        "Covers the plots": str(covers_the_plots(projected).sum()),
        "Dormancy pays": counted(pays > 0.5),
        "Expected number": f"{pays.sum():.1f}",
        "Optimal germination": spread(medians(projected, "bet_hedging", quantity="optimal_germination"), 2),
        "Optimal / observed": spread(medians(projected, "bet_hedging", quantity="optimal_over_observed")),
    }


def bet_hedging(clarkia: Clarkia) -> None:
    show("Options", {label: headline(clarkia.projection(label)) for label in OPTIONS})
    projected = clarkia.projection(DEFAULTS)
    correlations: dict[str, dict[str, str]] = {}
    for row in projected.rows("correlations").to_dict("records"):
        correlations.setdefault(f"`{row['x']}`", {})[f"`{row['y']}`, `{row['method']}`"] = with_interval(row)
    show("Measure", correlations)
    pays = by_population(projected, "bet_hedging", quantity="dormancy_advantage")["probability_above_one"]
    print("\nChance that dormancy pays:", pays.nlargest(10).round(1).to_dict())
    germination = by_population(projected, "vital_rates", symbol="g1")
    among = germination["median"].std()
    print(f"g1: {spread(germination['median'], 2)}, sd among {among:.2f}, within {germination['sd'].median():.2f}")
    rates = clarkia.fit("aboveground").table("vital_rates")
    failed = rates.query("rate == 'seedling_survival' and observed == 0").dropna(subset="year")
    print(f"Failed years: {len(failed)}, in {failed['population'].nunique()}")


def crowding(clarkia: Clarkia) -> None:
    projected, failing = clarkia.projection(CROWDED), {}
    for name in ("aboveground", "crowding"):
        checks = clarkia.fit(name).table("checks").dropna(subset="data")
        failing[name] = ~checks.groupby(["data", "population"])["passed"].all()
    for kind, own in pd.DataFrame(failing).dropna().astype(bool).groupby("data"):
        before, after = own["aboveground"].droplevel(0), own["crowding"].droplevel(0)
        print(
            f"Checks of {kind} fail in {counted(before)}; with crowding, {counted(after)}; both, {sum(before & after)}"
        )
    print("crowding:", spread(medians(projected, "vital_rates", rate="crowding"), 3))
    print("invasion_lambda:", spread(medians(projected, "growth", quantity="invasion_lambda"), 2))
    stable = medians(projected, "bet_hedging", quantity="ess_germination").dropna()
    print(f"In the {len(stable)} populations with a stable fraction:")
    for quantity in ("germination", "ess_germination", "optimal_germination", "ess_over_observed"):
        print(f"{quantity}:", spread(medians(projected, "bet_hedging", quantity=quantity)[stable.index], 2))
    above = by_population(projected, "bet_hedging", quantity="ess_over_observed")["lower"][stable.index] > 1
    print("The interval of ess_over_observed lies above 1 in", counted(above))


def paper(clarkia: Clarkia) -> None:
    bank, above = clarkia.fit("seed_bank"), clarkia.fit("aboveground")
    models, g1 = conventions.unstructured(clarkia.projection(CONSTANT), above), conventions.first_germination(bank)
    typical = conventions.median_over_mean(local.clarkia(clarkia.folder, "aboveground"))
    s0_in_2008 = medians(clarkia.projection(IN_2008), "vital_rates", symbol="s0")
    show("Convention", conventions.conventions(models, s0_in_2008, typical, g1["paper"]))
    empty = pd.Series({name: model.empty.sum() for name, model in models.items()})
    print(f"\nEmpty years: {empty.sum()}, in {counted(empty > 0)}")
    print(f"Median over mean of F × phi: {spread(typical, 2)}")
    print("g1:", {name: spread(g1[name], 2) for name in g1})


PARTS: dict[str, Callable[[Clarkia], None]] = {
    "plots": beside_the_plots,
    "bet_hedging": bet_hedging,
    "crowding": crowding,
    "paper": paper,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--keep", type=Path, help="a folder of your own in which fits are kept, and found again")
    arguments = parser.parse_args()
    clarkia = Clarkia(arguments.folder, arguments.keep)
    for part in arguments.parts:
        PARTS[part](clarkia)


if __name__ == "__main__":
    main()

"""The aboveground model on all 20 Clarkia populations: `python -m benchmarks.plant_clarkia [counts crowding rain]`."""

import argparse
import sys
from collections.abc import Iterator

import pandas as pd

from tests import local
from tests.datasets.real_files import real_file
from tests.needs import REAL_DATA

POPULATIONS, ENOUGH_PASSING = 20, 16
# Of seedling survival on log spring rain, by lme4's Laplace approximation.
RAIN_SLOPE, RAIN_ERROR = 1.06, 0.38

# What was found, and whether that is good enough.
Findings = Iterator[tuple[str, bool]]


def passing(fit: local.LocalFit, kind: str) -> int:
    checks = fit.table("checks")
    return int(checks[checks["data"] == kind].groupby("population")["passed"].all().sum())


def counts(fit: local.LocalFit) -> Findings:
    for kind in ("fruits_per_plant", "all_fruits", "seeds_per_fruit"):
        yield f"Every check of {kind} passes in {passing(fit, kind)} populations", passing(fit, kind) >= ENOUGH_PASSING
    yield f"Every check of fruiting plants passes in {passing(fit, 'fruiting')} populations", True
    rates = fit.table("vital_rates").dropna(subset=["year", "observed"])
    for symbol in ("F", "phi"):
        own = rates[rates["symbol"] == symbol]
        low, middle, high = (own["mean"] / own["observed"]).quantile([0.1, 0.5, 0.9])
        text = f"A year's {symbol} is a median {middle:.2f} times its raw mean, and {low:.2f} to {high:.2f} in 80%"
        yield text, abs(middle - 1) < 0.02


def crowding(fit: local.LocalFit) -> Findings:
    yield f"Every check of fruiting plants passes in {passing(fit, 'fruiting')} populations", True
    rows = fit.table("vital_rates").query("rate == 'crowding'")
    yield "; ".join(f"{r.population} {r.median:.2g} ({r.lower:.2g} to {r.upper:.2g})" for r in rows.itertuples()), True


def rain(fit: local.LocalFit) -> Findings:
    slope: pd.Series = fit.table("effects").query("kind == 'coefficient'").iloc[0]
    errors = abs(slope["mean"] - RAIN_SLOPE) / RAIN_ERROR
    yield f"The slope is {slope['mean']:.2f} (sd {slope['sd']:.2f}), {errors:.2f} errors from lme4's", errors < 0.8


def fitted(name: str) -> local.LocalFit:
    sheets = local.clarkia(REAL_DATA / "clarkia", "aboveground")
    if name == "counts":
        return local.fit("aboveground", sheets)
    if name == "crowding":
        return local.fit("aboveground", sheets[:1], density="beverton_holt")
    path, parameters = real_file("spring rain")
    options = {"formulas": "log(spring_rain_mm)", "overdispersion": "logit_normal", "across_populations": "pooled"}
    return local.fit("aboveground", [sheets[0], local.dataset(path, **parameters)], **options)


def main() -> None:
    studies = {each.__name__: each for each in (counts, crowding, rain)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies))
    passed = True
    for name in parser.parse_args().studies:
        findings, fit = studies[name], fitted(name)
        converged = sum(result.meta["diagnostics"]["converged"] for result in fit.results.values())
        for text, good in [(f"{converged} populations converged", converged == POPULATIONS), *findings(fit)]:
            print(f"{name}: {text}{'' if good else ' (FAILS)'}", flush=True)
            passed &= good
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()

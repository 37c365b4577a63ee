"""Clarkia's default fits beside their raw counts: `python -m benchmarks.clarkia_models FOLDER`.

`--survival` also compares the models of survival, and `--latent` the two treatments of viability.
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from scipy.special import expit, logit

from seedbank_service.models.comparison import compare
from seedbank_service.workload import DatasetInput, FitInput
from tests import local

CURVES = {"A": "constant", "B": "compound_exponential", "C": "weibull"}
COMPARED: dict[str, dict[str, str]] = {"seasonal": {}} | {
    f"{letter}{number}": {"mortality": curve, "germination": germination}
    for letter, curve in CURVES.items()
    for number, germination in enumerate(("constant", "age"), 1)
}
FITS = {"latent": {"viability": "latent"}, **COMPARED, "aboveground": {}}
SYMBOLS = ["g1", "g2", "g3", "s1", "s2", "s3", "s4", "s5", "s6"]
# The fruiting plants, plants with fruits counted, and undamaged fruits that make a year well sampled.
ENOUGH = {"sigma": 50, "F": 100, "phi": 25}


def fit(folder: Path, name: str) -> FitInput:
    model = "aboveground" if name == "aboveground" else "seed_bank"
    return local.fit(model, local.clarkia(folder, model), name=name, **FITS[name]).input


def well_sampled(rates: pd.DataFrame, datasets: Sequence[DatasetInput]) -> pd.DataFrame:
    census, fruits, seeds = (
        pd.concat(each.table for each in datasets if each.kind == kind)
        for kind in ("plot_census", "fruits", "seeds_per_fruit")
    )
    place = ["population", "year"]
    sizes = {
        "sigma": census.groupby(place)["fruiting"].sum(),
        "F": fruits.groupby(place).size(),
        "phi": seeds[~seeds["damaged"].astype(bool)].groupby(place).size(),
    }
    enough = pd.concat({symbol: size[size >= ENOUGH[symbol]] for symbol, size in sizes.items()}, names=["symbol"])
    return rates.merge(enough.index.to_frame(index=False))


def against_raw_counts(bank: pd.DataFrame, above: pd.DataFrame) -> str:
    first = bank[bank["symbol"].isin(["g1", "s1", "s2"]) & bank["cohort"].notna()]
    gaps = (first["mean"] - first["observed"]).abs().groupby(first["symbol"]).mean()
    far = above[(above["mean"] / above["observed"] - 1).abs() > 0.15]
    return (
        f"Mean distance from observed, by cohort: {gaps.round(3).to_dict()}\n"
        f"Well-sampled years: {above['symbol'].value_counts().to_dict()}. Over 15% from their raw means:\n"
        f"{far[['population', 'year', 'symbol', 'mean', 'observed']].to_string(index=False)}"
    )


def germination_gaps(rates: pd.DataFrame, bags: pd.DataFrame) -> pd.DataFrame:
    """By age, how far germination's posterior median lies above `observed`, and the steps that add up to the mean."""
    bags = bags.assign(found=bags["germinants"] + bags["intact"]).query("found > 0").astype({"age": int})
    place, census = ["age", "population"], ["age", "population", "cohort"]
    sums = bags.groupby(place)[["germinants", "found"]].sum()
    shares = bags.assign(share=bags["germinants"] / bags["found"])
    summed, mean_bag = sums["germinants"] / sums["found"], shares.groupby(place)["share"].mean()
    # A cohort with no germinant has no logit, so it is given half a percent.
    median_cohort = expit(logit(shares.groupby(census)["share"].mean().clip(lower=0.005)).groupby(place).mean())
    own = rates[rates["cohort"].isna()].dropna(subset="age").astype({"age": int}).set_index(["rate", *place])
    viable, intact = (own.xs(rate) for rate in ("germination", "intact_germination"))
    gap = viable["median"] - viable["observed"]
    steps = {
        "mean gap": gap,
        "each bag counts once": mean_bag - summed,
        "median cohort": median_cohort - mean_bag,
        "fit and prior": intact["median"] - median_cohort,
        "viable seeds only": gap - (intact["median"] - summed),
    }
    medians = pd.DataFrame({"median gap": gap, "median distance": gap.abs()}).groupby("age").median()
    return medians.join(pd.DataFrame(steps).groupby("age").mean()).round(3)


def capping(rates: pd.DataFrame) -> pd.DataFrame:
    """By survival: the share of draws capped in the median and the worst population, and raw values above 1."""
    own = rates[rates["cohort"].isna() & rates["symbol"].isin(SYMBOLS[3:])]
    columns = {"median": ("share_capped", "median"), "most": ("share_capped", "max"), "raw above 1": ("above", "sum")}
    return own.assign(above=own["observed"] > 1).groupby("symbol").agg(**columns).round(2)


def winners(fits: Sequence[FitInput]) -> pd.DataFrame:
    table, _ = compare(fits)
    table = table.assign(best=table["elpd_diff"] == 0, behind=table["elpd_diff"] < -2 * table["se_diff"])
    return table.groupby("fit")[["best", "behind", "elpd_diff", "high_pareto_k"]].sum().round()


def latent_against_interpolated(latent: pd.DataFrame, interpolated: pd.DataFrame) -> pd.DataFrame:
    ours, usual = (
        rates[rates["symbol"].isin(SYMBOLS) & rates["cohort"].isna()].set_index(["symbol", "population"])
        for rates in (latent, interpolated)
    )
    gap = (ours["mean"] - usual["mean"]).groupby("symbol")
    columns = {
        "mean difference": gap.mean(),
        "mean distance": gap.agg(lambda each: each.abs().mean()),
        "furthest": gap.agg(lambda each: each.abs().max()),
        "most capped, interpolated": usual["share_capped"].groupby("symbol").max(),
        "most capped, latent": latent.groupby("symbol")["share_capped"].max()[SYMBOLS],
    }
    return pd.DataFrame(columns).round(3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of the published Clarkia files")
    parser.add_argument("--survival", action="store_true", help="six more fits of the bags")
    parser.add_argument("--latent", action="store_true", help="one more")
    asked = parser.parse_args()
    folder = asked.folder
    names = ["aboveground", *(COMPARED if asked.survival else ["seasonal"]), *["latent"] * asked.latent]
    with ProcessPoolExecutor() as pool:
        fits = dict(zip(names, pool.map(partial(fit, folder), names), strict=True))
    for name, each in fits.items():
        converged = [population["converged"] for population in each.summary.meta["resolved"].values()]
        print(f"{name}: {sum(converged)} of {len(converged)} populations converged")
    rates = {name: each.summary.tables["vital_rates"] for name, each in fits.items()}
    above = well_sampled(rates["aboveground"], local.clarkia(folder, "aboveground"))
    print(against_raw_counts(rates["seasonal"], above))
    print(germination_gaps(rates["seasonal"], local.clarkia(folder, "seed_bank")[0].table).to_string())
    print(capping(rates["seasonal"]).to_string())
    if asked.survival:
        print(winners([fits[name] for name in COMPARED]).to_string())
        print(winners([fits[name] for name in COMPARED if name != "seasonal"]).to_string())
    if asked.latent:
        print(latent_against_interpolated(rates["latent"], rates["seasonal"]).to_string())


if __name__ == "__main__":
    main()

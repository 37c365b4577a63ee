"""A plot census beside its seed rain: the seedlings that came up, and those that the earlier seeds promised."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service.analysis.matrices.life_cycle import seed_rates
from seedbank_service.analysis.matrices.named_rates import VitalRate
from seedbank_service.analysis.projection.sources import Sources
from seedbank_service.problems import Notice, listed, notice

_YEARS_AT_EACH_END = 3


@dataclass(frozen=True)
class SeedRain:
    """`seeds_per_plant` has draws by year. `emergence` is ages × draws, per viable seed, as long as the census."""

    census: pd.DataFrame
    seeds_per_plant: Mapping[int, np.ndarray]
    emergence: np.ndarray

    @classmethod
    def of(cls, sources: Sources, census: pd.DataFrame) -> "SeedRain | None":
        """At the rates that held in the field, whatever else is fixed. None if the seeds cannot be counted."""
        seeds = {}
        for year in sources.fitted_years:
            fruits, each = (sources.real(VitalRate(name), year) for name in ("fruits_per_plant", "seeds_per_fruit"))
            if not (fruits and each):
                return None
            seeds[year] = fruits.draws * each.draws
        return cls(census, seeds, _emergence(sources, max(int(np.ptp(census["year"])), 1))) if seeds else None

    def pairs(self, years: Sequence[int] | None = None) -> tuple[pd.DataFrame, list[Notice]]:
        """`seedlings_after_rain` at the posterior medians."""
        seeds = {year: float(np.median(draws)) for year, draws in self.seeds_per_plant.items()}
        return seedlings_after_rain(self.census, seeds, np.median(self.emergence, axis=1), years)

    def expected(self, survival: np.ndarray, background: np.ndarray | float) -> dict[int, tuple[float, np.ndarray]]:
        """By year: the seedlings that follow a recorded rain, and draws of how many s0 leads one to expect at r = 1."""
        pairs, _ = self.pairs()
        plants = self.census.groupby([_places(self.census), "year"])["fruiting"].mean().unstack("year")
        plants = plants.reindex(columns=list(self.seeds_per_plant)).fillna(0)
        plots = pairs.pivot(index="year", columns="place", values="plots").fillna(0)
        parents, by_year = plots @ plants.loc[plots.columns], {}
        for year, seedlings, counted in pairs.groupby("year")[["seedlings", "plots"]].sum().itertuples():
            earlier = [(t, number) for t, number in parents.loc[year].items() if t < year and number]
            potential = sum(number * self.seeds_per_plant[t] * self.emergence[year - t - 1] for t, number in earlier)
            by_year[year] = seedlings, survival * potential + background * counted
        return by_year


def _emergence(sources: Sources, ages: int) -> np.ndarray:
    """As fitted wherever it was. Beyond the last age it falls off as the matrix's last stage does."""
    fresh = sources.estimate(VitalRate("viability", 0))
    emergence, staying = [], [np.ones(sources.count)]
    for age in range(1, ages + 1):
        germination, before, after = (_real(sources, rate) for rate in seed_rates(min(age, sources.ages)))
        if (fitted := sources.real(VitalRate("emergence", age))) is not None:
            emergence.append(fitted.draws / (fresh.draws if fresh else 1))
        elif age > sources.ages:
            emergence.append(emergence[-1] * staying[-1])
        else:
            emergence.append(np.prod(staying, axis=0) * before * germination)
        staying.append(before * (1 - germination) * after)
    return np.array(emergence)


def _real(sources: Sources, rate: VitalRate) -> np.ndarray:
    found = sources.real(rate)
    assert found, "a seed rate that is neither estimated nor fixed is refused in planning"
    return found.draws


def observed_growth(census: pd.DataFrame) -> float:
    """The yearly growth of the plots' seedlings from their first three years to their last three; NaN under six."""
    counts = census.dropna(subset="seedlings").groupby("year")["seedlings"].agg(["mean", "size"])
    if len(counts) < 2 * _YEARS_AT_EACH_END:
        return np.nan
    on_equal_plots = counts["mean"] * counts["size"].max()
    first, last = on_equal_plots.iloc[:_YEARS_AT_EACH_END], on_equal_plots.iloc[-_YEARS_AT_EACH_END:]
    apart = np.mean(last.index) - np.mean(first.index)
    return float(((1 + last.mean()) / (1 + first.mean())) ** (1 / apart))


def seedlings_after_rain(
    census: pd.DataFrame, seeds_per_plant: Mapping[int, float], emergence: np.ndarray, years: Sequence[int] | None
) -> tuple[pd.DataFrame, list[Notice]]:
    """Rows of `seedlings`, the `plots` in which they were counted, and the `potential`: their mean if s0 were 1.

    A missing count is never a zero. Rain is per counted plot, and is scaled to the plots whose seedlings were counted.
    """
    counts = census.groupby([_places(census), "year"])
    span = np.arange(census["year"].min(), census["year"].max() + 1)
    grid = pd.MultiIndex.from_product([counts.size().index.levels[0], span], names=["place", "year"])
    totals = pd.concat([counts["fruiting"].mean(), counts["seedlings"].agg(["sum", "count", "size"])], axis=1)
    plants, seedlings, plots, listed_plots = totals.reindex(grid).to_numpy(float).T.reshape(4, -1, len(span))
    # Places × years, and the age that each year's seeds have reached in each later year.
    rain, ages = plants * [seeds_per_plant.get(year, np.nan) for year in span], span - span[:, None]
    emerging = np.where((ages >= 1) & (ages <= len(emergence)), emergence.take(ages - 1, mode="clip"), 0)
    recorded = ~np.isnan(rain)
    gaps = ~recorded & np.logical_or.accumulate(recorded, axis=1)
    columns = {
        "seedlings": seedlings,
        "plots": plots,
        "potential": plots * (np.nan_to_num(rain) @ emerging),
        "follows_rain": recorded @ (ages == 1),
        "incomplete": listed_plots > plots,
        "older_gap": gaps @ ((ages > 1) & (ages <= len(emergence))),
    }
    rows = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=grid).reset_index()
    rows = rows[rows["seedlings"].notna() & rows["year"].isin(years or span[1:])]
    usable = rows["follows_rain"] & (rows["plots"] > 0)
    return rows.loc[usable, ["place", "year", "seedlings", "plots", "potential"]], list(_warnings(rows, usable, census))


def _places(census: pd.DataFrame) -> pd.Series:
    """The transect; without one, the plot; without either, the whole population."""
    transects, plots = (f"{label} " + census[label].astype("string") for label in ("transect", "plot"))
    return transects.fillna(plots).fillna("").rename("place")


def _warnings(rows: pd.DataFrame, usable: pd.Series, census: pd.DataFrame) -> Iterator[Notice]:
    uncounted = census["fruiting"].isna() & census["year"].isin(rows.loc[usable, "year"] - 1)
    findings = {
        "plots with no seedling count are left out": rows.loc[rows["incomplete"], "year"],
        "seedlings are left out where the year before has no count of fruiting plants": rows.loc[
            ~rows["follows_rain"] & (rows["plots"] > 0), "year"
        ],
        "plots with no count of fruiting plants take the mean of their transect, if it has one": census.loc[
            uncounted, "year"
        ],
        "an older year's rain was not recorded, and its seedlings count as background": rows.loc[
            usable & rows["older_gap"], "year"
        ],
    }
    for finding, years in findings.items():
        if len(years):
            yield notice(
                "census_gaps", f"The census has gaps. In estimating s0, {finding} ({listed(sorted(set(years)))})."
            )

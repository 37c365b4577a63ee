"""What must hold in counts of plants, their fruits and their seeds."""

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.kinds import RESULTS
from seedbank_service.datasets.pending_table import PendingTable, Rules
from seedbank_service.datasets.spellings import PERMANENT_PLOT_HEADERS, plain
from seedbank_service.problems import listed

_SUSPICIOUS_GAP_YEARS = 10


def check_census(pending: PendingTable) -> None:
    _require_counts_and_year(pending)
    plots = pending.valid.dropna(subset="plot")
    message = (
        'Plot "{plot}" already has a row for {year:.0f}. Keep one row a year. If plot labels repeat from block to '
        'block, name that header too, as in columns={{"transect": "HEADER"}}. If they are visits within the year, '
        "give `visits`."
    )
    pending.reject(plots.duplicated(["population", "year", "transect", "plot"]), "plot", message)


def note_census(pending: PendingTable) -> None:
    census = pending.table
    pending.warn_of_rows(
        census.fruiting > census.seedlings,
        "fruiting_exceeds_seedlings",
        "There are more fruiting plants than seedlings",
        "These rows were kept: a fit's `undercount` option says what to do with them.",
    )
    totals = census.groupby(["population", "year"])[["seedlings", "fruiting"]].sum(min_count=1)
    no_seedlings = ~(totals.seedlings > 0)
    _warn_of_years(pending, no_seedlings, "years_without_seedlings", "No seedlings were counted")
    _warn_of_years(pending, ~no_seedlings & (totals.fruiting == 0), "years_without_fruiting", "No seedling fruited")
    if census.transect.notna().any():
        consequence = "Seed rain is summed by transect, so fill it in."
        pending.warn_of_rows(census.transect.isna(), "missing_labels", "The transect is missing", consequence)
    note_year_gaps(pending)


def _warn_of_years(pending: PendingTable, where: pd.Series, code: str, finding: str) -> None:
    if years := [f"{population} {year:.0f}" for population, year in where.index[where]]:
        pending.warn(code, f"{finding} in {len(years):,} of {len(where):,} population-years: {listed(years, 8)}.")


def check_fruits(pending: PendingTable) -> None:
    _require_counts_and_year(pending)
    plants = pending.table
    both = plants.fruits.notna() & (plants.undamaged.notna() | plants.damaged.notna())
    adds_up = plants.fruits == plants.undamaged + plants.damaged
    message = (
        "The row gives `fruits`, and also undamaged and damaged fruits that do not add up to it. Keep one or the "
        'other, or leave a column out, as in columns={{"fruits": null}}.'
    )
    pending.reject(both & ~adds_up, "fruits", message)
    finding = "`fruits` is the sum of the undamaged and damaged fruits"
    pending.warn_of_rows(adds_up, "fruits_given_twice", finding, "The two parts were used, and the sum was not.")
    plants["fruits"] = plants.fruits.mask(adds_up)


def note_fruits(pending: PendingTable) -> None:
    words = {plain(header) for header in pending.layout.headers}
    if words & PERMANENT_PLOT_HEADERS and {"plantnumber", "position"} <= words:
        message = (
            "These are the headers of the Clarkia study's permanent-plot files, whose plants are also in its AllPlants "
            "files. Fitting both would count those plants twice."
        )
        pending.warn("subset_of_all_plants", message)
    note_year_gaps(pending)


def check_seeds_per_fruit(pending: PendingTable) -> None:
    _require_counts_and_year(pending)
    fruits = pending.valid
    unsaid = fruits.damaged.isna()
    if (fruits.damaged == 0).any():
        pending.reject(unsaid, "damaged", "The row does not say whether the fruit was damaged. Write yes or no.")
    elif not unsaid.all():
        pending.warn_of_rows(
            unsaid, "blank_is_undamaged", "`damaged` is blank", "No row says no, so blank was taken as no."
        )
    pending.table["damaged"] = pending.table.damaged == 1


def note_seeds_per_fruit(pending: PendingTable) -> None:
    fruits = pending.table
    pending.warn_of_rows(fruits.seeds == 0, "empty_fruits", "The fruit holds no seed", "These count towards the mean.")
    unrecorded = sorted(set(fruits.year) - set(fruits.year[fruits.damaged]))
    if fruits.damaged.any() and unrecorded:
        years = listed(f"{year:.0f}" for year in unrecorded)
        pending.warn("years_without_damaged_fruits", f"Seeds were counted in damaged fruits, but not in {years}.")
    note_year_gaps(pending)


def _require_counts_and_year(pending: PendingTable) -> None:
    pending.skip_empty(pending.table[list(RESULTS[pending.layout.kind])].isna().all(axis=1))
    require_year(pending)


def require_year(pending: PendingTable) -> None:
    pending.reject(pending.valid.year.isna(), "year", "The year is missing. Fill it in on every row.")
    years = pending.valid.year
    if len(years) and years.max() - years.min() >= limits.YEARS:
        middle = years.quantile(0.5, interpolation="higher")
        message = f"{{year:.0f}} is far from {middle:.0f}, and a study is limited to {limits.YEARS} years. Correct it."
        pending.reject((years - middle).abs() >= limits.YEARS / 2, "year", message)


def note_year_gaps(pending: PendingTable) -> None:
    years = np.unique(pending.table.year)
    for index in np.flatnonzero(np.diff(years) > _SUSPICIOUS_GAP_YEARS):
        message = f"No row lies between {years[index]:.0f} and {years[index + 1]:.0f}. Check for a mistyped year"
        pending.warn("gap_in_years", f"{message}, since a fit imputes every year in between.")


RULES: Rules = {
    "plot_census": (check_census, note_census),
    "fruits": (check_fruits, note_fruits),
    "seeds_per_fruit": (check_seeds_per_fruit, note_seeds_per_fruit),
}

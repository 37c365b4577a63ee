"""What must hold in counts of buried seeds, sown seeds and viability assays."""

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.kinds import DATES, RESULTS, VARIABLE
from seedbank_service.datasets.patterns import could_be_treatment
from seedbank_service.datasets.pending_table import PendingTable, Rules
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.repeats import note_shares_over_one
from seedbank_service.datasets.sources import DAYS_IN_A_MONTH
from seedbank_service.datasets.visits import unit_remedies
from seedbank_service.datasets.years import name_calendar_years
from seedbank_service.problems import InputError, field_error

_PLOTS_THAT_SHOW_A_PATTERN = 5


def check_bags(pending: PendingTable) -> None:
    pending.skip_empty(pending.table[list(RESULTS["seed_bags"])].isna().all(axis=1))
    _check_yearly_cohorts(pending)
    _fill_from_parameter(pending, "seeds")
    _set_burial_time(pending)
    pending.table["since_burial"] = pending.options.cumulative and not _bags_come_back(pending)
    if pending.table.since_burial.any():
        message = "Each bag was dug up once, so its germinants were read as all that had germinated since burial."
        pending.warn("since_burial", message)
    elif pending.options.cumulative:
        _undo_running_totals(pending, "bag", "germinants")
    bags = pending.table
    has_a_ratio = bags.intact.notna() & (bags.germinants.notna() | bags.intact_end.notna())
    pending.skip_empty((bags.seeds.isna() & ~has_a_ratio) | bags[list(RESULTS["seed_bags"])].isna().all(axis=1))
    _check_bag_counts(pending)


def _bags_come_back(pending: PendingTable) -> bool:
    bags = pending.valid.dropna(subset=["bag", "age"]).drop_duplicates(["population", "cohort", "bag", "age"])
    if pending.layout.in_months:
        return False
    return bool(pending.layout.yearly) or bags.duplicated(["population", "cohort", "bag"]).any()


def _check_bag_counts(pending: PendingTable) -> None:
    bags = pending.table
    germinants = bags.germinants.fillna(0)
    pending.reject(bags.seeds == 0, "seeds", "The bag started with no seeds. Correct it, or delete the row.")
    too_many = "are more than the {seeds:.0f} seeds buried. Correct the count or `seeds`."
    bags = bags[bags.seeds != 0].assign(found=germinants + bags.intact, left=germinants + bags.intact_end)
    alone = bags.germinants > bags.seeds
    pending.reject(alone, "germinants", "{germinants:.0f} germinants " + too_many)
    in_the_lab = ' If they germinated in the lab, from the intact seeds, give columns={{"germinants": null}}.'
    for column, total in (("intact", bags.found), ("intact_end", bags.left.where(bags.intact.isna()))):
        over = (total > bags.seeds) & ~alone
        seeds_found = f"{{{column}:.0f}} intact seeds "
        both = "{germinants:.0f} germinants and " + seeds_found + too_many + in_the_lab
        pending.reject(over & (bags.germinants > 0), column, both)
        pending.reject(over & ~(bags.germinants > 0), column, seeds_found + too_many)
    is_nested = not ((bags.germinants > bags.intact) | (bags.intact > bags.seeds)).any()
    if is_nested and (bags.found > bags.seeds).sum() > max(1, 0.1 * len(bags)):
        pending.offer(naming("the germinants are intact seeds that germinated later, in the lab", germinants=None))
    grew = "{intact_end:.0f} intact seeds at the year's end are more than the {intact:.0f} counted earlier. "
    pending.reject(bags.intact_end > bags.intact, "intact_end", grew + "Correct one, or write NA for the one in doubt.")


def note_bags(pending: PendingTable) -> None:
    labelled = pending.table[pending.table.bag.notna()]
    bag = ["population", "cohort", "bag"]
    # Replicate 1 of each treatment is another bag.
    bag += [
        name
        for name in labelled
        if name.startswith(VARIABLE) and could_be_treatment(name.removeprefix(VARIABLE), labelled[name])
    ]
    twice = labelled.duplicated([*bag, "age", "months"], keep=False)
    finding = "The same bag has more than one row for the same time"
    pending.warn_of_rows(twice, "duplicate_bags", finding, "Each row counts as a bag, so delete any entered twice.")
    again = labelled[~twice].duplicated(bag, keep=False)
    consequence = (
        "Each row counts as a separate bag, which overstates the precision if one bag was counted again. "
        "Germinants counted year after year in the same bag or pot belong in a seed_addition dataset."
    )
    pending.warn_of_rows(again, "repeated_bags", "The same bag label comes back at another time", consequence)


def _set_burial_time(pending: PendingTable) -> None:
    bags = pending.table
    buried, retrieved = (np.array(bags[name].tolist(), dtype="datetime64[D]") for name in DATES)
    dated = pd.Series((retrieved - buried) / np.timedelta64(1, "D") / DAYS_IN_A_MONTH, index=bags.index)
    pending.reject(dated <= 0, "retrieved", "Retrieval on {retrieved} is not after burial on {buried}. Correct a date.")
    too_long = f"Retrieval on {{retrieved}} is over the limit of {limits.AGES} years after burial. Correct a date."
    pending.reject(dated > 12 * limits.AGES, "retrieved", too_long)
    disagree = "{months:g} months is not the time from {buried} to {retrieved}. Correct one, or clear one."
    pending.reject((dated > 0) & ((dated - bags.months).abs() > 1), "months", disagree)
    bags["months"] = dated.fillna(bags.months)
    choice = 'columns={{"age": null}} to use the months or dates, or columns={{"age": "HEADER"}} to use the age'
    both = bags.age.notna() & bags.months.notna()
    pending.reject(both, "age", f"The row gives its time twice. Give {choice}.", droppable=False)
    if both.any():
        pending.offer(naming(age=None), naming(age=pending.layout.described()["age"]))
    _fill_from_parameter(pending, "age", bags.months.isna())
    untimed = pending.valid.age.isna() & pending.valid.months.isna()
    column = next((name for name in ("age", "months", "retrieved") if name in pending.layout), "age")
    pending.reject(untimed, column, "The row does not say when it was counted. Give its age, its months or both dates.")


def check_addition(pending: PendingTable) -> None:
    _check_yearly_cohorts(pending)
    if pending.layout.yearly:
        _label_each_row(pending)
    _share_seeds_within_plots(pending)
    pending.skip_empty(pending.table.seedlings.isna())
    _fill_from_parameter(pending, "seeds")
    _require_age(pending)
    _check_plots(pending)
    if pending.options.cumulative:
        _undo_running_totals(pending, "plot", "seedlings")
    pending.skip_empty(pending.table.seedlings.isna() | pending.table.seeds.isna())
    _check_seedlings(pending)


def _label_each_row(pending: PendingTable) -> None:
    table = pending.table
    shared = table.duplicated(["population", "cohort", "plot", "age"], keep=False)
    labels = [
        f"row {row}" if plot is None else f"{plot} (row {row})" if is_shared else plot
        for row, plot, is_shared in zip(table.row, table["plot"], shared, strict=True)
    ]
    table["plot"] = pd.Series(labels, index=table.index, dtype=object)


def _share_seeds_within_plots(pending: PendingTable) -> None:
    """A plot is sown once, so people often write its seeds on its first row only."""
    table = pending.table
    sown = table.groupby(["population", "cohort", "plot"]).seeds.transform("first")
    taken = table.seeds.isna() & sown.notna()
    pending.warn_of_rows(taken, "seeds_from_plot", "`seeds` is blank", "It was taken from the plot's other rows.")
    table["seeds"] = table.seeds.fillna(sown)


def _check_plots(pending: PendingTable) -> None:
    plot = ["population", "cohort", "plot"]
    separate = 'If they are different plots, label them apart, or give columns={{"plot": null}}.'
    plots = pending.valid.dropna(subset="plot")
    twice = 'Plot "{plot}" already has a row for age {age:.0f}. Keep one row a year. '
    visits = " If they are visits within a season, give `visits`."
    pending.reject(again := plots.duplicated([*plot, "age"]), "plot", twice + separate + visits)
    if again.any():
        pending.offer(*unit_remedies(pending, plots, [*plot, "age"]))
    sown = plots.groupby(plot).seeds.transform("first")
    changed = 'Plot "{plot}" has another number of seeds on an earlier row. Give the number first sown on every row. '
    pending.reject(plots.seeds.notna() & (plots.seeds != sown), "seeds", changed + separate)


def _check_seedlings(pending: PendingTable) -> None:
    plots = pending.valid
    # Where control plots show that seedlings also come up unsown, a plot can hold more than it was given.
    plots = plots[~plots.population.isin(plots.population[plots.seeds == 0])].sort_values("age", kind="stable")
    so_far = plots.groupby(["population", "cohort", "plot"]).seedlings.cumsum().fillna(plots.seedlings)
    first_over = (so_far > plots.seeds) & (so_far - plots.seedlings <= plots.seeds)
    if (so_far > plots.seeds).any() and (plots.seedlings <= plots.seeds).all() and not pending.options.cumulative:
        pending.offer(Remedy({"cumulative": True}, "the counts are running totals"))
    hint = "" if pending.options.cumulative else " If counts are running totals, give cumulative=true."
    pending.reject(
        (so_far > plots.seeds) & (first_over | (plots.seedlings > 0)),
        "seedlings",
        lambda index: (
            f"The plot has had {so_far[index]:.0f} seedlings from {plots.seeds[index]:.0f} seeds. Correct the count, "
            f"or add control plots (seeds 0) if seedlings also come up unsown.{hint}"
        ),
    )


def note_addition(pending: PendingTable) -> None:
    table = pending.table
    if not table.seeds.any():
        raise InputError("No plot was sown: `seeds` is 0 on every row. Put sown plots and their controls in one file.")
    pending.warn_of_rows(table.seeds == 0, "control_plots", "No seeds were sown", "These count as control plots.")
    change = table.sort_values("age").groupby(["population", "cohort", "plot"]).seedlings.diff()
    telling = change[(table.seedlings - change).reindex(change.index) > 0]
    if not pending.options.cumulative and len(telling) >= _PLOTS_THAT_SHOW_A_PATTERN and (telling >= 0).all():
        message = "No plot's seedling count ever falls. If the counts are running totals, give cumulative=true."
        pending.warn("looks_cumulative", message)


def _undo_running_totals(pending: PendingTable, unit: str, column: str) -> None:
    table = pending.valid.dropna(subset=column)
    if pending.layout.yearly:
        keys = ["row", unit] if pending.layout.replicates else ["row"]
    else:
        keys = ["population", "cohort", unit]
        unlabelled = f"Running totals need a `{unit}` label, to tell which rows follow one another. Add it."
        pending.reject(table[unit].isna(), unit, unlabelled, droppable=False)
    pending.reject(table.age.isna(), "age", "Running totals need an `age` on every row. Add it.", droppable=False)
    table = table.dropna(subset=[*keys, "age"]).sort_values("age", kind="stable")
    earlier = table.groupby(keys)[["age", column]].shift().fillna(0)
    pending.reject(table.age == earlier.age, unit, f"The {unit} already has a row for this age. Keep one row a year.")
    new = table[column] - earlier[column]
    falls = (
        f"The running total falls to {{{column}:.0f}}. Correct it, or leave out `cumulative` if each year stands alone."
    )
    if unit == "bag" and not pending.layout.yearly and ((new < 0) | (table.age == earlier.age)).any():
        falls += ' If each row is another bag, dug up once, give columns={{"bag": null}}.'
        pending.offer(naming("each row is another bag, dug up once", bag=None))
    pending.reject(new < 0, column, falls)
    if "seeds" in table and unit == "bag":
        over = f"The running total of {{{column}:.0f}} is more than the {{seeds:.0f}} seeds buried. Correct it."
        pending.reject(table[column] > table.seeds, column, over)
    after_gap = (table.age - earlier.age > 1) & (new > 0)
    consequence = "Its rise cannot be divided among the years, so that year's count is treated as missing."
    pending.warn_of_rows(after_gap, "cumulative_gap", "A running total follows a year with no count", consequence)
    after_fall = (new < 0).groupby([table[key] for key in keys]).cummax() & (new >= 0)
    consequence = "Its rise is in doubt, so that year's count is treated as missing."
    pending.warn_of_rows(after_fall, "cumulative_gap", "A running total follows one that fell", consequence)
    pending.table.loc[table.index, column] = new.mask(after_gap | after_fall)


def check_viability(pending: PendingTable) -> None:
    dishes = pending.table
    pending.skip_empty(dishes[list(RESULTS["viability"])].isna().all(axis=1))
    _check_yearly_cohorts(pending)
    dishes = pending.table
    dishes["age_stated"] = is_stated = pending.options.age is not None or dishes.age.notna().any()
    if is_stated:
        _require_age(pending)
    else:
        dishes["age"] = 0.0
        message = "No age is given, so these were read as tests of fresh seeds, of age 0."
        pending.warn(
            "age_not_stated", f"{message} To fit them with bags or plots, give `age`: 0, or their years in the soil."
        )
    if "germinated" in pending.layout and "tested" not in pending.layout:
        _fill_from_parameter(pending, "tested")
    for found, tested in (("germinated", "tested"), ("stained", "stain_tested")):
        message = f"{{{found}:.0f}} seeds {found}, but only {{{tested}:.0f}} were tested. Correct one of the two."
        pending.reject(dishes[found] > dishes[tested], found, message)
    pending.skip_empty((dishes.tested + dishes.germinated).isna() & (dishes.stain_tested + dishes.stained).isna())


def note_viability(pending: PendingTable) -> None:
    dishes = pending.table
    pending.warn_of_rows(
        dishes.stain_tested > dishes.tested - dishes.germinated,
        "stain_exceeds_ungerminated",
        "More seeds were tested with stain than were left ungerminated",
        "These rows were kept, since only the share that stained is used.",
    )
    sizes = dishes.groupby(["population", "cohort", "age", "bag"]).size()
    if several := int((sizes > 1).sum()):
        message = f"{several:,} of {len(sizes):,} bags have several rows. Each row is a dish, and a bag's are summed."
        pending.warn("several_dishes", message)


def _require_age(pending: PendingTable) -> None:
    _fill_from_parameter(pending, "age")
    pending.reject(pending.valid.age.isna(), "age", "The age is missing. Fill it in on every row.")


def _fill_from_parameter(pending: PendingTable, column: str, wanted: pd.Series | bool = True) -> None:
    """The file's own values come first."""
    parameter = "age" if column == "age" else "seeds"
    value, table = getattr(pending.options, parameter), pending.table
    if value is None or (column == "age" and pending.layout.yearly):
        return
    blank = table[column].isna() & wanted
    if value == 0 and blank.any() and pending.layout.kind != "viability":
        raise field_error("age", "Only tests of fresh seeds have age 0. The first year in the soil is age=1.")
    if blank.all():
        pending.warn(
            f"{parameter}_from_parameter", f"No column gives `{column}`, so it is {value:,.0f} on every row, as given."
        )
    else:
        pending.warn_of_rows(
            blank, f"{parameter}_from_parameter", f"`{column}` is blank", f"It is {value:,.0f} there, as given."
        )
        finding = f"The file says otherwise than {parameter}={value:.0f}"
        pending.warn_of_rows(
            ~blank & (table[column] != value), "parameter_unused", finding, "The file's value was used."
        )
    table.loc[blank, column] = float(value)


def _check_yearly_cohorts(pending: PendingTable) -> None:
    layout = pending.layout
    by_calendar = any(name_calendar_years(list(headers.values())) for headers in layout.yearly.values())
    if by_calendar and not layout.in_months and pending.valid.cohort.nunique() > 1:
        message = (
            "The columns are calendar years and there are several cohorts, so one column could be several ages. "
            "Head the columns by age, as in seedlings_1 and seedlings_2, or upload each cohort on its own."
        )
        raise field_error("columns", message)


RULES: Rules = {
    "seed_bags": (check_bags, note_bags, note_shares_over_one),
    "seed_addition": (check_addition, note_addition, note_shares_over_one),
    "viability": (check_viability, note_viability),
}

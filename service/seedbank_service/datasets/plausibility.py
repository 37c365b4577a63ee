"""Sheets whose every cell is valid, but which probably mean something other than what was read."""

import re

import numpy as np

from seedbank_service.datasets.body import Body
from seedbank_service.datasets.cells import UNIT
from seedbank_service.datasets.clues import stage_and_fate
from seedbank_service.datasets.headers import HeadedSheet
from seedbank_service.datasets.kinds import (
    RESULTS,
    counts_of,
    has_start_count,
)
from seedbank_service.datasets.options import columns_parameter
from seedbank_service.datasets.patterns import SAMPLED_ROWS, could_be_treatment, is_serial
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import MERGED_ACROSS, quoted, unmarked
from seedbank_service.datasets.spellings import plain, spellings
from seedbank_service.datasets.variables import is_number, variables_of
from seedbank_service.datasets.years import header_numbers, resemble_months
from seedbank_service.problems import listed

_PERCENT = re.compile(r"\W*(?:%|per ?cent(?:ages?)?\b)|.{1,30}\(%\)\s*$", re.IGNORECASE)
_UNITS_OF_TIME = {"age": "years", "year": "years", "months": "months"}
_ROWS_OF_UNITS, _PLANTS_OF_A_STAGE = 5, 10
# From 1995 to 2036.
_RECENT_DAY_NUMBERS = (34_700, 50_000)


def question_reading(pending: PendingTable, headed: HeadedSheet, body: Body) -> None:
    """Before the rows are checked, so that a refusal holds these doubts too."""
    kind = pending.layout.kind
    if kind == "covariates":
        return
    _question_units(pending, headed, body)
    _question_age_unit(pending)
    _question_percentages(pending, headed.above)
    _question_headings(pending, body)
    if kind == "fruits":
        _question_stages(pending)
    if has_start_count(kind):
        _question_years_as_seeds(pending)
        _question_codes_as_seeds(pending)
        _question_first_age(pending)


def _question_units(pending: PendingTable, headed: HeadedSheet, body: Body) -> None:
    """A row such as "(months)", just above or below the header, says what its column is measured in."""
    layout = pending.layout
    skipped = ~pending.is_observation.reshape(len(body.rows), -1).any(axis=1)
    for column, position in layout.single.items():
        if column not in (*_UNITS_OF_TIME, *counts_of(layout.kind)):
            continue
        said = {
            int(body.rows[at]): body.columns[position].text(at)
            for at in np.flatnonzero(skipped)[:_ROWS_OF_UNITS].tolist()
        }
        if column in _UNITS_OF_TIME and position < len(headed.above):
            said[headed.header_row - 1] = headed.above[position]
        for row, text in said.items():
            if unit := UNIT.fullmatch(text.strip()):
                _question_unit(pending, column, row, unit[1])


def _question_unit(pending: PendingTable, column: str, row: int, said: str) -> None:
    header, own = pending.layout.header_of(column), _UNITS_OF_TIME.get(column, "whole seeds or plants")
    unit = {"m": "months", "w": "weeks", "d": "days"}.get(said[0].lower())
    if unit == own:
        return
    remedy = "Convert the column, and delete that row."
    if unit and pending.layout.kind == "seed_bags" and column in _UNITS_OF_TIME:
        choice: dict[str, object] = {"months": header if unit == "months" else {"header": header, "unit": unit}}
        choice |= {"age": None} if "age" in pending.options.sources else {}
        pending.offer(naming("", **choice))
        remedy = f"Give {columns_parameter(pending.options, **choice)}."
    message = f"Row {row} gives the unit of {quoted(header or column)} as {quoted(said)}, but `{column}` is in {own}."
    pending.refuse(f"{message} {remedy}", row, header)


def _question_stages(pending: PendingTable) -> None:
    """Seedlings among the plants would count as plants that bore no fruit."""
    plants = pending.valid.head(SAMPLED_ROWS)
    fruits = plants[list(RESULTS["fruits"])].sum(axis=1, min_count=1).dropna()
    variables = {header: values[fruits.index] for header, values in variables_of(plants).items()}
    for header, values in variables.items():
        if not could_be_treatment(header, values):
            continue
        by_level = (fruits > 0).groupby(values).agg(["mean", "size"])
        barren = by_level[(by_level["mean"] == 0) & (by_level["size"] >= _PLANTS_OF_A_STAGE)]
        if len(barren) and by_level["mean"].max() > 0.5:
            message = (
                f"No plant with {listed(barren.index, 4)} under {quoted(header)} has a fruit. If those are stages, "
                "such as seedlings, they would lower the mean fruits of a fruiting plant. Give "
                "kind=stage_transitions, or keep the fruiting plants with `where`."
            )
            if pending.options.kind or is_number(values):
                return pending.warn("plants_that_never_fruit", message)
            pending.refuse(f"{message} If they are full-grown plants that bore none, give kind=fruits.", column=header)
            if stage_and_fate(variables):
                return pending.offer(Remedy({"kind": "stage_transitions"}))
            adults = Remedy({"where": {header: {"not": list(barren.index)}}}, "the others are too young to fruit")
            return pending.offer(adults, Remedy({"kind": "fruits"}, "every plant was full-grown"))


def _question_age_unit(pending: PendingTable) -> None:
    header = pending.layout.described().get("age")
    if isinstance(header, str) and plain(header) == "age":
        ages = sorted(pending.table.age.dropna().unique())
        if resemble_months(ages):
            remedy = "write them as years, the first being 1"
            if pending.layout.kind == "seed_bags":
                remedy = f"give {columns_parameter(pending.options, months=header)}"
            message = f"The ages {listed(map(int, ages))} look like months. If they are, {remedy}."
            months = [naming("they are months", months=header)] if pending.layout.kind == "seed_bags" else []
            pending.doubt("age", message, "they are years", *months, naming("the ages are years", age=header))


def _question_percentages(pending: PendingTable, above: list[str]) -> None:
    layout = pending.layout
    for column in RESULTS[layout.kind]:
        position = layout.single.get(column, len(above))
        while 0 < position < len(above) and above[position] == MERGED_ACROSS:
            position -= 1
        if position < len(above) and _PERCENT.match(unmarked(above[position])):
            message = f"{quoted(above[position])} stands above `{column}`, which needs counts. Convert them to counts."
            pending.doubt(column, message, "they are counts already")


def _question_headings(pending: PendingTable, body: Body) -> None:
    """A row such as "Site B" between blocks of counts labels the rows below it."""
    counted = pending.table["row"][pending.table[list(RESULTS[pending.layout.kind])].notna().any(axis=1)]
    first, last = counted.min(), counted.max()
    between = {row: text for row, text in body.lone.items() if first < row < last and re.search(r"[^\W\d]", text)}
    unsettled = {"population", "cohort", "age"} - set(pending.layout.sources) - set(pending.options.columns or {})
    for row, text in between.items():
        word = plain(re.split(r"[\W\d_]", text)[0])
        is_age = word == "year" and "age" in pending.table and not pending.layout.yearly
        column = "age" if is_age else spellings(pending.layout.kind).get(word)
        if column in unsettled and (column != "age" or "months" not in pending.layout):
            message = (
                f"Row {row}, {quoted(text)}, looks like a heading for the rows below it. Put `{column}` in a column "
                f"of its own, or pool the blocks with {columns_parameter(pending.options, **{column: None})}."
            )
            return pending.refuse(message, row)
    if between and "population" in unsettled:
        shown = listed((f"{quoted(text)} in row {row}" for row, text in between.items()), 4)
        message = f"The rows above and below {shown} are pooled as one population."
        pending.warn("groups_pooled", f"{message} If such a row is a heading, put it in a `population` column.")


def _question_years_as_seeds(pending: PendingTable) -> None:
    header, seeds = pending.layout.described().get("seeds"), pending.table.seeds.dropna()
    # 2000 seeds is a round number.
    if header and "seed" not in plain(str(header)) and seeds.between(1950, 2100).all() and (seeds % 50).any():
        choice = columns_parameter(pending.options, seeds=None, cohort=header)
        message = f"{quoted(str(header))} holds what look like years. If they are, give {choice} and `seeds`."
        pending.doubt("seeds", message, "they are numbers of seeds", naming("", seeds=None, cohort=header))


def _question_codes_as_seeds(pending: PendingTable) -> None:
    """Under a header such as `Sown` or `Seeds` can also stand a date, a yes or no, or each seed's own number."""
    header, table = pending.layout.described().get("seeds"), pending.table
    seeds, most = table.seeds.dropna(), table[list(RESULTS[pending.layout.kind])].max(axis=None)
    if not isinstance(header, str) or seeds.empty:
        return
    choice, remedies = columns_parameter(pending.options, seeds=None), [naming("", seeds=None)]
    if "seed" not in plain(header) and seeds.between(*_RECENT_DAY_NUMBERS).all() and (seeds % 50).all():
        found = f"a spreadsheet's numbers for dates. If they are, give {choice} and `seeds`"
    elif set(seeds) == {0, 1} and most > 1:
        found = "yes and no. If they are, write the number of seeds in place of each 1"
        # The parameter `seeds` would give seeds to the control plots too.
        remedies = [Remedy()]
    elif len(seeds) > 5 and is_serial(seeds) and most == 1:
        found = f"the seeds' own numbers. If each row is one seed, give row=seed and {choice}"
        remedies = [remedies[0] + Remedy({"row": "seed"}, "each row is one seed")]
    else:
        return
    message = f"{quoted(header)} holds what look like {found}."
    pending.doubt("seeds", message, "they are numbers of seeds", *remedies)


def _question_first_age(pending: PendingTable) -> None:
    layout = pending.layout
    if not layout.yearly or pending.options.age or pending.table.cohort.nunique() != 1:
        return
    cohort = pending.table.cohort.dropna().iloc[0]
    first = (header_numbers(list(next(iter(layout.yearly.values())).values())) or [""])[0]
    if re.fullmatch(r"(?:19|20)\d\d", cohort) and len(first) == 4 and int(first) - int(cohort) > 1:
        message = f"The cohort is {cohort}, but the first yearly column is {first}. Give that column's age as `age`."
        pending.refuse(message, column="age")

"""One set of counts, and each way in which a lab might lay it out. A layout gives its tabs and their parameters."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, groupby, pairwise, product

# For each kind: its label of a unit, its start count, and the count that the layouts hold.
NAMES = {
    "seed_bags": ("bag", "seeds", "germinants"),
    "seed_addition": ("plot", "seeds", "seedlings"),
    "viability": ("bag", "tested", "germinated"),
}
REPLICATES, VISITS = 3, 3
LABELS = ["Site", "Fire", "Unit"]


@dataclass(frozen=True)
class Unit:
    site: str
    fire: str
    label: str
    seeds: int
    new: tuple[int, ...]

    @property
    def found(self):
        return sum(self.new)

    @property
    def labels(self):
        return [self.site, self.fire, self.label]


def random_units(rng):
    units = []
    for site, fire in product(rng.sample(["Peña", "007", "Dry, north", "B"], 2), ["burned", "unburned"]):
        seeds = rng.choice([5, 8, 10, 20])
        for _ in range(REPLICATES):
            visits = [rng.randrange(VISITS + 2) for _ in range(seeds)]
            units.append(Unit(site, fire, f"U{len(units)}", seeds, tuple(map(visits.count, range(VISITS)))))
    return units


def table(headers, units, cells):
    return [[*LABELS, *headers], *([*unit.labels, *row] for unit in units for row in cells(unit))]


def plain(units):
    return table(["Start", "Up"], units, lambda unit: [[unit.seeds, unit.found]]), {"found": "Up"}


def one_row_a_seed(units):
    rows = table(["Seed", "Up"], units, lambda unit: [[at + 1, int(at < unit.found)] for at in range(unit.seeds)])
    return rows, {"found": "Up", "start": None, "row": "seed"}


def scored_seeds(units):
    rows = table(["Score"], units, lambda unit: [[at % 2 + 2 * (at < unit.found)] for at in range(unit.seeds)])
    return rows, {"found": {"header": "Score", "is": [2, 3]}, "start": None, "row": "seed"}


def one_row_a_fate(units):
    rows = table(["Fate", "Tally"], units, lambda unit: [["up", unit.found], ["not up", unit.seeds - unit.found]])
    return rows, {"found": {"header": "Fate", "is": "up"}, "start": None, "row": "seed", "columns": {"count": "Tally"}}


def stacked_measures(units):
    rows = table(["What", "Start", "Up"], units, lambda each: [["up", each.seeds, each.found], ["mass", 1, 2.75]])
    return rows, {"found": "Up", "where": {"What": "up"}}


def joined_labels(units):
    rows = [["Site", "Fire", "Rep", "Start", "Up"]]
    rows += [[unit.site, unit.fire, at % REPLICATES + 1, unit.seeds, unit.found] for at, unit in enumerate(units)]
    return rows, {"found": "Up", "unit": ["Fire", "Rep"]}


def difference(units):
    rows = table(["Start", "Left"], units, lambda unit: [[unit.seeds, unit.seeds - unit.found]])
    return rows, {"found": {"sum": ["Start"], "minus": ["Left"]}}


def sums(units):
    rows = table(["Early", "Late", "Left"], units, lambda u: [[u.new[0], sum(u.new[1:]), u.seeds - u.found]])
    return rows, {"found": {"sum": ["Early", "Late"]}, "start": {"sum": ["Early", "Late", "Left"]}}


def percentages(units):
    rows = table(["Start", "Up"], units, lambda unit: [[unit.seeds, 100 * unit.found / unit.seeds]])
    return rows, {"found": {"header": "Up", "unit": "percent"}}


def replicates_as_columns(units):
    headers = [f"rep{at + 1}" for at in range(REPLICATES)]
    groups = groupby(units, lambda unit: (unit.site, unit.fire, unit.seeds))
    rows = [["Site", "Fire", "Start", *headers], *([*key, *(unit.found for unit in own)] for key, own in groups)]
    return rows, {"found": {"replicates": headers}, "unit": None}


def at_each_visit(unit, visits):
    if visits == "standing":
        return [unit.new[0], unit.found, unit.new[-1]]
    return list(accumulate(unit.new) if visits == "cumulative" else unit.new)


def visits_as_rows(visits, times):
    def layout(units):
        def cells(unit):
            return [[unit.seeds, *each] for each in zip(times, at_each_visit(unit, visits), strict=True)]

        parameters = {"found": "Up", "visits": visits, "columns": {"visit": "When"}}
        return table(["Start", "When", "Up"], units, cells), parameters

    return layout


def visits_as_columns(visits):
    def layout(units):
        headers = [f"week {at + 1}" for at in range(VISITS)]
        rows = table(["Start", *headers], units, lambda unit: [[unit.seeds, *at_each_visit(unit, visits)]])
        return rows, {"found": {"visits": headers}, "visits": visits}

    return layout


def visits_ending_at_infinity(units):
    rows = table(["When", "Up"], units, lambda u: zip([7, 14, 21, "Inf"], [*u.new, u.seeds - u.found], strict=True))
    return rows, {"found": "Up", "start": None, "visits": "new", "columns": {"visit": "When"}}


def typed_once(units):
    rows, parameters = plain(units)
    for above, row in reversed(list(pairwise(rows[1:]))):
        row[:2] = ["" if own == other else own for own, other in zip(row[:2], above, strict=False)]
    return rows, parameters | {"fill_down": ["Site", "Fire"]}


def tab_for_each_site(units):
    (headers, *rows), parameters = plain(units)
    tabs = {site: [headers[1:], *(row[1:] for row in own)] for site, own in groupby(rows, lambda row: row[0])}
    return tabs, parameters | {"sheet": "*"}


DAYS = [str(date(2021, 12, 20) + timedelta(weeks=2 * at)) for at in range(VISITS)]
LAYOUTS = {
    **{
        layout.__name__: layout
        for layout in (
            *(plain, one_row_a_seed, scored_seeds, one_row_a_fate, stacked_measures, joined_labels, difference, sums),
            *(percentages, replicates_as_columns, visits_ending_at_infinity, typed_once, tab_for_each_site),
        )
    },
    "new_by_date": visits_as_rows("new", DAYS),
    "cumulative_by_day": visits_as_rows("cumulative", [9, 10, 100]),
    "cumulative_by_month": visits_as_rows("cumulative", ["Nov", "Dec", "Jan"]),
    "standing_by_week": visits_as_rows("standing", ["week 1", "week 2", "week 10"]),
    **{f"{visits}_as_columns": visits_as_columns(visits) for visits in ("new", "cumulative", "standing")},
}


def laid_out(name, kind, units):
    """The rows, or the tabs by name, and the parameters that read them as this kind."""
    rows, said = LAYOUTS[name](units)
    said = {"unit": "Unit", "start": "Start"} | said
    columns = dict(zip(NAMES[kind], (said.pop(key) for key in ("unit", "start", "found")), strict=True))
    columns = {column: value for column, value in columns.items() if value} | said.pop("columns", {})
    return rows, {"kind": kind, "age": 1, "columns": columns, **said}

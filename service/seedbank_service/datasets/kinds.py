"""The kinds of dataset, and the columns of each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Kind:
    """`results` are what was found, which can be laid out one a year or one a replicate. `rows` is for messages."""

    columns: str
    results: str
    rows: tuple[str, str]


_KINDS = {
    "seed_bags": _Kind(
        "population cohort bag seeds age months buried retrieved germinants intact intact_end",
        "germinants intact intact_end",
        ("bag", "bags"),
    ),
    "seed_addition": _Kind(
        "population cohort plot seeds age seedlings", "seedlings", ("count of a plot", "yearly counts of plots")
    ),
    "viability": _Kind(
        "population cohort age bag tested germinated stain_tested stained",
        "tested germinated stain_tested stained",
        ("dish", "dishes"),
    ),
    "plot_census": _Kind(
        "population year transect plot seedlings fruiting",
        "seedlings fruiting",
        ("census of a plot", "yearly censuses of plots"),
    ),
    "fruits": _Kind(
        "population year transect plot fruits undamaged damaged", "fruits undamaged damaged", ("plant", "plants")
    ),
    "seeds_per_fruit": _Kind("population year seeds damaged", "seeds", ("fruit", "fruits")),
    "stage_transitions": _Kind(
        "population year plot plant stage fruits fate", "fruits", ("record of a plant", "yearly records of plants")
    ),
    "covariates": _Kind(
        "population cohort age year transect plot bag", "", ("row of covariates", "rows of covariates")
    ),
}
KINDS = tuple(_KINDS)
COLUMNS = {name: tuple(kind.columns.split()) for name, kind in _KINDS.items()}
RESULTS = {name: tuple(kind.results.split()) for name, kind in _KINDS.items()}
# For each count of seeds' fates, the column that holds how many seeds it is out of.
OUT_OF = {
    "seed_bags": dict.fromkeys(RESULTS["seed_bags"], "seeds"),
    "seed_addition": {"seedlings": "seeds"},
    "viability": {"germinated": "tested", "stained": "stain_tested"},
}
# The label of what is visited or holds the seeds, and the counts that grow from one visit to the next.
UNITS = {"seed_bags": "bag", "seed_addition": "plot", "viability": "bag", "plot_census": "plot"}
EMERGING = ("germinants", "seedlings", "germinated", "fruiting")
# Yes-or-no columns that the reader adds, with what they are in a table that was stored without them.
FLAGS = {"seed_bags": {"since_burial": False}, "viability": {"age_stated": True}}

LABELS = ("population", "cohort", "bag", "transect", "plot", "plant", "stage", "fate")
DEFAULT_LABELS = {"population": "all", "cohort": "1"}
DATES = ("buried", "retrieved")
TIMES = ("year", "age", "months", *DATES)
# A table's column for one of the sheet's variables is this, then the header.
VARIABLE = "variable:"
DEAD = "dead"


def counts_of(kind: str) -> tuple[str, ...]:
    return ("seeds", *RESULTS[kind]) if has_start_count(kind) else RESULTS[kind]


def has_start_count(kind: str) -> bool:
    return kind in ("seed_bags", "seed_addition")


def start_counts(kind: str) -> set[str]:
    return set(OUT_OF.get(kind, {}).values())


def readable_columns(kind: str) -> tuple[str, ...]:
    """`visit` and `count` are read, but no table keeps them: a unit's visits, or its seeds, become one row."""
    return (*COLUMNS[kind], *(["visit"] if kind in UNITS else []), *(["count"] if kind in OUT_OF else []))


def clock_of(kind: str) -> str:
    """Seeds are followed by age, and plants by calendar year."""
    return "age" if "age" in COLUMNS[kind] else "year"


def counted_rows(kind: str, number: int) -> str:
    """Such as 142 bags."""
    return f"{number:,} {_KINDS[kind].rows[number != 1]}"

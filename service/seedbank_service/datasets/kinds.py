"""The kinds of dataset, and the columns of each."""

COLUMNS = {
    "seed_bags": (
        *("population", "cohort", "bag", "seeds", "age", "months", "buried", "retrieved"),
        *("germinants", "intact", "intact_end"),
    ),
    "seed_addition": ("population", "cohort", "plot", "seeds", "age", "seedlings"),
    "viability": ("population", "cohort", "age", "bag", "tested", "germinated", "stain_tested", "stained"),
    "plot_census": ("population", "year", "transect", "plot", "seedlings", "fruiting"),
    "fruits": ("population", "year", "transect", "plot", "fruits", "undamaged", "damaged"),
    "seeds_per_fruit": ("population", "year", "seeds", "damaged"),
    "stage_transitions": ("population", "year", "plot", "plant", "stage", "fruits", "fate"),
    "covariates": ("population", "cohort", "age", "year", "transect", "plot", "bag"),
}
KINDS = tuple(COLUMNS)

# What was found in the field or the lab. These are the columns that can be laid out one a year, or one a replicate.
RESULTS: dict[str, tuple[str, ...]] = {
    "seed_bags": ("germinants", "intact", "intact_end"),
    "seed_addition": ("seedlings",),
    "viability": ("tested", "germinated", "stain_tested", "stained"),
    "plot_census": ("seedlings", "fruiting"),
    "fruits": ("fruits", "undamaged", "damaged"),
    "seeds_per_fruit": ("seeds",),
    "stage_transitions": ("fruits",),
    "covariates": (),
}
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
    """`visit` is read, but no table keeps it: a unit's visits become one row."""
    return (*COLUMNS[kind], "visit") if kind in UNITS else COLUMNS[kind]


def clock_of(kind: str) -> str:
    """Seeds are followed by age, and plants by calendar year."""
    return "age" if "age" in COLUMNS[kind] else "year"

"""The parameters that read each published file unchanged, for any test or benchmark that needs one."""

from seedbank_service.datasets import ReadOptions, read_dataset
from tests.needs import shared_data

# By a short name: the file, and its parameters.
REAL_FILES = {
    "cholla": ("other-labs/cholla-sowing.csv", {"columns": {"seeds": "Input"}}),
    "forbs": (
        "other-labs/annual-forb-bags.csv",
        {"columns": {"cohort": "Year", "seeds": "viable", "intact": "Count"}, "age": 1, "invalid_rows": "drop"},
    ),
    "grassland": ("other-labs/grassland-bags.csv", {"columns": {"intact": "n.viable"}, "seeds": 100, "age": 1}),
    "broomrape": ("other-labs/broomrape-plates.txt", {"kind": "viability", "columns": {"tested": "n"}}),
    "bulrush": ("other-labs/bulrush-cores.csv", {"kind": "viability", "columns": {"tested": "Seeds_Planted"}}),
    "sundew": (
        "other-labs/sundew-seeds.csv",
        {"kind": "seed_bags", "row": "seed", "age": 1, "where": {"vitalRate": "staySB"}}
        | {"columns": {"intact": "response", "bag": ["FireStatus", "block", "rep", "time"]}},
    ),
    "alpine": (
        "other-labs/alpine-bags.csv",
        {"columns": {"germinants": {"replicates": ["bag1", "bag2", "bag3"]}}, "seeds": 10, "cumulative": True},
    ),
    "mullein": (
        "other-labs/mullein-dishes.csv",
        {"kind": "viability", "visits": "new", "columns": {"germinated": "nSeeds", "visit": "timeAf"}},
    ),
    "litter": (
        "other-labs/litter-pots.csv",
        {"seeds": 50, "age": 1, "visits": "standing", "where": {"SpPresent": "Ev", "Date": {"max": "2018-08-02"}}}
        | {"columns": {"seedlings": "GermEv", "plot": ["Treatment", "SpPresent", "PotID"], "visit": "Date"}},
    ),
    "columbine": ("other-labs/columbine-plants.csv", {}),
    "spring rain": ("clarkia-extra/spring-rain.csv", {"kind": "covariates"}),
    "viability workbook": (
        "clarkia-extra/germ_and_viability.xls",
        {
            "columns": {
                "tested": "Germination starting #",
                "germinated": {"sum": ["Germination starting #"], "minus": ["# not germinated"]},
                "stain_tested": "Viability starting #",
                "stained": "total # stained",
            }
        },
    ),
}


def real_file(name, **changes):
    """Its path and parameters, as in `dataset(path, **parameters)` or `client.upload(path, **parameters)`."""
    relative, parameters = REAL_FILES[name]
    return shared_data(relative), parameters | changes


def read_real_file(name, **changes):
    path, parameters = real_file(name, **changes)
    return read_dataset(path.read_bytes(), ReadOptions(**parameters))

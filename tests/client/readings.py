"""A sheet for each way of reading one, with its parameters in Python, TOML and R, and the counts that it holds."""

from typing import NamedTuple


class Reading(NamedTuple):
    sheet: str
    parameters: dict
    toml: str
    r: str
    rows: dict


READINGS = {
    "where": Reading(
        "rate,Date,seeds,age,intact\nstay,2018-08-01,9,1,5\ngo,2018-08-01,9,1,6\nstay,2018-08-03,9,1,7\n",
        {"where": {"rate": ["stay"], "Date": {"max": "2018-08-02"}}, "population": "007"},
        'where = { rate = ["stay"], Date = { max = "2018-08-02" } }\npopulation = "007"',
        'where = list(rate = "stay", Date = list(max = as.Date("2018-08-02"))), population = "007"',
        {"population": ["007"], "intact": [5]},
    ),
    "a seed a row": Reading(
        "bag,Score\na,1\na,2\na,3\nb,2\nb,1\n",
        {"kind": "seed_bags", "row": "seed", "age": 1, "columns": {"intact": {"header": "Score", "is": [2, 3]}}},
        'kind = "seed_bags"\nrow = "seed"\nage = 1\ncolumns.intact = { header = "Score", is = [2, 3] }',
        'kind = "seed_bags", row = "seed", age = 1, columns = list(intact = list(header = "Score", is = 2:3))',
        {"seeds": [3, 2], "intact": [2, 1]},
    ),
    "a joined label and a difference": Reading(
        "Site,Species,Start,Left\nA,oat,20,5\nB,oat,20,8\n",
        {
            "kind": "viability",
            "columns": {
                "population": ["Site", "Species"],
                "tested": "Start",
                "germinated": {"sum": ["Start"], "minus": ["Left"]},
            },
        },
        'kind = "viability"\ncolumns.population = ["Site", "Species"]\ncolumns.tested = "Start"\n'
        'columns.germinated = { sum = ["Start"], minus = ["Left"] }',
        'kind = "viability", columns = list(population = c("Site", "Species"), tested = "Start",'
        'germinated = list(sum = "Start", minus = "Left"))',
        {"population": ["A / oat", "B / oat"], "germinated": [15, 12], "age": [0, 0]},
    ),
    "replicates since burial": Reading(
        "age,bag1,bag2\n1,4,6\n",
        {"seeds": 50, "cumulative": True, "columns": {"germinants": {"replicates": ["bag1", "bag2"]}}},
        'seeds = 50\ncumulative = true\ncolumns.germinants.replicates = ["bag1", "bag2"]',
        'seeds = 50, cumulative = TRUE, columns = list(germinants = list(replicates = c("bag1", "bag2")))',
        {"seeds": [50, 50], "germinants": [4, 6]},
    ),
    "visits across": Reading(
        "tested,week 1,week 2\n20,3,7\n",
        {"visits": "new", "columns": {"germinated": {"visits": ["week 1", "week 2"]}}},
        'visits = "new"\ncolumns.germinated.visits = ["week 1", "week 2"]',
        'visits = "new", columns = list(germinated = list(visits = c("week 1", "week 2")))',
        {"germinated": [10]},
    ),
    "visits down": Reading(
        "plot,seeds,age,visit,seedlings\n1,50,1,1,3\n1,50,1,2,9\n1,50,1,3,6\n",
        {"visits": "standing"},
        'visits = "standing"',
        'visits = "standing"',
        {"seedlings": [9]},
    ),
    "another word for dead": Reading(
        "year,stage,fruits,fate\n2020,small,0,big\n2020,big,3,gone\n2020,big,2,small\n",
        {"dead": "gone"},
        'dead = "gone"',
        'dead = "gone"',
        {"fate": ["big", "dead", "small"]},
    ),
    "covariates": Reading(
        "year,rain\n2020,310\n2021,95\n",
        {"kind": "covariates"},
        'kind = "covariates"',
        'kind = "covariates"',
        {"year": [2020, 2021], "rain": [310, 95]},
    ),
}

"""A study's answer in plain words: what the seeds do, whether populations grow, and what each treatment changes."""

from collections.abc import Iterator, Mapping
from itertools import islice

import pandas as pd

from seedbank_service.problems import listed
from seedbank_service.studies.archive import ArchivedPart

# With more populations than this, they are counted and not described one by one.
_FEW = 3
_CONTRASTS_SHOWN = 12
# The others follow from these, or are in the tables.
_CONTRASTED = (
    *("germination", "mortality", "persistence", "emergence", "lab_germination", "viability"),
    *("seedling_survival", "plant_survival", "fruits_per_plant", "seeds_per_fruit"),
)
# A test's rates are those of seeds of some age, which may be 0, and not those of a year in the soil.
LAB_RATES = ("lab_germination", "staining", "viability")
_SEED_FATES = {
    "germination": "of the living seeds germinate",
    "mortality": "of the seeds die",
    "persistence": "of the seeds stay in the soil",
    "emergence": "of the seeds come up as seedlings",
}


def answer(parts: Mapping[str, ArchivedPart]) -> list[str]:
    """Says nothing of a part that did not converge, since a sentence is quoted more readily than a table."""
    sound = {name: part.tables for name, part in parts.items() if part.converged and part.tables}
    projection = sound.pop("projection", {})
    return [
        *(_seed_fates(sound["seed_bank"]) if "seed_bank" in sound else ()),
        *(line for name, tables in sound.items() if "contrasts" in tables for line in _treatments(name, tables)),
        *(_growth(projection["growth"]) if "growth" in projection else ()),
        *(_some(_scenarios(projection), "projection_contrasts.csv") if "contrasts" in projection else ()),
    ]


def headline_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The populations' own rates: of no one cohort or year, and of the first year or a test's youngest seeds."""
    labels = table.reindex(columns=["year", "cohort", "age"]).astype({"age": float})
    first = labels["age"].groupby(table["rate"]).transform("min").where(table["rate"].isin(LAB_RATES), 1)
    return table[labels["year"].isna() & labels["cohort"].isna() & (labels["age"].isna() | labels["age"].eq(first))]


def is_estimated(row: pd.Series) -> bool:
    return bool(pd.notna(row["median"]) and (pd.isna(row.get("identifiable")) or row["identifiable"]))


def with_interval(row: pd.Series) -> str:
    return f"{_number(row['median'])} ({_number(row['lower'])} to {_number(row['upper'])})"


def in_scenario(row: pd.Series) -> str:
    """The row's population, and its scenario if it has one."""
    population = row["population"] if pd.notna(row["population"]) else "the typical population"
    return f"{population}, {row['scenario']}" if pd.notna(row.get("scenario")) else population


def _number(value: float) -> str:
    return "-" if pd.isna(value) else f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def _percent(share: float) -> str:
    """Near 0 and 100, whole percents would claim none or all."""
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.1%}" if 0.99 < share < 1 else f"{share:.0%}"


def _seed_fates(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    rows = headline_rows(tables["vital-rates"]).dropna(subset="population")
    when = "in the first year" + (", over all treatments" if "contrasts" in tables else "")
    for population, own in rows.groupby("population", sort=False) if rows["population"].nunique() <= _FEW else ():
        shares = {row["rate"]: row["median"] for _, row in own.iterrows() if is_estimated(row)}
        fates = [f"{_percent(shares[rate])} {fate}" for rate, fate in _SEED_FATES.items() if rate in shares]
        if fates:
            yield f"{population}: {when}, about {' and '.join(fates[: 2 if 'mortality' in shares else 1])}."


def _treatments(part: str, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    rows = headline_rows(tables["contrasts"])
    rows = rows[rows["rate"].isin(_CONTRASTED)]
    if (rows["rate"].eq("germination") & rows["identifiable"]).any():
        rows = rows[~rows["rate"].isin(["emergence", "persistence"])]
    if rows["population"].isna().any() and rows["population"].nunique() > _FEW:
        rows = rows[rows["population"].isna()]
    return _some((_treatment(row) for _, row in rows.iterrows()), f"{part}_contrasts.csv")


def _treatment(row: pd.Series) -> str:
    rate = row["rate"].replace("_", " ")
    if pd.notna(row["age"]):
        rate = f"{rate} at age {row['age']:g}" if row["rate"] in LAB_RATES else f"first-year {rate}"
    rate += f" of the stage {row['stage']}" if pd.notna(row.get("stage")) else ""
    return _difference(
        row, in_scenario(row), rate, *(f"{row['variable']}={row[side]}" for side in ("level", "reference"))
    )


def _scenarios(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    for _, row in tables["contrasts"].query("quantity == 'lambda'").iterrows():
        said = _difference(row, row["population"], "lambda", row["scenario"], row["reference"])
        if "ltre" in tables and is_estimated(row) and not row["lower"] <= 0 <= row["upper"]:
            shares = tables["ltre"].merge(row[["population", "scenario"]].to_frame().T).set_index("parameter")["median"]
            if len(shares := shares.dropna() * row["median"]):
                said += f" The largest part of that comes through {str(shares.idxmax()).replace('_', ' ')}."
        yield said


def _difference(row: pd.Series, subject: str, rate: str, level: str, reference: str) -> str:
    if not is_estimated(row):
        return f"{subject}: these counts cannot show whether {rate} differs between {level} and {reference}."
    verdict = "is higher" if row["lower"] > 0 else "is lower" if row["upper"] < 0 else "is not clearly different"
    return f"{subject}: {rate} {verdict} with {level} than with {reference}. The difference is {with_interval(row)}."


def _growth(growth: pd.DataFrame) -> Iterator[str]:
    rows = growth[growth["year"].isna() & growth["median"].notna()]
    rows = rows[rows["quantity"] == ("stochastic_lambda" if "stochastic_lambda" in set(rows["quantity"]) else "lambda")]
    by_trend: dict[str, list[str]] = {"grow": [], "shrink": [], "unclear": []}
    for _, row in rows.iterrows():
        trend = "grow" if row["lower"] > 1 else "shrink" if row["upper"] < 1 else "unclear"
        by_trend[trend].append(in_scenario(row))
        if len(rows) <= 2 * _FEW:
            change = f"the population is projected to {trend} by about {_percent(abs(row['median'] - 1))} a year"
            finding = "the counts leave open whether it will grow or shrink" if trend == "unclear" else change
            yield f"{in_scenario(row)}: {finding}."
    if len(rows) > 2 * _FEW:
        for trend, names in by_trend.items():
            finding = "could either grow or shrink" if trend == "unclear" else f"are projected to {trend}"
            yield from [f"{len(names)} of {len(rows)} {finding}: {listed(names, 25)}."] if names else []


def _some(sentences: Iterator[str], file: str) -> Iterator[str]:
    yield from islice(sentences, _CONTRASTS_SHOWN)
    if more := sum(1 for _ in sentences):
        yield f"{file} has {more:,} more such comparisons."

"""What the variables of a fit's formulas do to its rates."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.reports.contents import MOST_IN_A_FIGURE, Cell, Chart, Table, in_parts
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.drawing.labels import Label, printable
from seedbank_service.reports.drawing.panels import grid_panels, row_panels
from seedbank_service.reports.findings import as_percent, difference
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.populations import MEDIAN, placed
from seedbank_service.reports.reliability import ESTIMATE, extent, worst
from seedbank_service.reports.tables import caption, chance_cell, estimate_cell, first_of
from seedbank_service.reports.wording import heading, number, words

# The others follow from these. Each has what one of its raw values is of.
_SHARES = {
    "germination": "bag",
    "emergence": "bag or plot",
    "mortality": "bag",
    "persistence": "bag",
    "viability": "assay",
    "lab_germination": "assay",
    "staining": "assay",
    "seedling_survival": "plot",
    "plant_survival": "plant",
}
_RATES = _SHARES | {"fruits_per_plant": "plant", "seeds_per_fruit": "fruit"}
_OLDEST_AGE = 3
_MOST_SENTENCES = 6
_MOST_ROWS, _OPEN_ROWS = 300, 30
_PANEL = ["population", "age", "stage"]


def _main(rows: pd.DataFrame) -> pd.DataFrame:
    """The main rates at the first ages, in their order."""
    if rows.empty:
        return rows
    rows = rows[rows["rate"].isin(_RATES) & (rows["age"].fillna(0) <= _OLDEST_AGE)]
    return rows.sort_values("rate", key=lambda rate: rate.map(list(_RATES).index), kind="stable")


def _of(row: pd.Series) -> str:
    stages = " → ".join(row[name] for name in ("stage", "to_stage") if pd.notna(row.get(name)))
    return f", age {row['age']}" * bool(pd.notna(row["age"])) + f", {stages}" * bool(stages)


def charts(fit: Fit) -> Iterator[Chart]:
    rows = _main(fit.table("by_variable"))
    for place, (variable, of_variable) in enumerate(rows.groupby("variable", sort=False) if len(rows) else (), start=1):
        for rate, own in of_variable.groupby("rate", sort=False):
            yield _chart(fit, str(rate), str(variable), own, f"{str(rate).replace('_', '-')}-by-variable-{place}")


def _chart(fit: Fit, rate: str, variable: str, rows: pd.DataFrame, name: str) -> Chart:
    raw = fit.tables["raw_rates"]
    raw = raw[(raw["rate"] == rate) & (raw["variable"] == variable)]
    about = f"The fitted {words(rate)}."
    if len(fit.meta.variables) > 1:
        about += " It is averaged over your sheets' other variables, and is for the typical block or other group."
    if len(raw):
        about += f" Each grey point is one {_RATES[rate]}, so the points scatter beyond the interval of their mean."
    if (count := rows["level"].nunique()) > MOST_IN_A_FIGURE:
        about += f" Only the first {MOST_IN_A_FIGURE} of its {count} levels are drawn."
    # A few very large plants would squeeze all the means against zero.
    reach = (
        limits.probability(extent(rows), raw["observed"])
        if rate in _SHARES
        else limits.linear(extent(rows), raw["observed"].quantile(0.95))
    )
    panels = [own for _, own in rows.groupby(_PANEL, dropna=False, sort=False)]
    draw = partial(_draw_levels if count else _draw_curves, fit, raw, reach)
    return Chart(f"{heading(rate)} by {variable}", about, in_parts(name, panels, draw))


def _titles(fit: Fit, some: Sequence[pd.DataFrame]) -> list[Label]:
    labels = fit.listed.labels([rows["population"].iloc[0] for rows in some])
    return [Label(label.text + _of(rows.iloc[0]), label.alarm) for label, rows in zip(labels, some, strict=True)]


def _alike(rows: pd.DataFrame, first: pd.Series) -> pd.DataFrame:
    """The rows of the same population, age and stage."""
    for column in _PANEL:
        rows = rows[rows[column] == first[column]] if column in rows and pd.notna(first[column]) else rows
    return rows


def _draw_levels(
    fit: Fit, raw: pd.DataFrame, reach: limits.Limits, some: Sequence[pd.DataFrame], figure: Figure
) -> None:
    levels, rate = pd.concat(some)["level"].unique().tolist()[:MOST_IN_A_FIGURE], some[0]["rate"].iloc[0]
    columns = [(title, reach) for title in _titles(fit, some)]
    panels = row_panels(figure, list(map(Label, levels)), columns, heading(rate), 34 if len(levels) <= 6 else 20)
    for panel, rows in zip(panels, some, strict=True):
        own, counts = placed(rows, levels, by="level"), placed(_alike(raw, rows.iloc[0]), levels, by="level")
        spread = 0.1 * np.sin(np.arange(len(counts)) * 2.4)
        marks.counts(panel, counts["observed"], counts["place"] - 0.27 + spread, f"One {_RATES[rate]}")
        marks.intervals(panel, own["place"], own, MEDIAN)
        marks.points(panel, own["place"], own["observed"], marks.RAW)


def _draw_curves(
    fit: Fit, raw: pd.DataFrame, reach: limits.Limits, some: Sequence[pd.DataFrame], figure: Figure
) -> None:
    values, first = pd.concat(some)["value"], some[0].iloc[0]
    along, names = limits.Limits(values.min(), values.max()), (printable(first["variable"]), heading(first["rate"]))
    for panel, rows in zip(grid_panels(figure, _titles(fit, some), along, reach, *names), some, strict=True):
        counts = _alike(raw, rows.iloc[0])
        marks.counts(panel, counts["value"], counts["observed"], f"One {_RATES[first['rate']]}")
        marks.band(panel, rows["value"], rows, worst(rows), MEDIAN)


def _at_first(rows: pd.DataFrame) -> pd.DataFrame:
    """What an answer quotes: the first year, and one rate where several say much the same."""
    rows = _main(rows)
    if rows.empty:
        return rows
    known = set(rows["rate"][rows["identifiable"].astype(bool)])
    echoes = {"emergence": "germination", "lab_germination": "viability", "staining": "viability"}
    return rows[(rows["age"].fillna(1) <= 1) & ~rows["rate"].map(echoes).isin(known)]


def findings(fit: Fit) -> list[str]:
    said, contrasts = [], _at_first(fit.table("contrasts"))
    if contrasts.empty:
        return []
    contrasts = contrasts[contrasts["population"] == fit.typical] if fit.pooled else contrasts
    for _, rows in contrasts.groupby(["rate", "stage", "variable", "level", "reference"], dropna=False, sort=False):
        row = rows.iloc[0]
        levels = [row["level"], row["reference"]]
        rates = _rates_at(fit, row, levels)
        level, reference = (f"“{each}”" for each in levels) if len(rates) else levels
        sides = (f"where {row['variable']} is {level}", f"where it is {reference}")
        sentence = difference(_subject(fit, row), *sides, rows, is_share=row["rate"] in _SHARES)
        if len(rows) == 1 and (rates["reliability"] == ESTIMATE).sum() == len(levels):
            written = as_percent if row["rate"] in _SHARES else number
            sentence += f" That is {' against '.join(map(written, rates['median']))}."
        said.append(sentence)
    rest = ["The other comparisons are in the figures and tables below."] * (len(said) > _MOST_SENTENCES)
    return said[:_MOST_SENTENCES] + rest


def _rates_at(fit: Fit, contrast: pd.Series, levels: list[str]) -> pd.DataFrame:
    """The rate at each of a category's levels, in their order. A measurement has none."""
    rows = fit.table("by_variable")
    rows = _alike(rows[(rows["rate"] == contrast["rate"]) & (rows["variable"] == contrast["variable"])], contrast)
    return pd.concat([rows[rows["level"] == level] for level in levels])


def compared_rates(fit: Fit) -> set[str]:
    """Those that the findings give by treatment, so that their average says little."""
    return set(_at_first(fit.table("contrasts")).get("rate", ()))


def _subject(fit: Fit, row: pd.Series) -> str:
    first_year = "first-year " * bool(pd.notna(row["age"]) and row["age"] == 1)
    stage = f" of the stage {row['stage']}" if pd.notna(row["stage"]) else ""
    return first_year + words(row["rate"]) + stage + " in the typical population" * fit.pooled


def comparisons(fit: Fit, title: str) -> Iterator[Table]:
    if len(rows := _at_first(fit.table("contrasts"))):
        yield _contrasts(fit, f"Treatments compared: {title.lower()}", rows)


def _contrasts(fit: Fit, title: str, contrasts: pd.DataFrame) -> Table:
    rows = [
        [
            Cell(row["population"]),
            Cell(heading(row["rate"]) + _of(row), style="prose"),
            Cell(f"{row['level']} minus {row['reference']}", row["variable"], "prose"),
            estimate_cell(row),
            chance_cell(row, "probability_greater"),
        ]
        for _, row in contrasts.head(_MOST_ROWS).iterrows()
    ]
    titles = [Cell("Population"), Cell("Rate", style="prose"), Cell("Comparison", style="prose"), Cell("Difference")]
    about = f"{caption(fit.interval)} An interval that holds 0 leaves open which level is higher."
    if any(fit.meta.variables[name].quartiles for name in set(contrasts["variable"]) & set(fit.meta.variables)):
        about += " A measurement is compared between its upper and lower quartiles."
    about += first_of(len(rows), len(contrasts))
    return Table(title, about, [*titles, Cell("Chance that it is above 0")], rows, folded=len(rows) > _OPEN_ROWS)


def tables(fit: Fit) -> Iterator[Table]:
    if len(contrasts := fit.table("contrasts")):
        yield _contrasts(fit, "Contrasts", contrasts)
    effects = fit.table("effects")
    rows = [
        [Cell(row["population"]), *(Cell(text, style="prose") for text in _effect_names(row)), estimate_cell(row)]
        for _, row in effects.head(_MOST_ROWS).iterrows()
    ]
    headers = [Cell("Population"), *(Cell(title, style="prose") for title in ("Rate", "Kind", "Term")), Cell("Value")]
    about = f"On the logit or log scale. {caption(fit.interval)}{first_of(len(rows), len(effects))}"
    if rows:
        yield Table("Coefficients, spreads and dispersions", about, headers, rows, folded=True)


def _effect_names(row: pd.Series) -> tuple[str, str, str]:
    return heading(row["rate"]) + _of(row), row["kind"], row["term"] if pd.notna(row["term"]) else ""

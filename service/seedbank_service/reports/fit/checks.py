"""Whether the sampler converged, and whether the model could have made the data."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from seedbank_service.models.checks import EXTREME
from seedbank_service.reports.contents import Cell, Chart, Table, in_parts
from seedbank_service.reports.drawing import marks
from seedbank_service.reports.drawing.labels import Label
from seedbank_service.reports.drawing.limits import PROBABILITY
from seedbank_service.reports.drawing.panels import row_panels
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.populations import placed, row_height
from seedbank_service.reports.tables import NOTHING
from seedbank_service.reports.wording import heading, number, span

_STATISTICS = {
    "mean": marks.Look(marks.BLUE, "Mean", "o", 3),
    "sd": marks.Look(marks.GREEN, "Spread", "s", 2.8),
    "share_of_zeros": marks.Look(marks.ORANGE, "Share of zeros", "^", 3),
    "chi_squared": marks.Look(marks.PURPLE, "Chi-squared", "D", 2.6),
    "mean_within_age": marks.Look(marks.GREY, "Mean at one age", "|", 4),
}
_FAILED = marks.Look(marks.ALARM, "Failed", size=8, hollow=True)
_COUNTS = {
    "in_soil": "Seeds in the soil",
    "intact_end": "Intact at year's end",
    "lab_germinated": "Germinated in the lab",
    "fruiting": "Fruiting plants",
    "seeds_per_damaged_fruit": "Seeds, damaged fruit",
}
_DIAGNOSTICS = {
    "max_rhat": ("Largest R-hat", ".3f"),
    "min_ess": ("Smallest effective sample", ",.0f"),
    "divergences": ("Divergences", ",.0f"),
    "max_depth_hits": ("At maximum tree depth", ",.0f"),
    "min_ebfmi": ("Smallest E-BFMI", ".2f"),
    "attempts": ("Attempts", ".0f"),
}


def _predictive(fit: Fit) -> pd.DataFrame:
    return fit.tables["checks"][fit.tables["checks"]["data"].notna()]


def has_ages(fit: Fit) -> bool:
    return bool((fit.tables["checks"]["check"] == "mean_within_age").any())


def _count_name(kind: str) -> str:
    stem, _, stage = kind.removesuffix("]").partition("[")
    return (_COUNTS.get(stem) or heading(stem)) + f": {stage}" * bool(stage)


def charts(fit: Fit) -> Iterator[Chart]:
    source = "prior" if fit.prior_only else "fitted model"
    yield Chart(
        f"Could the {source} have made these counts?",
        f"These are {'prior' if fit.prior_only else 'posterior'} predictive checks. Counts were simulated from the "
        f"{source} many times, and each point is the share of those simulations in which a statistic exceeded its real "
        f"value. Points near the middle are good. Within {EXTREME} of 0 or 1 the check fails, and the point is ringed "
        "in red." + " The checks at one age share that limit among them." * has_ages(fit),
        in_parts("predictive-checks", fit.populations.names, partial(_draw, fit)),
    )


def _draw(fit: Fit, some: Sequence[str], figure: Figure) -> None:
    kinds = dict(list(_predictive(fit).groupby("data", sort=False)))
    columns = [(Label(_count_name(str(kind))), PROBABILITY) for kind in kinds]
    panels = row_panels(
        figure, fit.populations.labels(some), columns, "Predictive p-value", row_height(len(some), True)
    )
    for panel, rows in zip(panels, kinds.values(), strict=True):
        own = placed(rows, some)
        for offset, (check, style) in zip((0.28, 0.14, 0, -0.14, -0.28), _STATISTICS.items(), strict=True):
            chosen = own[own["check"] == check]
            marks.points(panel, chosen["place"] + offset, chosen["p_value"].mask(chosen["passed"]), _FAILED)
            marks.points(panel, chosen["place"] + offset, chosen["p_value"], style)


def tables(fit: Fit) -> Iterator[Table]:
    failed = [row for _, row in _predictive(fit).query("not passed").iterrows()]
    if failed:
        headers = ["Population", "Counts", "Statistic", "Real", "Simulated, with 95% range", "p-value"]
        yield Table("Predictive checks that failed", "", list(map(Cell, headers)), list(map(_failure, failed)), True)
    if not fit.options.prior_only:
        yield _diagnostics(fit)


def _failure(row: pd.Series) -> list[Cell]:
    statistic = f"Mean at age {row['age']}" if row["check"] == "mean_within_age" else _STATISTICS[row["check"]].meaning
    names = (row["population"], _count_name(row["data"]), statistic, number(row["value"]))
    simulated = Cell(number(row["expected"]), span(row["lower"], row["upper"]))
    return [*map(Cell, names), simulated, Cell(f"{row['p_value']:.3f}")]


def _diagnostics(fit: Fit) -> Table:
    checks = fit.tables["checks"]
    found = {(row["population"], row["check"]): row for _, row in checks[checks["data"].isna()].iterrows()}

    def cell(row: pd.Series, form: str) -> Cell:
        return NOTHING if pd.isna(row["value"]) else Cell(f"{row['value']:{form}}", style="alarm" * (not row["passed"]))

    rows = [
        [Cell(name), *(cell(found[name, check], form) for check, (_, form) in _DIAGNOSTICS.items())]
        for name in fit.populations.names
    ]
    headers = [Cell("Population"), *(Cell(title) for title, _ in _DIAGNOSTICS.values())]
    return Table(
        "Sampler diagnostics", "Red values missed their limits.", headers, rows, not fit.populations.unconverged
    )

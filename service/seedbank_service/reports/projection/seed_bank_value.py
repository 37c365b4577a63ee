"""What the seed bank is worth: growth and the risk of extinction, with it and without."""

from collections.abc import Iterator

import pandas as pd

from seedbank_service.reports.contents import Cell, Chart, Table
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.findings import Headline, finding
from seedbank_service.reports.populations import Column
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import ESTIMATE, extent, near_the_medians
from seedbank_service.reports.tables import by_population, caption
from seedbank_service.reports.wording import percent

_TITLE = "What the seed bank is worth"
_QUANTITIES = {
    "lambda": "λ at the mean rates",
    "stochastic_lambda": "Stochastic λ",
    "quasi_extinction": "Risk of quasi-extinction",
}
_WITH = marks.Look(marks.BLUE, "With the seed bank")
_WITHOUT = marks.Look(marks.PURPLE, "Without it", "s")
_ABOUT = "Without a seed bank, every seed that does not germinate in its first year dies."


def _rows(projection: Projection, quantity: str, case: str) -> pd.DataFrame:
    rows = projection.rows("seed_bank_value", quantity=quantity, seed_bank=case)
    # The risk to a population is its mean over the draws. The median can be 0 while that is far from it.
    return rows.assign(median=rows["mean"]) if quantity == "quasi_extinction" else rows


def _known(projection: Projection) -> dict[str, str]:
    return {
        name: title for name, title in _QUANTITIES.items() if _rows(projection, name, "with")["median"].notna().any()
    }


def _about(projection: Projection) -> str:
    if not projection.has_extinction:
        return _ABOUT
    last = projection.rows("quasi_extinction").sort_values("years").iloc[-1]
    fall = f"a fall to {percent(last['threshold'])} of the starting number within {last['years']} years"
    return f"{_ABOUT} The risk is that of {fall}, and is a posterior mean."


def findings(projection: Projection) -> Iterator[str]:
    """Of the first scenario, in the measure of growth that the answer quotes."""
    quantity, name = projection.quoted_growth
    first = next(iter(projection.scenarios), None)
    rows = projection.real_rows("seed_bank_value", quantity=quantity, seed_bank="without", scenario=first)
    if (rows["reliability"] == ESTIMATE).any():
        subject = f"If there were no seed bank, yearly growth ({name}){f' with {first}' * bool(first)}"
        yield finding(Headline(Cell(_TITLE), subject, rows), supposed=True)


def charts(projection: Projection) -> Iterator[Chart]:
    columns = []
    for quantity, title in _known(projection).items():
        kept, lost = (_rows(projection, quantity, case) for case in ("with", "without"))
        is_risk = quantity == "quasi_extinction"
        scale = limits.PROBABILITY if is_risk else limits.logarithmic(1, extent(kept), near_the_medians(lost))
        columns.append(Column(title, scale, [(kept, _WITH), (lost, _WITHOUT)], reference=None if is_risk else 1))
    if columns:
        about = f"{_about(projection)} λ is on a log scale."
        yield Chart(_TITLE, about, projection.populations.in_rows("seed-bank-value", columns))


def tables(projection: Projection) -> Iterator[Table]:
    known = _known(projection)
    cases = [(quantity, case) for quantity in known for case in ("with", "without", "difference")]
    headers = [Cell("Population"), *(Cell(known[quantity], case) for quantity, case in cases)]
    if cases:
        rows = by_population(projection.populations.names, [_rows(projection, *case) for case in cases])
        yield Table(_TITLE, f"{caption(projection.interval)} {_about(projection)}", headers, rows)

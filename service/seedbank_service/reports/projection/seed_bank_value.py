"""What the seed bank is worth: growth and the risk of extinction, with it and without."""

from collections.abc import Iterator

import pandas as pd

from seedbank_service.reports.contents import Cell, Chart, Table
from seedbank_service.reports.drawing import limits, marks
from seedbank_service.reports.populations import Column
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.reliability import extent, near_the_medians
from seedbank_service.reports.tables import by_population, caption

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
    return projection.rows("seed_bank_value", quantity=quantity, seed_bank=case)


def _known(projection: Projection) -> dict[str, str]:
    return {
        name: title for name, title in _QUANTITIES.items() if _rows(projection, name, "with")["median"].notna().any()
    }


def charts(projection: Projection) -> Iterator[Chart]:
    columns = []
    for quantity, title in _known(projection).items():
        kept, lost = (_rows(projection, quantity, case) for case in ("with", "without"))
        is_risk = quantity == "quasi_extinction"
        scale = limits.PROBABILITY if is_risk else limits.logarithmic(1, extent(kept), near_the_medians(lost))
        columns.append(Column(title, scale, [(kept, _WITH), (lost, _WITHOUT)], reference=None if is_risk else 1))
    if columns:
        about = f"{_ABOUT} λ is on a log scale, and the risk is that by the last year projected."
        yield Chart(_TITLE, about, projection.populations.in_rows("seed-bank-value", columns))


def tables(projection: Projection) -> Iterator[Table]:
    known = _known(projection)
    cases = [(quantity, case) for quantity in known for case in ("with", "without", "difference")]
    headers = [Cell("Population"), *(Cell(known[quantity], case) for quantity, case in cases)]
    if cases:
        rows = by_population(projection.populations.names, [_rows(projection, *case) for case in cases])
        yield Table(_TITLE, f"{caption(projection.interval)} {_ABOUT}", headers, rows)

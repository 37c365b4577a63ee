"""The option `formulas` against the sheets: each count gets its variables, and each formula its columns."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from seedbank_service.models.formulas import LABELS, Formula, Variables, level_text
from seedbank_service.models.likelihood.conditions import Condition
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.options import option_error
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import RateFormula, formulas_by_rate, variables_of
from seedbank_service.models.seed_bank.assays import is_latent
from seedbank_service.models.seed_bank.observations import Counted
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.treatments import FIELD_KEYS, LAB_KEYS, NO_TREATMENTS, ByAge, Treatments, in_year
from seedbank_service.problems import Notice

C = TypeVar("C", bound=Counted)
Row = dict[str, Hashable]


@dataclass(frozen=True)
class _Rows:
    """The rows of one sheet that need the variables of the same formulas, and those variables by row."""

    variables: Variables
    keys: Sequence[str]
    values: Mapping[Hashable, Row]


class SheetVariables:
    """`tables` are without the rows that `missing_variables` drops. `frames` have every variable of every row."""

    def __init__(self, tables: Tables, options: SeedBankOptions) -> None:
        self.options, self.tables, self.warnings = options, dict(tables), list[Notice]()
        variables = {kind: variables_of(tables, kind) for kind in tables if kind != "covariates"}
        self.frames = {kind: each.frame() for kind, each in variables.items()}
        self._in_field = bool(set(variables) - {"viability"})
        ages = set(tables["viability"]["age"]) if "viability" in tables else set()
        self._latent = self._in_field and is_latent(options.viability, ages, options.initial_viability)
        self.formulas = _formulas(tables, variables, options, self._latent) if options.formulas else {}
        self._after_burial = [key for key in LAB_KEYS if key in self.formulas and self._spares_fresh_seeds(key)]
        self._rows: dict[tuple[str, Hashable], _Rows] = {}
        for kind, chosen, keys in self._needs() if self.formulas else ():
            self._complete(kind, tables[kind][chosen], [key for key in keys if key in self.formulas])

    def _spares_fresh_seeds(self, key: str) -> bool:
        """Seeds that were never buried have no depth, for example."""
        frame = self.frames["viability"]
        fresh = frame[frame["age"] == 0].reindex(columns=self.formulas[key].variables)
        return 0 < len(fresh) < len(frame) and bool(fresh.isna().all().any())

    def _needs(self) -> Iterator[tuple[str, pd.Series, Sequence[str]]]:
        """Rows of a sheet, and the keys that their counts depend on. Under `latent` bags and assays share rates."""
        for kind in self.frames.keys() - {"viability"}:
            # A control plot has no seeds, and so no treatment.
            yield kind, self.tables[kind]["seeds"] != 0, [*FIELD_KEYS, *["viability"] * self._latent]
        if "viability" in self.frames:
            fresh = self.tables["viability"]["age"] == 0
            yield "viability", fresh, [key for key in LAB_KEYS if key not in self._after_burial]
            yield "viability", ~fresh, [*LAB_KEYS, *["germination", "emergence"] * self._latent]

    def _complete(self, kind: str, table: pd.DataFrame, keys: list[str]) -> None:
        if table.empty:
            return
        variables = variables_of({**self.tables, kind: table}, kind)
        drop = self.options.missing_variables == "drop"
        frame, warnings = variables.complete([self.formulas[key] for key in keys], drop)
        self.tables[kind] = self.tables[kind].drop(table.index.difference(frame.index))
        self.warnings += warnings
        # A bag that has an assay's variables takes the viability of its own treatment.
        whole = {name for name in frame if name in ("age", *variables.by_age) or frame[name].notna().all()}
        shared = [key for key in LAB_KEYS if key in self.formulas and set(self.formulas[key].variables) <= whole]
        keys = list(dict.fromkeys([*keys, *(shared if kind != "viability" else [])]))
        used = {*LABELS, *(name for key in keys for name in self.formulas[key].variables)}
        rows = _Rows(variables, keys, frame[[name for name in frame if name in used]].to_dict("index"))
        self._rows |= {(kind, row): rows for row in frame.index}

    def dishes(self) -> list[Hashable] | None:
        """For each dish that was kept, the values of the variables in use."""
        if not self.formulas or "viability" not in self.tables:
            return None
        return [tuple(self._own("viability", row).items()) for row in self.tables["viability"].index]

    def attach(self, counted: Sequence[C]) -> tuple[list[C], Treatments]:
        """The counts with their variables, and the formulas as coded on those."""
        if not self.formulas:
            return list(counted), NO_TREATMENTS
        values = _one_type_each(self._through_the_years(counted))
        yearly = {name for row in values.values() for name in row if name == "age" or isinstance(row[name], ByAge)}
        ages = {(each.sheet, each.row): each.age for each in counted}
        formulas = {}
        for key, formula in self.formulas.items():
            by_year = bool(yearly & set(formula.variables))
            frame = [
                in_year(values[place], year)
                for place, age in ages.items()
                if key in self._rows[place].keys
                for year in range(min(age, 1) if by_year else age, age + 1)
            ]
            if frame:
                log_scale = key == "survival" and self.options.mortality in CURVES
                formulas[key] = RateFormula(key, formula, pd.DataFrame(frame), self.options, log_scale)
        conditions = dict.fromkeys(values, Condition())
        for place, row in values.items():
            for key in self._rows[place].keys:
                conditions[place] |= formulas[key].condition(row)
        attached = [replace(each, variables=conditions[each.sheet, each.row]) for each in counted]
        return attached, Treatments(formulas, self._latent, self._after_burial, bool(yearly), "emergence" in formulas)

    def _own(self, kind: str, row: Hashable) -> Row:
        """`age` is filled in year by year, so rows need not differ in it."""
        rows = self._rows[kind, row]
        names = (name for key in rows.keys for name in self.formulas[key].variables)
        return {name: 0.0 if name == "age" else rows.values[row][name] for name in names}

    def _through_the_years(self, counted: Sequence[Counted]) -> dict[tuple[str, Hashable], Row]:
        """By sheet and row. A followed plot has a row for each year, and covariates can give a value for each."""
        histories: dict[Hashable, dict[int, Counted]] = {}
        for each in counted:
            followed = each.sheet == "seed_addition"
            histories.setdefault(each.unit if followed else (each.sheet, each.row), {})[each.age] = each
        values: dict[tuple[str, Hashable], Row] = {}
        for history in histories.values():
            last = history[max(history)]
            rows, row = self._rows[last.sheet, last.row], self._own(last.sheet, last.row)
            years = range(1, last.age + 1) if self._in_field else ()
            next_counts = [history[min(age for age in history if age >= year)] for year in years if len(history) > 1]
            for name in row:
                if name in rows.variables.by_age and years:
                    labels = rows.values[last.row]
                    row[name] = ByAge(rows.variables.lookup(name, {**labels, "age": year}) for year in years)
                elif name != "age" and len(set(own := ByAge(rows.values[e.row][name] for e in next_counts))) > 1:
                    row[name] = own
            values |= {(each.sheet, each.row): row for each in history.values()}
        return values


def _one_type_each(values: dict[tuple[str, Hashable], Row]) -> dict[tuple[str, Hashable], Row]:
    """A variable that is a number in one sheet and a category in another is a category."""
    texts = {name for row in values.values() for name, value in in_year(row, 1).items() if isinstance(value, str)}

    def as_text(value: Hashable) -> Hashable:
        return ByAge(map(level_text, value)) if isinstance(value, ByAge) else level_text(value)

    return {place: row | {name: as_text(row[name]) for name in texts & row.keys()} for place, row in values.items()}


def _formulas(
    tables: Tables, variables: Mapping[str, Variables], options: SeedBankOptions, latent: bool
) -> dict[str, Formula]:
    """By key, of those that these counts have a rate for."""

    def counted(kind: str, *columns: str) -> bool:
        return kind in tables and bool(tables[kind][list(columns)].notna().to_numpy().any())

    germinants = counted("seed_bags", "germinants") or counted("seed_addition", "seedlings")
    intact, tested = counted("seed_bags", "intact", "intact_end"), counted("viability", "tested")
    stained, two_tests = counted("viability", "stain_tested"), options.viability != "combined"
    allowed = {
        "germination": germinants and options.germination != "none",
        "survival": germinants or intact,
        "emergence": germinants and not intact,
        "lab_germination": tested and two_tests,
        "staining": stained and two_tests and not latent,
        "viability": tested or stained,
    }
    names = {
        key: [
            name for kind in variables if (kind == "viability") == (key in LAB_KEYS) for name in variables[kind].names
        ]
        for key in filter(allowed.get, allowed)
    }
    # A lone string must not reach one parameter through two keys.
    doubled = ["germination", "survival"] * allowed["emergence"] + ["viability"] * (two_tests and not latent)
    formulas = formulas_by_rate(options, names, [key for key in names if key not in doubled])
    if "emergence" in formulas and formulas.keys() & {"germination", "survival"}:
        raise option_error(
            "formulas",
            "A formula for emergence takes the place of germination and survival, so those can have none. Keep "
            "emergence alone, or leave it out.",
        )
    return formulas

"""A sheet's labels and variables under their plain names, with those of `covariates` datasets joined on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from seedbank_service import limits
from seedbank_service.models.formulas.terms import Formula, level_text
from seedbank_service.problems import Fault, InputError, Notice, field_error, listed, notice

LABELS = ("population", "cohort", "age", "year", "transect", "plot", "bag")
PREFIX = "variable:"


def plain_frame(table: pd.DataFrame) -> pd.DataFrame:
    """The labels that have values and the variables, with the table's index: floats for numbers, else text.

    A label hides a variable of the same name. `age` stays even if empty, since a fit works it out from the months.
    """
    columns = {name.removeprefix(PREFIX): table[name] for name in table if name.startswith(PREFIX)}
    labels = {name: table[name] for name in LABELS if name in table and (name == "age" or table[name].notna().any())}
    return pd.DataFrame({name: _typed(column) for name, column in (labels | columns | labels).items()}, table.index)


def _typed(column: pd.Series) -> pd.Series:
    """A variable that is a number in one dataset and a category in another is a category."""
    if pd.api.types.infer_dtype(column) in ("floating", "integer", "mixed-integer-float", "empty"):
        return column.astype(float)
    texts = {value: level_text(value) for value in column.dropna().unique()}
    return column.map(texts).astype(object).where(column.notna(), None)


@dataclass(frozen=True)
class Covariates:
    """A dataset of kind `covariates`, and its name for messages."""

    name: str
    table: pd.DataFrame


class _Join:
    """One variable of a covariates dataset, by the labels that the dataset shares with the counts."""

    def __init__(self, source: Covariates, frame: pd.DataFrame, variable: str, shared: Sequence[str]) -> None:
        self.source, self.variable = source, variable
        labels = [name for name in LABELS if name in source.table and source.table[name].notna().any()]
        self.labels = [name for name in labels if name in shared]
        self.unshared = [name for name in labels if name not in shared]
        self.rows = frame.dropna(subset=[*self.labels, variable]).drop_duplicates([*self.labels, variable])
        self.values = dict(zip(self.keys(self.rows), self.rows[variable], strict=True))
        self.ambiguous = len(self.values) < len(self.rows)
        # Weather by year is simply not meant for bags, which have no year.
        self.applies = not (self.ambiguous and self.unshared)

    def keys(self, frame: pd.DataFrame) -> list[tuple[object, ...]]:
        return list(frame[self.labels].itertuples(index=False, name=None)) if self.labels else [()] * len(frame)

    def column(self, frame: pd.DataFrame) -> pd.Series:
        return pd.Series([self.values.get(key) for key in self.keys(frame)], frame.index, dtype=object)

    def described(self, key: Sequence[object]) -> str:
        return ", ".join(f"{name} {level_text(value)}" for name, value in zip(self.labels, key, strict=True))

    def refuse_duplicates(self, sheet: str) -> None:
        if not self.ambiguous:
            return
        keys = pd.Series(self.keys(self.rows), self.rows.index)
        first = keys[keys.duplicated()].iloc[0]
        rows = self.source.table["row"][keys.index[[key == first for key in keys]]]
        remedy = "Keep one row for each, or add the label that tells them apart."
        if self.unshared:
            remedy = (
                f"They differ in {listed(self.unshared)}, which {sheet} do not have. Give the values by labels that "
                "the counts have; for seeds in the soil, those are cohort and age."
            )
        message = (
            f"Rows {listed(rows)} of the covariates {self.source.name} give different values of {self.variable} for "
            f"{self.described(first) or 'the same counts'}. {remedy}"
        )
        raise InputError(message, [Fault(message, int(rows.iloc[1]), self.variable)])


class Variables:
    """What a formula may name for the rows of `table`. `sheet` says what they are, such as "the seed_bags data"."""

    def __init__(self, table: pd.DataFrame, covariates: Sequence[Covariates] = (), sheet: str = "the counts") -> None:
        self.table, self.sheet = table, sheet
        self._own = plain_frame(table)
        self._joins: dict[str, list[_Join]] = {}
        for source in covariates:
            frame = plain_frame(source.table)
            for name in (name for name in frame if name not in LABELS):
                self._joins.setdefault(name, []).append(_Join(source, frame, name, list(self._own)))
        joined = [name for name, joins in self._joins.items() if any(join.applies for join in joins)]
        self.names = list(dict.fromkeys([*self._own, *joined]))
        # The variables of which each year in the soil has its own value.
        self.by_age = [name for name in joined if any("age" in join.labels for join in self._usable(name))]

    def frame(self) -> pd.DataFrame:
        """Every variable that can be given, with gaps where a row has no value. Nothing is refused."""
        joined = {name: self._column(name) for name in self.names if name in self._joins and self._usable(name)}
        return self._own.assign(**joined)

    def complete(self, formulas: Sequence[Formula], drop: bool = False) -> tuple[pd.DataFrame, list[Notice]]:
        """The rows of `frame` that have every variable of `formulas`. Others are refused, or with `drop` left out.

        Where the table gives no age, `age` and the variables in `by_age` keep their gaps, for `lookup` to fill.
        """
        for formula in formulas:
            formula.check_variables(list(dict.fromkeys([*self.names, *self._joins])), self.sheet)
        used = list(dict.fromkeys(name for formula in formulas for name in formula.variables))
        for name in used:
            self._check_joins(name)
        frame = self.frame()
        gaps = frame[used].isna()
        if "age" in frame:
            gaps.loc[frame["age"].isna(), [name for name in used if name in ("age", *self.by_age)]] = False
        findings = {name: self._finding(name, gaps[name]) for name in used if gaps[name].any()}
        kept = ~gaps.any(axis=1)
        if findings and not (drop and kept.any()):
            faults = [
                Fault(f"There is no value of {name}.", int(row), name)
                for name in findings
                for row in self.table["row"][gaps[name]].unique()[: limits.FAULTS_LISTED]
            ]
            remedy = ', or set missing_variables to "drop" to leave those rows out' if kept.any() else ""
            raise InputError(f"{' '.join(findings.values())} Add the values{remedy}.", faults[: limits.FAULTS_LISTED])
        consequence = "Those rows were left out of the fit. Add the values to keep them."
        return frame[kept], [notice("missing_variables", f"{finding} {consequence}") for finding in findings.values()]

    def lookup(self, variable: str, labels: Mapping[str, object]) -> object:
        """A joined variable's value for some labels, such as a cohort in an earlier year in the soil."""
        asked = [(join, tuple(labels.get(name) for name in join.labels)) for join in self._usable(variable)]
        for join, key in asked:
            if key in join.values:
                return join.values[key]
        lacking = " ".join(f"The covariates {j.source.name} have none for {j.described(key)}." for j, key in asked)
        reason = " A seed's fate depends on every year that it spent in the soil." if variable in self.by_age else ""
        raise field_error("datasets", f"A value of {variable} is missing. {lacking}{reason} Add that row.")

    def _usable(self, name: str) -> list[_Join]:
        return [join for join in self._joins.get(name, []) if not join.ambiguous]

    def _sources(self, name: str) -> list[pd.Series]:
        own = [self._own[name].astype(object)] if name in self._own else []
        return own + [join.column(self._own) for join in self._usable(name)]

    def _column(self, name: str) -> pd.Series:
        column, *others = self._sources(name)
        for other in others:
            column = column.where(column.notna(), other)
        return _typed(column)

    def _check_joins(self, name: str) -> None:
        for join in self._joins.get(name, []):
            if join.applies or name not in self.names:
                join.refuse_duplicates(self.sheet)
        if self._usable(name) and len(sources := self._sources(name)) > 1:
            differ = pd.concat(sources, axis=1).map(level_text, na_action="ignore").nunique(axis=1) > 1
            if differ.any():
                rows = listed(self.table["row"][differ].unique())
                message = f"Two datasets give different values of {name} for rows {rows} of {self.sheet}. Rename one."
                raise field_error("datasets", message)

    def _finding(self, name: str, gaps: pd.Series) -> str:
        rows = self.table["row"][gaps].unique()
        where = f"row {rows[0]}" if len(rows) == 1 else f"{len(rows):,} rows ({listed(rows)})"
        finding = f"{name} has no value in {where} of {self.sheet}."
        for join in self._usable(name):
            lacking = dict.fromkeys(f"({join.described(key)})" for key in join.keys(self._own[gaps]))
            finding += f" The covariates {join.source.name} have none for {listed(lacking, 5)}."
        return finding

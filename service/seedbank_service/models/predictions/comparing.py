"""Predicted rates with their draws, and the contrasts between them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.formulas import level_text
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.problems import field_error, listed
from seedbank_service.summaries import SUMMARY_COLUMNS, Interval, summarise

ALWAYS = ["population", "rate", "age"]
WHERE_USED = ["stage", "to_stage", "cohort", "year"]
CONTRAST_COLUMNS = ["variable", "level", "reference", *SUMMARY_COLUMNS, "probability_greater", "identifiable"]


@dataclass(frozen=True)
class Predicted:
    """`labels` has a row for each column of `draws`. A variable's column there is `variable:<name>`."""

    labels: pd.DataFrame
    draws: np.ndarray
    observed: np.ndarray
    identifiable: np.ndarray

    @classmethod
    def of(
        cls,
        population: str | None,
        rows: np.ndarray,
        by_point: Iterable[tuple[Mapping[str, Hashable], Bundle]],
        variables: Sequence[str],
    ) -> "Predicted":
        """From some `rows` of the vital rates at each point of a grid."""
        tables, draws = [], []
        for at, rates in by_point:
            tables.append(rates.tables["vital_rates"][rows].assign(**{PREFIX + name: at[name] for name in variables}))
            draws.append(rates.arrays["rates"][:, :, rows].reshape(-1, rows.sum()))
        # A rate's points stand together.
        order = np.arange(len(tables) * rows.sum()).reshape(len(tables), -1).T.ravel()
        table = pd.concat(tables, ignore_index=True).iloc[order].reset_index(drop=True)
        table["population"] = pd.Series(population, table.index, dtype=object)
        used = [name for name in WHERE_USED if name in table and table[name].notna().any()]
        labels = table[[*ALWAYS, *used, *(PREFIX + name for name in variables)]]
        return cls(labels, np.hstack(draws)[:, order], table["observed"].to_numpy(), table["identifiable"].to_numpy())

    @classmethod
    def stacked(cls, parts: Iterable["Predicted"], most_cells: int) -> "Predicted":
        """Of several populations. One that was sampled for longer is thinned to the others' number of draws."""
        kept: list[Predicted] = []
        for part in parts:
            kept.append(part)
            if sum(each.draws.size for each in kept) > most_cells:
                raise field_error("rate", f"The limit is {most_cells:,} draws at once. Ask for one `rate` at a time.")
        count = min(len(each.draws) for each in kept)
        return cls(
            pd.concat([each.labels for each in kept], ignore_index=True),
            np.hstack([each.draws[np.arange(count) * len(each.draws) // count] for each in kept]),
            np.concatenate([each.observed for each in kept]),
            np.concatenate([each.identifiable for each in kept]),
        )

    def column(self, name: str) -> str:
        return PREFIX + name if PREFIX + name in self.labels else name

    def values(self, name: str) -> pd.Series:
        return self.labels[self.column(name)]

    def groups(self, but: str) -> list[np.ndarray]:
        """The numbers of the rows that agree in every label `but` one."""
        others = self.labels.drop(columns=but)
        numbers = others.groupby(list(others), dropna=False, sort=False).ngroup()
        return list(numbers.groupby(numbers).indices.values())

    def same(self, one: int, other: int) -> bool:
        return bool(np.allclose(self.draws[:, one], self.draws[:, other], rtol=1e-9, atol=0, equal_nan=True))

    def without_idle(self) -> "Predicted":
        """A rate stands once, with a gap, for all the values of a variable that does not move it."""
        found = self
        for column in (name for name in self.labels if name.startswith(PREFIX)):
            idle = [
                rows for rows in found.groups(column) if len(rows) > 1 and all(found.same(rows[0], r) for r in rows)
            ]
            firsts, kept = [rows[0] for rows in idle], np.ones(len(found.labels), dtype=bool)
            kept[[row for rows in idle for row in rows[1:]]] = False
            blank = found.labels.index.isin(firsts)
            labels = found.labels.assign(**{column: found.labels[column].mask(blank)})[kept].reset_index(drop=True)
            observed = np.where(blank, np.nan, found.observed)
            found = Predicted(labels, found.draws[:, kept], observed[kept], found.identifiable[kept])
        return found


def summarised(found: Predicted, interval: Interval) -> pd.DataFrame:
    table = pd.concat([_plainly_named(found.labels), summarise(found.draws, interval)], axis=1)
    return table.assign(observed=found.observed, identifiable=found.identifiable)


def _plainly_named(labels: pd.DataFrame) -> pd.DataFrame:
    """A variable keeps its prefix only where its name is that of another column."""
    taken = {*ALWAYS, *CONTRAST_COLUMNS, "observed", *labels}
    return labels.rename(columns=lambda name: name if name.removeprefix(PREFIX) in taken else name.removeprefix(PREFIX))


def contrast_table(
    found: Predicted,
    compare: str,
    pairs: Sequence[tuple[Hashable, Hashable]],
    scale: str,
    interval: Interval,
    keep_idle: bool = False,
) -> pd.DataFrame:
    """A row for each pair (reference, level) of `compare`, within each set of rows that agree in all else."""
    column, rows = found.column(compare), []
    for group in found.groups(column):
        row_of = dict(zip(found.labels[column].iloc[group], group, strict=True))
        rows += [(row_of[level], row_of[base]) for base, level in pairs if base in row_of and level in row_of]
    if scale == "odds_ratio":
        rows = _of_probabilities(found, rows, refuse=keep_idle)
    level, base = np.array([pair for pair in rows if keep_idle or not found.same(*pair)], dtype=int).reshape(-1, 2).T
    labels = found.labels.iloc[level].reset_index(drop=True)
    names = {"level": labels[column], "reference": found.labels[column].iloc[base].reset_index(drop=True)}
    labels = labels.assign(population=None) if column == "population" else labels
    labels = labels.assign(age=pd.NA).astype({"age": "Int64"}) if column == "age" else labels
    labels = _plainly_named(labels if column in ALWAYS else labels.drop(columns=column))
    summaries, greater = [pd.DataFrame(columns=SUMMARY_COLUMNS, dtype=float)], []
    for some in np.array_split(np.arange(len(level)), len(level) // 500 + 1):
        one, other = found.draws[:, level[some]], found.draws[:, base[some]]
        summaries.append(summarise(_on_scale(one, other, scale), interval))
        greater.append((one > other).mean(axis=0) + (one == other).mean(axis=0) / 2)
    labels = labels.assign(
        variable=compare, **{name: each.astype(object).map(level_text).astype(object) for name, each in names.items()}
    )
    return pd.concat([labels, pd.concat(summaries, ignore_index=True)], axis=1).assign(
        probability_greater=np.concatenate(greater), identifiable=found.identifiable[level] & found.identifiable[base]
    )


def _of_probabilities(found: Predicted, rows: list[tuple[int, int]], refuse: bool) -> list[tuple[int, int]]:
    rates = found.labels["rate"]
    others = set(rates[found.draws.max(axis=0) > 1])
    if others and refuse:
        raise field_error("scale", f"Only probabilities have odds, and {listed(sorted(others))} is none. Use ratio.")
    return [pair for pair in rows if rates[pair[0]] not in others]


def _on_scale(one: np.ndarray, other: np.ndarray, scale: str) -> np.ndarray:
    with np.errstate(all="ignore"):
        if scale == "difference":
            return np.where(one == other, 0, one - other)
        return np.where(one == other, 1, one / other if scale == "ratio" else one * (1 - other) / (other * (1 - one)))

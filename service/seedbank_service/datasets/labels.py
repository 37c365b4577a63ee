"""Labels that were probably meant to match, within a file and across the datasets of a fit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.numbers import is_missing
from seedbank_service.datasets.sheet import quoted, unmarked
from seedbank_service.problems import Notice, listed, notice
from seedbank_service.workload import DatasetInput

DITTO = {'"', "''", "“", "”", "„", "〃", "ditto", "idem", "same", "as above", "same as above"}
# Between digits a mark has a meaning, as in 1.10 and 11.0; and so has a sign at the end, as in N+ and N-.
_STRAY_MARKS = re.compile(r"""(?<!\d)[.,;:_'"`´()]|[.,;:_'"`´()](?!\d)|(?<=[^\W\d])-(?=\w)""")
_SUMMARY = re.compile(r"(?:(?:.{1,40} |sub-?)?totals?|mean|average|median|st\.? ?dev)[:.]?", re.IGNORECASE)


def is_summary_word(text: str) -> bool:
    """SUM in capitals is as likely to be a site's code."""
    return bool(_SUMMARY.fullmatch(text)) or text in ("sum", "Sum")


def label_warnings(column: str, typed: list[str]) -> Iterator[Notice]:
    if column == "population" and "NA" in map(str.strip, typed):
        message = 'One population is called "NA". If that means that it is unknown, fill it in or delete those rows.'
        yield notice("population_named_na", message)
    odd = [label for label in map(str.strip, typed) if is_summary_word(label) or re.match(r"#|all$", label, re.I)]
    if column == "population" and 0 < len(odd) < len(typed):
        message = f"These were read as populations: {listed(map(quoted, odd))}."
        yield notice("odd_populations", f"{message} If their rows are summaries or remarks, delete them.")
    labels = [label for label in typed if not is_missing(label)]
    if groups := [*_alike(labels), *(_mistyped(labels) if column not in ("bag", "plot", "plant") else [])]:
        shown = listed((" and ".join(f'"{label[:60]}"' for label in group[:4]) for group in groups), 6)
        message = (
            f"Some {column} labels differ only in case, spacing or how they were typed: {shown}. Spaces at either end "
            "are ignored; any other difference keeps labels apart. Spell them alike if they are the same."
        )
        yield notice("similar_labels", message)


def near_misses(cells: list[str], wanted: Iterable[object], header: str, parameter: str) -> Iterator[Notice]:
    """Cells that a parameter would have picked, had they been typed like its values."""
    values = {value.strip() for value in wanted if isinstance(value, str)}
    folded = {_folded(value) for value in values} - {""}
    texts = dict.fromkeys(unmarked(cell).strip() for cell in cells[: limits.LEVELS_LISTED])
    if missed := [quoted(text) for text in texts if text not in values and _folded(text) in folded]:
        message = f"Under {quoted(header)}, `{parameter}` does not match {listed(missed, 4)}, which is typed otherwise."
        yield notice("similar_labels", f"{message} If it means the same, add it to the list, or spell them alike.")


def joined(parts: list[np.ndarray]) -> tuple[list[str | None], np.ndarray]:
    """The distinct labels that these parts make, and for each row the index of its own. A missing part is NA."""
    codes = np.zeros(len(parts[0]), dtype=np.int64)
    for part in parts:
        own, levels = pd.factorize(part, use_na_sentinel=False)
        codes = pd.factorize(codes * len(levels) + own)[0]
    firsts = np.unique(codes, return_index=True)[1]
    rows = zip(*(part[firsts] for part in parts), strict=True)
    return [" / ".join(part or "NA" for part in row) if any(row) else None for row in rows], codes


def are_whole_floats(typed: list[str]) -> bool:
    """pandas writes a column of whole numbers so once it has a gap, and 7.0 would not match another file's 7."""
    return all(is_missing(label) or re.fullmatch(r"[0-9]+\.0", label.strip()) for label in typed)


def _alike(labels: Iterable[str]) -> list[list[str]]:
    groups = defaultdict(list)
    for label in dict.fromkeys(labels):
        groups[_folded(label)].append(label)
    return [group for group in groups.values() if len(group) > 1]


def _folded(label: str) -> str:
    """Also equates 7, 07 and 7.0, which spreadsheets turn into one another."""
    if not label.isascii():
        letters = unicodedata.normalize("NFKD", label[:1000])
        label = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return _STRAY_MARKS.sub("", "".join(label.casefold().split()).removesuffix(".0")).lstrip("0")


def _mistyped(labels: list[str]) -> list[list[str]]:
    """Words with a letter inside them left out, doubled or swapped. Another last letter is how sites are told apart."""
    words = {_folded(label): label for label in labels[: limits.POPULATIONS] if len(label) <= limits.LABEL_CHARACTERS}
    pairs = set()
    for word, label in words.items():
        for run in re.finditer(r"[^\W\d_]{5,}", word):
            for at in range(run.start() + 1, run.end() - 2):
                for slip in (word[:at] + word[at + 1 :], word[:at] + word[at + 1] + word[at] + word[at + 2 :]):
                    if slip != word and slip in words and not label.isupper():
                        pairs.add(tuple(sorted((label, words[slip]))))
    return [list(pair) for pair in sorted(pairs)]


def match_labels(datasets: Sequence[DatasetInput]) -> list[Notice]:
    """Warn of populations and cohorts that one kind of data has and another lacks, or that are spelled two ways."""
    counts = [dataset for dataset in datasets if dataset.kind != "covariates"]
    return [*_unmatched_populations(counts), *_unmatched_cohorts(counts), *_spelled_differently(datasets)]


def _unmatched_populations(datasets: Sequence[DatasetInput]) -> Iterator[Notice]:
    # Files of one kind may well divide the populations between them.
    by_kind: dict[str, set[str]] = defaultdict(set)
    for dataset in datasets:
        by_kind[dataset.kind].update(dataset.table["population"].unique())
    everywhere = set().union(*by_kind.values())
    for kind, populations in by_kind.items():
        if absent := sorted(everywhere - populations):
            message = (
                f"The {kind} data have no rows for {listed(map(quoted, absent))}, which the other data have; they "
                f"name {listed(map(quoted, sorted(populations)))}. Populations are matched by their exact label."
            )
            yield notice("unmatched_populations", message)


def _unmatched_cohorts(datasets: Sequence[DatasetInput]) -> Iterator[Notice]:
    by_kind: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for dataset in datasets:
        if "cohort" in dataset.table:
            pairs = dataset.table[["population", "cohort"]].drop_duplicates()
            by_kind[dataset.kind].update(pairs.itertuples(index=False, name=None))
    everywhere = set().union(*by_kind.values())
    for kind, cohorts in by_kind.items():
        populations = {population for population, _ in cohorts}
        absent = sorted(pair for pair in everywhere - cohorts if pair[0] in populations)
        if absent:
            shown = listed(f"cohort {quoted(cohort)} of {quoted(population)}" for population, cohort in absent)
            message = (
                f"The {kind} data have no rows for {shown}, which the other data have. Cohorts are matched by their "
                'exact label, and a file with no cohort column is cohort "1".'
            )
            yield notice("unmatched_cohorts", message)


def _spelled_differently(datasets: Sequence[DatasetInput]) -> Iterator[Notice]:
    for column in ("population", "cohort"):
        per_dataset = [set(dataset.table[column].unique()) for dataset in datasets if column in dataset.table]
        groups = _alike(sorted(set().union(*per_dataset)))
        if across := [group for group in groups if not any(labels >= set(group) for labels in per_dataset)]:
            shown = listed((" and ".join(map(quoted, group)) for group in across), 6)
            message = f"The datasets spell a {column} in different ways, so these are kept apart: {shown}."
            yield notice("similar_labels", f"{message} Spell them alike if they are the same.")

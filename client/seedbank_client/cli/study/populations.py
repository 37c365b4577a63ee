"""A tab or a file for each population: where no column tells sheets apart, their names do."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, takewhile

from seedbank_client import Client
from seedbank_client.cli.study.folder import Sheet
from seedbank_client.cli.terminal import aligned

_TIMES = ("cohort", "year", "age")
_WORD_BREAK = re.compile(r"[\W_]+")


def tell_apart(client: Client, sheets: list[Sheet]) -> list[str]:
    """Gives such sheets the parameter `population`, and returns what the summary must say of it."""
    unlabelled = _by_kind(sheet for sheet in _of_counts(sheets) if not _has_population(sheet))
    several = [group for group in unlabelled if len(group) > 1]
    apart = [group for group in several if _share_a_time(client, group)]
    # Wet_bags and Wet_fruits must come to one name.
    shorten = len({frozenset(_names(group)) for group in apart}) > 1
    named = [pair for group in apart for pair in zip(group, _labels(group, shorten), strict=True)]
    labels = {label for _, label in named}
    for sheet in (sheet for group in unlabelled if group not in apart for sheet in group):
        if len(own := [label for label in labels if _is_named_in(label, sheet)]) == 1:
            named.append((sheet, own[0]))
    for sheet, label in named:
        sheet.parameters["population"] = label
    return _said_of_named(named)


def _of_counts(sheets: list[Sheet]) -> list[Sheet]:
    """Covariates describe the populations, and are none themselves."""
    return [sheet for sheet in sheets if not sheet.skipped and sheet.reading["kind"] != "covariates"]


def _has_population(sheet: Sheet) -> bool:
    return "population" in sheet.reading["columns"] or "population" in sheet.parameters


def _by_kind(sheets: Iterable[Sheet]) -> list[list[Sheet]]:
    groups = defaultdict(list)
    for sheet in sheets:
        groups[sheet.reading["kind"]].append(sheet)
    return list(groups.values())


def _share_a_time(client: Client, group: list[Sheet]) -> bool:
    """Sheets of different years, cohorts or ages are one population's series. Only a stored sheet shows its rows."""
    times = []
    for sheet in group:
        dataset = client.upload(sheet.path, **sheet.parameters)
        try:
            rows = dataset.table().reindex(columns=_TIMES)
        finally:
            dataset.delete()
        times.append(set(rows.astype(object).fillna("").itertuples(index=False)))
    return any(one & other for one, other in combinations(times, 2))


def _names(group: list[Sheet]) -> list[str]:
    """The tabs' names or the files', whichever tell the sheets apart."""
    stems, tabs = [sheet.stem for sheet in group], [sheet.sheet or sheet.stem for sheet in group]
    return next((names for names in (stems, tabs) if len(set(names)) == len(group)), [each.name for each in group])


def _labels(group: list[Sheet], shorten: bool) -> list[str]:
    names = _names(group)
    words = [_words(name) for name in names]
    first, last = _shared_start(words), _shared_start([each[::-1] for each in words])
    short = [" ".join(each[first : len(each) - last]) for each in words]
    return short if shorten and all(short) and len(set(short)) == len(group) else names


def _shared_start(words: list[list[str]]) -> int:
    return len(list(takewhile(lambda place: len(set(place)) == 1, zip(*words, strict=False))))


def _words(name: str) -> list[str]:
    return _WORD_BREAK.sub(" ", name).split()


def _is_named_in(label: str, sheet: Sheet) -> bool:
    return f" {' '.join(_words(label))} " in f" {' '.join(_words(sheet.stem) + _words(sheet.sheet or ''))} "


def _said_of_named(named: list[tuple[Sheet, str]]) -> list[str]:
    if not named:
        return []
    return [
        "No column gives the population, so each tab or file is taken as a population of its own:",
        *aligned(((sheet.name, f"is {label}") for sheet, label in named), indent="  "),
        'If they are all one population, write population = "NAME" under [upload] in the study file.',
    ]


def said_of_joined(sheets: list[Sheet]) -> list[str]:
    """Counts that are added together under one name, although the lab kept them apart."""
    lines = []
    for group in _by_kind(sheet for sheet in _of_counts(sheets) if "population" not in sheet.parameters):
        overlapping = (pair for pair in combinations(group, 2) if _in_common(*pair))
        if names := list(dict.fromkeys(sheet.name for pair in overlapping for sheet in pair)):
            lines.append(
                f"{' and '.join(names)} are taken as counts of the same populations. "
                "If they are not, give each its own `population` in the study file."
            )
    return lines


def _in_common(one: Sheet, other: Sheet) -> set[str]:
    return set(one.reading["populations"]) & set(other.reading["populations"])

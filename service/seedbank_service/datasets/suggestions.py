"""Parameters that settle a refusal or a doubt. Each set is offered only once the file has been read under it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from seedbank_service.datasets.formats import UploadedFile, is_workbook
from seedbank_service.datasets.guesses import guess_readings
from seedbank_service.datasets.kinds import DATES, LABELS, OUT_OF, RESULTS, counted_rows, start_counts
from seedbank_service.datasets.options import EVERY_TAB, ReadOptions, written
from seedbank_service.datasets.preview import detected_kind, first_sheet, sampled_columns
from seedbank_service.datasets.reader import Dataset, read_dataset
from seedbank_service.datasets.refusal import Remedy, SheetError
from seedbank_service.datasets.sheet import LimitError, quoted
from seedbank_service.problems import InputError, listed

_MOST_OFFERED, _MOST_READINGS, _MOST_STEPS = 6, 24, 5
# A large file is read again fewer times, but always once. A workbook holds about this much more than its size.
_BYTES_TO_READ, _PACKING = 8 * 2**20, 8
_VISITS_ARE = {
    "new": "each visit counted those that were new since the last",
    "cumulative": "the counts of the visits are running totals",
    "standing": "each visit counted the plants that stood there",
}
_FOUND = {"intact_end": "intact at the year's end", "fruiting": "fruiting plants", "stain_tested": "", "tested": ""}


@dataclass(frozen=True)
class Suggestion:
    """`parameters` is the whole set, the caller's own included."""

    parameters: dict[str, object]
    meaning: str


def suggest(file: UploadedFile, options: ReadOptions, outcome: Dataset | InputError) -> list[Suggestion]:
    size = len(file.content) * (_PACKING if is_workbook(file.content) else 1)
    search = _Search(file, min(_MOST_READINGS, max(1, _BYTES_TO_READ // max(1, size))))
    search.tried.add(written(options.parameters))
    found: list[tuple[pd.DataFrame, Suggestion]] = []
    for mended, dataset, assumed in search.from_outcome(options, outcome, ()):
        if not _is_circular(dataset) and not any(dataset.table.equals(table) for table, _ in found):
            found.append((dataset.table, Suggestion(mended.parameters, _meaning(dataset, mended, assumed))))
        if len(found) == _MOST_OFFERED:
            break
    return [suggestion for _, suggestion in found]


def _is_circular(dataset: Dataset) -> bool:
    """Every seed germinates if a column such as `Total`, which only sums the germinants, is taken for the seeds."""
    table, out_of = dataset.table, OUT_OF.get(dataset.kind, {})
    return any((table[found] == table[start]).all() and table[start].nunique() > 2 for found, start in out_of.items())


class _Search:
    """Depth first, since a sheet often needs several things said, and each refusal shows the next."""

    def __init__(self, file: UploadedFile, readings: int) -> None:
        self.file, self.readings_left = file, readings
        self.tried: set[str] = set()

    def from_outcome(
        self, options: ReadOptions, outcome: Dataset | InputError, assumed: tuple[str, ...]
    ) -> Iterator[tuple[ReadOptions, Dataset, tuple[str, ...]]]:
        if len(assumed) == _MOST_STEPS or not self.readings_left:
            return
        for remedy in outcome.suspicions if isinstance(outcome, Dataset) else self._remedies(options, outcome):
            mended, so_far = options.mended(remedy), (*assumed, remedy.assumes)
            if written(mended.parameters) in self.tried or not self.readings_left:
                continue
            self.tried.add(written(mended.parameters))
            self.readings_left -= 1
            try:
                result: Dataset | InputError = read_dataset(self.file, mended)
            except InputError as error:
                result = error.with_traceback(None)
            if isinstance(result, Dataset) and not result.suspicions:
                yield mended, result, so_far
            else:
                yield from self.from_outcome(mended, result, so_far)

    def _remedies(self, options: ReadOptions, error: InputError) -> Sequence[Remedy]:
        if isinstance(error, SheetError) and error.remedies:
            return error.remedies
        with suppress(InputError):
            if not isinstance(error, LimitError):
                headed = first_sheet(self.file, options, getattr(error, "tab", None))
                if all(fault.row in (None, headed.header_row) for fault in error.faults[:1]):
                    return guess_readings(
                        headed, sampled_columns(headed, options), options, detected_kind(headed, options)
                    )
        return []


def _meaning(dataset: Dataset, options: ReadOptions, assumed: Sequence[str]) -> str:
    table, kind = dataset.table, dataset.kind
    parts = [counted_rows(kind, len(table)) + _sizes(table, kind)]
    if len(dataset.populations) > 1:
        parts[0] += f" in {len(dataset.populations)} populations ({listed(dataset.populations, 3)})"
    if sums := [each for name in RESULTS[kind] if (each := _found(dataset, name))]:
        parts.append(f"with {' and '.join(sums)}")
    if kind == "viability":
        parts.append("as tests in the lab")
    if options.sheet:
        parts.append("from every tab" if options.sheet == EVERY_TAB else f"from the tab {quoted(options.sheet)} alone")
    parts += [f"where {quoted(header)} is {written(value)[:60]}" for header, value in (options.where or {}).items()]
    if options.fill_down:
        parts.append(f"with {listed(map(quoted, options.fill_down))} filled down")
    for name, value in (options.columns or {}).items():
        if value and name in (*LABELS, *DATES, "age", "months", "visit", *start_counts(kind)):
            parts.append(f"{name} from {_headers(options, name)}")
    sentences = [", ".join(parts) + "."]
    sentences += [
        each["message"].partition(". ")[0] + "."
        for each in dataset.warnings
        if each["code"] in ("rows_dropped", "seeds_may_be_total", "unread_counts")
    ]
    assumed = [*assumed, _VISITS_ARE.get(options.visits or "", "")]
    if any(assumed):
        sentences.append(f"This is right if {', and '.join(filter(None, assumed))}.")
    return " ".join(sentences)


def _sizes(table: pd.DataFrame, kind: str) -> str:
    sizes = table[next(iter(OUT_OF[kind].values()))].dropna() if kind in OUT_OF else ()
    if not len(sizes):
        return ""
    return f" of {min(sizes):,.0f}{f' to {max(sizes):,.0f}' if max(sizes) > min(sizes) else ''} seeds"


def _found(dataset: Dataset, name: str) -> str:
    header, word = dataset.columns.get(name), _FOUND.get(name, name)
    if not header or not word:
        return ""
    return f"{dataset.table[name].sum():,.0f} {word}" + (
        f" ({quoted(header)})" if isinstance(header, str) and header != name else ""
    )


def _headers(options: ReadOptions, name: str) -> str:
    return listed((quoted(header) for source in options.sources[name].values() for header in source.headers), 4)

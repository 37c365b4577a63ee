"""Which tabs of a workbook hold the counts."""

from dataclasses import replace
from functools import partial

from seedbank_service.datasets.formats import UploadedFile
from seedbank_service.datasets.headers import HeadedSheet, count_known_headers, find_header, no_kind, possible_kinds
from seedbank_service.datasets.options import EVERY_TAB, ReadOptions
from seedbank_service.datasets.refusal import Remedy, parameter_error
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import plain
from seedbank_service.problems import listed, notice

# `columns` can name this header for the name of the tab.
TAB = "tab"


def choose_sheets(file: UploadedFile, options: ReadOptions) -> list[HeadedSheet]:
    """One, unless the caller asked for every tab."""
    sheets = file.sheets(options, partial(count_known_headers, options=options))
    filled = [_with_tab(headed, options) for sheet in sheets if (headed := find_header(sheet, options))]
    if len(filled) < 2:
        if not filled:
            raise no_kind(None)
        return filled
    fitting = [headed for headed in filled if _fits(headed, options)]
    if not fitting and options.kind:
        fitting = [headed for headed in filled if options.headers_named and _has_named_headers(headed, options)]
    if not fitting and options.sheet == EVERY_TAB and len({tuple(headed.headers) for headed in filled}) == 1:
        fitting = filled
    if options.sheet == EVERY_TAB:
        fitting = [headed for headed in fitting if headed.has_rows] or fitting
    if not fitting or (len(fitting) > 1 and options.sheet != EVERY_TAB):
        raise _choice_needed(fitting or filled, options)
    if others := [quoted(headed.sheet.name or "") for headed in filled if all(headed is not each for each in fitting)]:
        read = listed(quoted(headed.sheet.name or "") for headed in fitting)
        message = f"Only the {'sheets' if fitting[1:] else 'sheet'} {read} {'were' if fitting[1:] else 'was'} read."
        fitting[0].sheet.warnings.append(
            notice("other_sheets", f"{message} To read one of {listed(others)}, give `sheet`.")
        )
    return fitting


def _with_tab(headed: HeadedSheet, options: ReadOptions) -> HeadedSheet:
    is_wanted = options.sheet == EVERY_TAB or TAB in map(plain, options.headers_named)
    if not is_wanted or headed.sheet.name is None or TAB in map(plain, headed.headers):
        return headed
    return replace(headed, headers=[*headed.headers, TAB], tab=headed.sheet.name)


def _has_named_headers(headed: HeadedSheet, options: ReadOptions) -> bool:
    return set(map(plain, options.headers_named)) <= set(map(plain, headed.headers))


def _fits(headed: HeadedSheet, options: ReadOptions) -> bool:
    kinds = possible_kinds(headed.headers, ReadOptions(columns=options.columns))
    return bool(kinds) and options.kind in (None, *kinds) and _has_named_headers(headed, options)


def _choice_needed(sheets: list[HeadedSheet], options: ReadOptions) -> Exception:
    names = [headed.sheet.name or "" for headed in sheets]
    message = (
        "The workbook has several sheets. Upload one at a time, with `sheet` as one of "
        f"{listed(map(quoted, names), 30)}."
    )
    remedies = [Remedy({"sheet": name}) for name in names[:6]]
    if len({tuple(possible_kinds(headed.headers, options)) for headed in sheets}) == 1:
        message += f" To read them all, each as a population unless it names its own, give sheet={EVERY_TAB}."
        remedies.insert(0, Remedy({"sheet": EVERY_TAB}))
    return parameter_error("sheet", message, *remedies)

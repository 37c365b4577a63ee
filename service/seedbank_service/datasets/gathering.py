"""Gather rows that belong to one bag, plot or dish; and tell apart the replicates that share a row."""

from itertools import islice, product

import numpy as np
import pandas as pd

from seedbank_service.datasets.clues import role_of, stacked_measures
from seedbank_service.datasets.kinds import LABELS, OUT_OF, TIMES, UNITS, VARIABLE, start_counts
from seedbank_service.datasets.options import columns_parameter, visit_modes
from seedbank_service.datasets.patterns import (
    SAMPLED_ROWS,
    could_be_treatment,
    group_numbers,
    is_balanced,
    is_serial,
    is_whole,
    says_time,
    varies_within,
)
from seedbank_service.datasets.pending_table import PendingTable
from seedbank_service.datasets.refusal import Remedy, naming
from seedbank_service.datasets.sheet import quoted
from seedbank_service.datasets.spellings import plain
from seedbank_service.datasets.variables import as_category, is_number, variables_of
from seedbank_service.problems import listed

_PAIRS_TRIED = 20


def labels_and_time(table: pd.DataFrame) -> list[str]:
    return [name for name in (*LABELS, *TIMES) if name in table]


def unit_word(kind: str) -> str:
    return "dish" if kind == "viability" else UNITS[kind]


def extended_label(pending: PendingTable, more: list[str]) -> dict[str, object]:
    """For `columns`: the unit's label, with these headers added."""
    unit = UNITS[pending.layout.kind]
    headers = [
        *more,
        *(header for source in pending.layout.sources.get(unit, {}).values() for header in source.headers),
    ]
    return {unit: headers if len(headers) > 1 else headers[0]}


def label_replicates(pending: PendingTable) -> None:
    """A viability test keeps its bag's label, since the dishes of a bag belong together."""
    layout, table = pending.layout, pending.table
    headers = layout.replicates
    if not headers:
        return
    message = (
        f"Each row holds {len(headers)} replicates, which were read apart: {listed(map(quoted, headers.values()))}."
    )
    pending.warn("replicates_as_columns", message)
    unit = UNITS.get(layout.kind)
    if unit is None or (layout.kind == "viability" and "visit" not in layout and pending.options.row != "seed"):
        return
    slots = layout.slots
    names = pd.Series([headers[replicate or 0] for _, replicate in slots], dtype=object).iloc[table.index % len(slots)]
    names.index = table.index
    keys = table[[*labels_and_time(table), *(["visit"] if "visit" in table else [])]].assign(name=names)
    # "bag1" is another bag on every row, while "plot1" is one plot over the years, unless rows share their labels.
    is_followed = "visit" in table or (unit == "plot" and not group_numbers(keys).duplicated().any())
    if not is_followed and pending.options.row != "seed":
        names = names.where(table[unit].notna(), names + " (row " + table["row"].astype(str) + ")")
    table[unit] = (table[unit].fillna("") + " / " + names).where(table[unit].notna(), names).astype(object)


def one_row_a_unit(pending: PendingTable, rows: pd.DataFrame, units: pd.Series, shown: pd.Index) -> pd.DataFrame:
    """The rows `shown`, which are one for each unit in order, with the variables that no unit varies in."""
    gathered = rows.loc[shown].copy()
    for header, values in variables_of(rows).items():
        if not varies_within(values, units):
            if values.isna().any():
                gathered[VARIABLE + header] = values.groupby(units).first().to_numpy()
            continue
        del gathered[VARIABLE + header]
        is_laid_out = could_be_treatment(header, values) and (not is_number(values) or is_balanced(values))
        numbers_seeds = pending.options.row == "seed" and not pd.concat([units, values], axis=1).duplicated().any()
        if is_laid_out and not numbers_seeds and not _tells_outcome(pending, rows, values):
            unit, levels = UNITS[pending.layout.kind], as_category(values.dropna().drop_duplicates())
            pending.warn(
                "groups_pooled",
                f"Rows that differ in {quoted(header)} ({listed(map(quoted, levels), 4)}) were put "
                f"together as one {unit_word(pending.layout.kind)}. If it is a treatment, add its header to the list "
                f"for `{unit}` in `columns`. If it names different measures, choose one with `where`.",
            )
            if pending.options.row == "seed":
                measures = [Remedy({"where": {header: level}}) for level in stacked_measures({header: values})[1]]
                pending.suspect(*measures or [naming("", **extended_label(pending, [header]))])
    return gathered


def _outcomes(pending: PendingTable) -> list[str]:
    return [name for name in OUT_OF.get(pending.layout.kind, ()) if name in pending.layout]


def _tells_outcome(pending: PendingTable, seeds: pd.DataFrame, values: pd.Series) -> bool:
    """Such as the day on which a seed germinated. To part seeds by it would part them by what became of them."""
    levels = group_numbers(values.to_frame())
    return any(seeds[name].nunique() > 1 and not varies_within(seeds[name], levels) for name in _outcomes(pending))


def sum_seeds(pending: PendingTable) -> None:
    kind, outcomes = pending.layout.kind, _outcomes(pending)
    _refuse_blanks_for_no(pending)
    pending.skip_empty(pending.table[outcomes].isna().all(axis=1))
    for name in outcomes:
        pending.reject(pending.valid[name] > 1, name, f"A row is one seed, so `{name}` cannot be {{{name}:.0f}}.")
    if kind == "seed_bags":
        twice = (pending.valid.germinants == 1) & (pending.valid[["intact", "intact_end"]] == 1).any(axis=1)
        pending.reject(twice, "germinants", "The seed cannot both have germinated and be intact. Correct one.")
    if "count" in pending.layout:
        message = "The row does not say how many seeds had this fate. Write the number, or 0."
        pending.reject(pending.valid["count"].isna(), "count", message, droppable=False)
    seeds = pending.valid
    keys = [*labels_and_time(seeds), *(["visit"] if "visit" in seeds else []), *_variables_as_labels(pending)]
    units = group_numbers(seeds[keys])
    if kind == "seed_bags":
        seeds = _with_implied_fates(pending, seeds, units)
        units = group_numbers(seeds[keys])
    _question_tallies(pending, seeds, units)
    _question_seeds_seen_again(pending, seeds, units)
    gathered = one_row_a_unit(pending, seeds, units, units.index[~units.duplicated()])
    tally = seeds["count"] if "count" in seeds else pd.Series(1.0, seeds.index)
    for name in outcomes:
        gathered[name] = (seeds[name] * tally).groupby(units).sum(min_count=1).to_numpy()
    for start in start_counts(kind):
        own = [name for name in outcomes if OUT_OF[kind][name] == start]
        if start in pending.layout:
            message = f"`{start}` differs among the rows of one {unit_word(kind)}. Give {{choice}} to count the rows."
            if varies_within(seeds[start], units):
                pending.refuse(message.format(choice=columns_parameter(pending.options, **{start: None})), column=start)
                pending.offer(naming("", **{start: None}))
            gathered[start] = seeds[start].groupby(units).first().to_numpy()
        elif own and (start == "stain_tested" or not _is_size_given(pending, seeds, own)):
            scored = (seeds[own].notna().any(axis=1) * tally).groupby(units).sum().to_numpy(float)
            gathered[start] = np.where(scored > 0, scored, np.nan)
    by = listed(quoted(name.removeprefix(VARIABLE)) for name in keys if name.startswith(VARIABLE))
    message = f"The {tally.sum():,.0f} seeds were summed into {len(gathered):,} rows, by their labels and time"
    pending.warn("seeds_summed", f"{message}{f', and since no column gives `{UNITS[kind]}`, by {by}' if by else ''}.")
    pending.table = gathered


def _is_size_given(pending: PendingTable, seeds: pd.DataFrame, outcomes: list[str]) -> bool:
    """Where the rows may be only the seeds that were found, the parameter `seeds` comes before their number."""
    are_all_found = (seeds[outcomes] == 1).any(axis=1).all()
    if are_all_found and not pending.options.seeds and len(seeds) >= 10:
        pending.warn(
            "seeds_may_be_recovered",
            f"Every seed in the sheet counts as {listed(outcomes)}. If the others have no row, they are left out and "
            "the rates are too high: give the number of seeds at the start as `seeds`.",
        )
    return bool(pending.options.seeds and (are_all_found or "count" in seeds))


def _question_seeds_seen_again(pending: PendingTable, seeds: pd.DataFrame, units: pd.Series) -> None:
    """A seed with a row at each visit would be counted as several seeds."""
    if pending.options.visits or "visit" in pending.options.sources:
        return
    variables = variables_of(seeds.head(SAMPLED_ROWS))
    times = [header for header, values in variables.items() if says_time(header, values)]
    for time, number in islice(product(times, [header for header in variables if header not in times]), _PAIRS_TRIED):
        keys = pd.DataFrame({"unit": units.head(SAMPLED_ROWS), "seed": variables[number], "time": variables[time]})
        if group_numbers(keys[["unit", "seed"]]).duplicated().mean() > 1 / 3 and not keys.duplicated().any():
            pending.refuse(
                f"The same seed seems to come back at each {quoted(time)}, so it would count as several. If so, "
                f"give {columns_parameter(pending.options, visit=time)} and say what the scores are with `visits`. "
                f"If each row is another seed, give {columns_parameter(pending.options, visit=None)}.",
                column=time,
            )
            modes = visit_modes(pending.layout.kind)
            return pending.offer(*(Remedy({"visits": mode, "columns": {"visit": time}}) for mode in modes))


def _question_tallies(pending: PendingTable, seeds: pd.DataFrame, units: pd.Series) -> None:
    """Where a bag has one row for each fate, a row is a tally of seeds, and another column says of how many."""
    if "count" in pending.options.sources:
        return
    fates = group_numbers(seeds[_outcomes(pending)].assign(unit=units))
    has_a_row_a_fate = 4 <= units.nunique() < len(seeds) and not fates.duplicated().any()
    for header, values in variables_of(seeds).items():
        is_named = role_of(header) == "count" or plain(header) in ("n", "freq", "frequency", "tally")
        if not (is_named or has_a_row_a_fate) or not is_whole(values) or is_serial(values):
            continue
        if values.max() > 2 and varies_within(values, units):
            pending.refuse(
                f"{quoted(header)} seems to say how many seeds a row stands for. If so, give "
                f"{columns_parameter(pending.options, count=header)}. If each row is one seed, give "
                f"{columns_parameter(pending.options, count=None)}.",
                column=header,
            )
            return pending.offer(naming(f"{quoted(header)} tallies all the seeds, by their fate", count=header))


def _refuse_blanks_for_no(pending: PendingTable) -> None:
    """Where only the seeds that count were marked, leaving out the blanks would make every seed count."""
    table, outcomes = pending.table, _outcomes(pending)
    blank = table[outcomes].isna().all(axis=1)
    if blank.mean() > 0.1 and (table.loc[~blank, outcomes].sum(axis=1) > 0).all() and len(outcomes) == 1:
        name = outcomes[0]
        given = (pending.options.columns or {}).get(name)
        if not (isinstance(given, dict) and "missing" in given):
            score = (
                given if isinstance(given, dict) else {"header": pending.layout.header_of(name), "is": {"not": None}}
            )
            choice = {name: {**score, "missing": []}}
            message = f"Every seed that was scored counts as `{name}`, and the others are blank. If a blank means no,"
            otherwise = 'If it means that the seed was lost, give "missing": null there.'
            pending.refuse(f"{message} give {columns_parameter(pending.options, **choice)}. {otherwise}", column=name)
            pending.offer(naming("a blank means no", **choice))


def _variables_as_labels(pending: PendingTable) -> list[str]:
    """With no label for the unit, seeds are kept apart by every variable that could describe one."""
    seeds = pending.valid
    if pending.layout.header_of(UNITS[pending.layout.kind]):
        return []
    return [
        VARIABLE + header
        for header, values in variables_of(seeds).items()
        if 3 * values.nunique() <= len(values) < 2 * values.count()
        and not is_serial(values)
        and not (values.nunique() > 1 and _tells_outcome(pending, seeds, values) and values.isna().any())
    ]


def _with_implied_fates(pending: PendingTable, seeds: pd.DataFrame, bags: pd.Series) -> pd.DataFrame:
    """A seed that germinated is not intact, and so on. One whose fate stays unknown is left out of its bag."""
    fates = seeds[list(OUT_OF["seed_bags"])]
    was_counted = fates.notna().groupby(bags).transform("any")
    ruled_out = {
        "germinants": (fates.intact == 1) | (fates.intact_end == 1),
        "intact": fates.germinants == 1,
        "intact_end": (fates.germinants == 1) | (fates.intact == 0),
    }
    fates = fates.mask(pd.DataFrame(ruled_out) & was_counted & fates.isna(), 0.0)
    unknown = (fates.isna() & was_counted).any(axis=1)
    consequence = "These seeds were left out of their bags. If a blank means no, write 0."
    pending.warn_of_rows(unknown, "blanks_may_be_zeros", "A part of the seed's fate is blank", consequence)
    return seeds.assign(**dict(fates.items()))[~unknown]

"""Commands for projection matrices: a projection's, and the user's own."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import pandas as pd

from seedbank_client import Record, SeedbankError, to_csv
from seedbank_client.cli import options
from seedbank_client.cli.connection import connect
from seedbank_client.cli.terminal import aligned, cell_text, hand_over, json_text, say, say_json, warn

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_MEASURES = ("lambda", "damping_ratio", "R0", "generation_time")


@click.command()
@click.argument("projection")
@click.option("--population", help="Only this population.")
@click.option("--draws", type=int, help="So many posterior draws of one population, in place of the means.")
@click.option("--scenario", help="Only this scenario, such as fire=burned.")
@options.as_json
@options.out_file
def matrices(projection: str, as_json: bool, out: Path | None, **chosen: Any) -> None:
    """Export a projection's matrices A, U and F, with stage names.

    In the CSV, a line is a matrix's row. Lines with no year are the matrix of the mean rates.
    """
    job = connect().get_projection(projection)
    exported = job.export(**chosen, arrays=False)
    hand_over(job, json_text({"matrices": exported}) if as_json else to_csv(_stacked(exported)), out)


def _stacked(exported: list[Record]) -> pd.DataFrame:
    labels = ["population", *(["scenario"] if any(each.get("scenario") for each in exported) else []), "year", "draw"]
    taken = {*labels, "part", "to_stage"}
    rows = (
        {label: matrix[label] for label in labels}
        | {"part": part, "to_stage": stage}
        | {f"from {name}" if name in taken else name: cell for name, cell in zip(matrix.stages, cells, strict=True)}
        for matrix in exported
        for part in "AUF"
        for stage, cells in zip(matrix.stages, matrix[part], strict=True)
    )
    return pd.DataFrame(rows).astype({"year": "Int64", "draw": "Int64"})


@click.command("analyse-matrices")
@click.argument("files", nargs=-1, type=_FILE)
@options.named_values("--rate", "rates", help="In place of FILES: a vital rate, such as g1=0.3.")
@options.several("--weight", "weights", type=float, help="How often each matrix occurs, in the order of FILES.")
@options.several("--reproduction", type=_FILE, help="The part F of each matrix, for R0 and generation time.")
@click.option("--seed", type=int, help="For the stochastic growth rate. Default 1.")
@options.as_json
def analyse_matrices(
    files: tuple[Path, ...], rates: dict[str, Any], reproduction: list[Path] | None, as_json: bool, **request: Any
) -> None:
    """Analyse your own matrices or vital rates.

    Each of FILES is a square matrix as CSV, in which a column is the stage at t and a row the stage at t+1. Stage
    names may head the columns and the rows. Several matrices are years, drawn independently.
    """
    if bool(files) == bool(rates):
        raise click.UsageError("Give either FILES or --rate.")
    given = [read_matrix(path) for path in (*files, *(reproduction or ()))]
    stages = _common_stages([names for names, _ in given])
    cells = [cells for _, cells in given]
    answer = connect().analyse_matrices(
        cells[: len(files)] or None, reproduction=cells[len(files) :] or None, vital_rates=rates or None, **request
    )
    warn(answer["warnings"])
    if as_json:
        say_json(answer)
    else:
        say("\n".join(_described(answer, [str(path) for path in files], stages)))


def read_matrix(path: Path) -> tuple[list[str], list[list[Any]]]:
    """The stages' names, if any, and the cells. A cell that is no number goes on to the service, which names it."""
    header, *rows = _rows(path)
    if _is_number(header[0]):
        names, rows = [], [header, *rows]
    elif rows and len(header) - len(rows) in (0, 1) and all(len(row) == len(rows) + 1 for row in rows):
        names = header[-len(rows) :]
        _check_row_names(path, names, [row.pop(0) for row in rows])
    else:
        names = header
    return names, [[_number(cell) for cell in row] for row in rows]


def _rows(path: Path) -> list[list[str]]:
    try:
        lines = list(filter(None, path.read_bytes().decode("utf-8-sig").splitlines()))
        delimiter = next((mark for mark in "\t;" if lines and mark in lines[-1]), ",")
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter) if any(row)]
    except (UnicodeDecodeError, csv.Error):
        raise SeedbankError(f"{path} is not a table of text. Save it as CSV, in UTF-8.") from None
    if not rows:
        raise SeedbankError(f"{path} is empty. It should hold a square matrix, as CSV.")
    return rows


def _check_row_names(path: Path, columns: list[str], rows: list[str]) -> None:
    if rows == columns:
        return
    if sorted(rows) == sorted(columns):
        raise SeedbankError(f"{path} has its stages in one order across and another down. Put them in the same order.")
    if any(map(_is_number, columns)):
        raise SeedbankError(f"{path}, row 1, column 1: write a number there, or name the stages alike across and down.")


def _is_number(cell: str) -> bool:
    return isinstance(_number(cell), float)


def _number(cell: str) -> float | str | None:
    try:
        return float(cell)
    except ValueError:
        return cell or None


def _common_stages(each: list[list[str]]) -> list[str]:
    named = {tuple(names) for names in each if names}
    if len(named) > 1:
        found = " and ".join(f"({', '.join(names)})" for names in sorted(named))
        raise SeedbankError(f"The files name different stages: {found}. Give them the same stages, in one order.")
    return list(named.pop()) if named else []


def _described(answer: Record, titles: list[str], stages: list[str]) -> Iterator[str]:
    for number, result in enumerate(answer.matrices):
        measures = ", ".join(f"{name} {result[name]:.6g}" for name in _MEASURES if result.get(name) is not None)
        yield f"{titles[number] if titles else f'Matrix {number + 1}'}: {measures}"
        yield from aligned(_by_stage(result, stages), indent="  ")
    if len(answer.matrices) > 1:
        growth = answer.stochastic
        yield f"Stochastic growth: log lambda {cell_text(growth.log_lambda)}, standard error {cell_text(growth.se)}"
    if density := answer.get("density"):
        yield f"With crowding: {', '.join(f'{name} {cell_text(value)}' for name, value in density.items())}"


def _by_stage(result: Record, stages: list[str]) -> Iterator[list[Any]]:
    size = len(result.matrix)
    names = stages or result.get("stages") or [str(stage + 1) for stage in range(size)]
    stable, value = (result[name] or [None] * size for name in ("stable_stage", "reproductive_value"))
    yield ["stage", "stable share", "reproductive value", f"elasticity from {names[0]}", *names[1:]]
    for stage, elasticities in enumerate(result.elasticities or [[None] * size] * size):
        yield [names[stage], stable[stage], value[stage], *elasticities]

"""Find out what each sheet of a study holds, before anything is stored."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from seedbank_client import ApiError, Client, InvalidInput, LimitExceeded, SeedbankError
from seedbank_client.cli.study.folder import Sheet, folder_of, list_sheets
from seedbank_client.cli.study.settings import STUDY_FILE, StudyFile
from seedbank_client.cli.terminal import counted, explain, note
from seedbank_client.suggestions import Parameters, as_toml, offered

_UNRECOGNISED = "not recognised as counts"


def recognise(client: Client, paths: Sequence[Path], settings: StudyFile) -> list[Sheet]:
    """Every sheet, read or skipped. Raises with the faults of all of them together."""
    sheets = list_sheets(client, paths, settings)
    refused = [(sheet, error) for sheet in sheets if not sheet.skipped and (error := _read(client, sheet))]
    for sheet in sheets:
        if sheet.skipped:
            note_skipped(sheet)
    study_file = settings.path or folder_of(paths[0]) / STUDY_FILE
    if refused:
        raise SeedbankError(_refusal(refused, study_file))
    if all(sheet.skipped for sheet in sheets):
        raise SeedbankError(_nothing_recognised(sheets, " or ".join(map(str, paths)), study_file))
    for sheet in sheets:
        if lines := offered(sheet.reading.get("suggestions", ()), partial(_as_entry, sheet)):
            note("\n".join([f"{sheet.name} may have been misread. Its parameters go in {study_file}.", *lines]))
    return sheets


def note_skipped(sheet: Sheet) -> None:
    note(f"Skipping {sheet.name}: {sheet.skipped}. {sheet.detail}".rstrip())


def _read(client: Client, sheet: Sheet) -> ApiError | None:
    try:
        sheet.reading = client.validate(sheet.path, **sheet.parameters | {"preview": True})
    except (InvalidInput, LimitExceeded) as error:
        if sheet.must_be_read or [fault.get("column") for fault in error.errors] != ["kind"]:
            return error
        finding = error.detail.partition(" If the file")[0]
        may_count = any(each["parameters"].get("kind") != "covariates" for each in error.suggestions)
        sheet.skipped = _UNRECOGNISED + (", THOUGH IT MAY HOLD SOME" if may_count else "")
        advice = f"{finding} If it does hold counts, give its kind and columns in the study file."
        sheet.detail = "\n".join([advice, *offered(error.suggestions, partial(_as_entry, sheet))])
    return None


def _as_entry(sheet: Sheet, parameters: Parameters) -> list[str]:
    """The lines of a study file that read the sheet so."""
    return [
        sheet.heading,
        *as_toml({name: value for name, value in parameters.items() if name not in ("sheet", "name")}),
    ]


def _refusal(refused: list[tuple[Sheet, ApiError]], study_file: Path) -> str:
    faults = "\n\n".join(f"{sheet.name}: {explain(error, partial(_as_entry, sheet))}" for sheet, error in refused)
    finding = f"{counted(len(refused), 'sheet')} cannot be used, so nothing was stored or fitted.\n\n{faults}\n\n"
    unhelped = [sheet for sheet, error in refused if not error.suggestions]
    if not unhelped:
        return f"{finding}Mend the sheets, or paste the lines that describe them into {study_file}, and run this again."
    return (
        f"{finding}Mend the sheets, or give their parameters in {study_file}, with lines such as these:\n"
        f"  {unhelped[0].heading}\n"
        '  columns = { seeds = "HEADER", plot = false }  # false stands for null\n'
        "  seeds = 100                                   # or --seeds 100, for every sheet\n"
        "  # skip = true would leave the sheet out. `seedbank options upload` lists the other parameters."
    )


def _nothing_recognised(sheets: list[Sheet], place: str, study_file: Path) -> str:
    finding = f"Nothing in {place} was recognised as counts. `seedbank template KIND` shows the headers of each kind."
    unknown = [sheet for sheet in sheets if str(sheet.skipped).startswith(_UNRECOGNISED)]
    if not unknown:
        return finding
    return (
        f"{finding} To keep your own headers, say which is which in {study_file}, with lines such as these:\n"
        f"  {unknown[0].heading}\n"
        '  kind = "seed_bags"  # `seedbank options upload kind` lists the others\n'
        '  columns = { seeds = "HEADER", intact = "HEADER" }'
    )

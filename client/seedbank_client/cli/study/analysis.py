"""From sheets to a study and its folder of results. The service decides what is fitted."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from seedbank_client import ApiError, Client, JobCancelled, JobFailed, SeedbankError, Study
from seedbank_client.cli.study import output
from seedbank_client.cli.study.folder import Sheet, folder_of
from seedbank_client.cli.study.populations import said_of_joined, tell_apart
from seedbank_client.cli.study.settings import StudyFile, read_study_file
from seedbank_client.cli.study.sheets import note_skipped, recognise
from seedbank_client.cli.terminal import Exit, aligned, exit_status, explain, json_text, note, printable


@dataclass(frozen=True)
class Analysis:
    """`failures` says what the data should have given, and did not."""

    study: Study
    summary: str
    failures: list[str]
    exit_status: Exit


def run_analysis(
    client: Client, paths: Sequence[Path], out: Path, study_file: Path | None = None, **choices: Any
) -> Analysis:
    """`choices` are those of `StudyFile.overridden`."""
    settings = read_study_file(study_file, folder_of(paths[0])).overridden(**choices)
    output.prepare(out, map(folder_of, paths))
    sheets = recognise(client, paths, settings)
    remarks = tell_apart(client, sheets)
    study = submit(client, sheets, settings, printable(paths[0].resolve().name) or None)
    # Only now is it known which sheets the service skips.
    remarks += said_of_joined(sheets)
    _wait(study)

    files = output.unpacked(study.archive())
    provenance = json.loads(files["provenance.json"])
    status = Exit.FAILED if provenance["failures"] else exit_status([study])
    summary = _completed(files["summary.txt"].decode(), sheets, remarks)
    ours = {
        "service": client.url,
        "client_version": version("seedbank-client"),
        "exit_status": status,
        "study": settings.described(),
        "files": [sheet.described() for sheet in sheets],
    }
    files |= {"summary.txt": summary.encode(), "provenance.json": json_text(ours | provenance).encode()}
    output.replace_results(out, files, client.contract)
    return Analysis(study, summary, provenance["failures"], status)


def submit(client: Client, sheets: list[Sheet], settings: StudyFile, name: str | None = None) -> Study:
    """Stores the sheets and starts their study, or leaves nothing stored. Marks those that the service skips."""
    used, request = [sheet for sheet in sheets if not sheet.skipped], settings.request()
    try:
        for sheet in used:
            sheet.dataset = client.upload(sheet.path, **sheet.parameters)
        study = client.study([sheet.dataset for sheet in used], name=name, **request)
    except ApiError as error:
        for dataset in filter(None, (sheet.dataset for sheet in used)):
            dataset.delete()
        raise SeedbankError(f"Nothing was stored or fitted. {explain(error)}") from error
    by_id = {sheet.dataset.id: sheet for sheet in used if sheet.dataset}
    for skipped in study.skipped:
        sheet = by_id[skipped.dataset]
        sheet.skipped, sheet.detail = skipped.reason, skipped.detail or ""
        note_skipped(sheet)
    return study


def _wait(study: Study) -> None:
    try:
        for model, id in study.parts.items():
            note(f"Fitting {model}: {id}")
        note(f"If this computer is shut down, the study goes on: `seedbank archive {study.id} --out results.zip`.")
        # A study that failed still has an archive, which says why.
        with suppress(JobFailed):
            study.wait()
    except JobCancelled:
        raise SeedbankError(f"The study {study.id} was cancelled, so there are no results.") from None
    except KeyboardInterrupt:
        with suppress(SeedbankError):
            note(f"Cancelled {study.cancel().id}.")
        raise


def _completed(summary: str, sheets: list[Sheet], remarks: list[str]) -> str:
    """The service's summary starts with its files. This adds what only the folder could show."""
    files, gap, rest = summary.partition("\n\n")
    listed = aligned(((sheet.name, f"skipped: {sheet.skipped}") for sheet in sheets), indent="  ")
    skipped = [line for line, sheet in zip(listed, sheets, strict=True) if not sheet.dataset]
    populations = ["", "Populations", *(f"  {remark}" for remark in remarks)] if remarks else []
    return printable("\n".join([files, *skipped, *populations]) + gap + rest)

"""The folder of results. Its files all come from one run: an earlier run's are replaced or removed."""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from seedbank_client import SeedbankError
from seedbank_client.bodies import MODELS
from seedbank_client.contract import Contract

_PLAIN_NAME = re.compile(r"\w+\.(csv|html|txt|json)")


def prepare(out: Path, folders: Iterable[Path]) -> None:
    """Finds out now, not after the fits, that the results could not be written."""
    for folder in folders:
        if out.resolve() == folder.resolve():
            raise SeedbankError(f"Keep the results apart from the counts, as with --out {folder / 'results'}.")
    out.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=out).close()


def unpacked(archive: bytes) -> dict[str, bytes]:
    """No name in it can lead out of the folder."""
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        return {name: files.read(name) for name in files.namelist() if _PLAIN_NAME.fullmatch(name)}


def replace_results(out: Path, files: Mapping[str, bytes], contract: Contract) -> None:
    for part in (*MODELS, "projection"):
        tables = contract.tables("fits" if part in MODELS else "projections")
        for content in ("report.html", *(f"{table.replace('-', '_')}.csv" for table in tables)):
            if _PLAIN_NAME.fullmatch(content):
                (out / f"{part}_{content}").unlink(missing_ok=True)
    for name, written in files.items():
        (out / name).write_bytes(written)

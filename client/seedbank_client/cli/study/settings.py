"""The study file: what it takes to run an analysis again. The service checks the options that are meant for it."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date, time
from pathlib import Path
from typing import Any

from seedbank_client import SeedbankError
from seedbank_client.bodies import MODELS, study_body
from seedbank_client.values import given, labels

STUDY_FILE = "study.toml"
DEFAULT_SEED = 1
# These go to the service as they are.
_OF_THE_STUDY = ("sampler", *MODELS, "projection", "fixed", "at")
_TABLES = ("upload", "files", *_OF_THE_STUDY)
# These are the SDK's own keywords, which the service would never get to refuse.
_NOT_FOR_UPLOADS = ("source", "dry_run", "idempotency_key", "progress", "preview")

Table = dict[str, Any]


@dataclass(frozen=True)
class StudyFile:
    path: Path | None = None
    populations: list[str] = field(default_factory=list)
    formulas: str | list[str] | Table = ""
    upload: Table = field(default_factory=dict)
    files: Table = field(default_factory=dict)
    sampler: Table = field(default_factory=dict)
    seed_bank: Table = field(default_factory=dict)
    aboveground: Table = field(default_factory=dict)
    plant_stages: Table = field(default_factory=dict)
    projection: Table = field(default_factory=dict)
    fixed: Table = field(default_factory=dict)
    at: Table = field(default_factory=dict)

    def overridden(
        self,
        seeds: int | None = None,
        populations: Any = None,
        seed: int | None = None,
        formulas: Any = None,
        at: Table | None = None,
    ) -> "StudyFile":
        """With the command's options. The seed is never left to chance, so a second run gives the same numbers."""
        # A part's own setting would outrank the command's.
        parts = {model: _without(getattr(self, model), "formulas") for model in MODELS if formulas}
        parts |= {"projection": _without(self.projection, "at")} if at else {}
        return replace(
            self,
            upload=self.upload | given(seeds=seeds),
            sampler={"seed": DEFAULT_SEED} | self.sampler | given(seed=seed),
            **given(populations=labels(populations or None), formulas=formulas, at=at, **parts),
        )

    def request(self) -> Table:
        """The study's request, but for its datasets."""
        chosen = {name: value for name in ("formulas", *_OF_THE_STUDY) if (value := getattr(self, name))}
        return study_body(chosen, populations=self.populations or None)

    def entry(self, file: str, sheet: str | None = None) -> Table:
        """What is said of one file, or of one sheet of a workbook."""
        own = dict(self.files.get(file, {}))
        own |= own.pop("sheets", {}).get(sheet, {})
        if isinstance(columns := own.get("columns"), dict):
            # TOML has no null.
            own["columns"] = {name: None if header is False else header for name, header in columns.items()}
        return own

    def described(self) -> Table:
        return {name: value for name, value in vars(self).items() if value and name != "path"}


def _without(table: Table, name: str) -> Table:
    return {key: value for key, value in table.items() if key != name}


def read_study_file(named: Path | None, folder: Path) -> StudyFile:
    path = named or folder / STUDY_FILE
    if not (named or path.exists()):
        return StudyFile()
    try:
        settings = tomllib.loads(path.read_bytes().decode("utf-8-sig"))
        _check(settings)
    except UnicodeDecodeError:
        raise SeedbankError(f"The study file {path} is not UTF-8. Save it as UTF-8.") from None
    except OSError as error:
        raise SeedbankError(f"Cannot read the study file {path}: {error.strerror}.") from None
    except ValueError as error:
        raise SeedbankError(f"The study file {path} cannot be used: {error}.") from None
    return StudyFile(path, **settings)


def _check(settings: Table) -> None:
    _check_names(settings, ("populations", "formulas", *_TABLES))
    _check_no_dates(settings)
    populations = settings.get("populations", [])
    if not (isinstance(populations, list) and all(isinstance(name, str) for name in populations)):
        raise ValueError('`populations` must list labels in quotes, as in populations = ["North", "007"]')
    for name in _TABLES:
        _table(settings.get(name, {}), name)
    _check_entry(settings.get("upload", {}), "upload", refused=("skip", "sheet", "sheets", "columns", "kind", "name"))
    for file, entry in settings.get("files", {}).items():
        place = f'files."{file}"'
        _check_entry(entry, place, refused=("sheet",))
        for sheet, own in _table(entry.get("sheets", {}), f"{place}.sheets").items():
            _check_entry(own, f'{place}.sheets."{sheet}"', refused=("sheet", "sheets"))


def _check_names(table: Table, choices: Collection[str]) -> None:
    if unknown := [name for name in table if name not in choices]:
        raise ValueError(
            f"`{unknown[0]}` is not a known name. The choices are: {', '.join(choices)}. "
            "`seeds` goes under [upload], and `seed` under [sampler]"
        )


def _check_no_dates(table: Table) -> None:
    for name, value in table.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                _check_no_dates(item)
            elif isinstance(item, date | time):
                raise ValueError(f"`{name}` holds a date or a time. Put it in quotes")


def _check_entry(entry: Any, place: str, refused: Collection[str]) -> None:
    for name in _table(entry, place):
        if name in (*refused, *_NOT_FOR_UPLOADS):
            raise ValueError(
                f'[{place}] does not take `{name}`. What is true of one file goes under [files."NAME"], and of one '
                'sheet under [files."NAME".sheets."SHEET"]'
            )
    if not isinstance(entry.get("skip", False), bool):
        raise ValueError(f"`skip` in [{place}] must be true or false")


def _table(value: Any, place: str) -> Table:
    if not isinstance(value, dict):
        raise ValueError(f"`{place}` must be a table, written [{place}] above its settings")
    return value

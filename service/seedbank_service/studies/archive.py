"""An ended study with its parts' tables, from which its archive's summary and list of warnings are written."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from seedbank_service.problems import Notice
from seedbank_service.studies.running import UNRELIABLE_CODES
from seedbank_service.studies.stored import StudySheet


@dataclass(frozen=True)
class ArchivedPart:
    """`tables` holds those that have rows, by route, such as vital-rates. `interval` is the intervals' probability."""

    id: str
    status: str
    converged: bool
    interval: float
    warnings: list[Notice]
    tables: dict[str, pd.DataFrame]


class SourcedWarning(NamedTuple):
    source: str
    code: str
    message: str


@dataclass(frozen=True)
class Analysis:
    """`parts` are named by their model, or projection. `failures` are sentences, like `missing`."""

    sheets: list[StudySheet]
    parts: dict[str, ArchivedPart]
    missing: list[str]
    failures: list[str]

    @property
    def used(self) -> list[StudySheet]:
        return [sheet for sheet in self.sheets if not sheet.reason]

    def warnings(self) -> Iterator[SourcedWarning]:
        """A job repeats some warnings of its inputs, which are given once here."""
        of_sheets = [SourcedWarning(sheet.name, **warning) for sheet in self.used for warning in sheet.warnings]
        yield from of_sheets
        said = tuple(warning.message for warning in of_sheets)
        for name, part in self.parts.items():
            gravest_first = sorted(part.warnings, key=lambda warning: warning["code"] not in UNRELIABLE_CODES)
            yield from (SourcedWarning(name, **each) for each in gravest_first if not each["message"].endswith(said))
            said += tuple(f" fit: {each['message']}" for each in part.warnings)

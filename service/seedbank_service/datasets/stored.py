"""What is stored of a dataset beside its bytes and its table, which is also how the API describes it."""

from dataclasses import dataclass

from seedbank_service.datasets.variables import SheetVariable
from seedbank_service.problems import Notice


@dataclass(frozen=True)
class Reading:
    """`variables` is None in a dataset of format 1 that has not been used since. `options` are the caller's own."""

    kind: str
    name: str | None
    rows: int
    populations: list[str]
    columns: dict[str, object]
    options: dict[str, object]
    bytes: int
    warnings: list[Notice]
    variables: list[SheetVariable] | None = None

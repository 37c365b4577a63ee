"""An option's name, choices, default and help stand once, on the field of a frozen dataclass.

The API's schemas (`api.fields.fields_of`) and the manual's tables (`scripts/option_tables.py`) follow from there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, get_type_hints


@dataclass(frozen=True)
class Option:
    """`default_help` says what happens by default, where the default's value alone does not."""

    name: str
    type: Any
    default: Any
    help: str
    choices: Sequence[str] = ()
    minimum: float | None = None
    maximum: float | None = None
    exclusive: bool = False
    default_help: str = ""

    @property
    def shown_default(self) -> str:
        if self.default_help or self.default in (None, (), {}, []):
            return self.default_help
        return f"`{str(self.default).lower() if isinstance(self.default, bool) else self.default}`"


def option(default: Any, help: str, **rules: Any) -> Any:
    """A field that callers may set. `rules` are those of `Option`; a mutable default is given as its type."""
    metadata = {"option": {"help": help, **rules}}
    if isinstance(default, type):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def choice(choices: Sequence[str], help: str) -> Any:
    """An option whose first choice is its default."""
    return option(choices[0], help, choices=choices)


def options_of(record: type) -> Iterator[Option]:
    types = get_type_hints(record)
    for each in fields(record):
        if "option" in each.metadata:
            default = each.default if each.default_factory is MISSING else each.default_factory()
            yield Option(each.name, types[each.name], default, **each.metadata["option"])

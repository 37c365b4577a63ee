"""A refusal that knows what might settle it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from seedbank_service.problems import Fault, InputError


@dataclass(frozen=True)
class Remedy:
    """Parameters to add to the caller's own, which no user sees until the file has been read under them.

    `assumes` is what must be true for the result to be right, where the sheet cannot tell.
    """

    parameters: Mapping[str, object] = field(default_factory=dict)
    assumes: str = ""

    def __add__(self, other: "Remedy") -> "Remedy":
        return Remedy(
            merged(self.parameters, other.parameters), ", and ".join(filter(None, [self.assumes, other.assumes]))
        )


def merged(parameters: Mapping[str, object], more: Mapping[str, object]) -> dict[str, object]:
    """`columns`, `where` and `fill_down` are added to, and any other parameter is replaced."""
    both = dict(parameters)
    for name, value in more.items():
        old = both.get(name)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            value = {**old, **value}
        elif isinstance(old, list | tuple) and isinstance(value, list):
            value = list(dict.fromkeys([*old, *value]))
        both[name] = value
    return both


def naming(assumes: str = "", **columns: object) -> Remedy:
    return Remedy({"columns": columns} if columns else {}, assumes)


class SheetError(InputError):
    """`remedies` are alternatives, all for the first of the faults that has any. `tab` is where they are."""

    def __init__(
        self, detail: str, faults: Sequence[Fault] = (), remedies: Sequence[Remedy] = (), tab: str | None = None
    ) -> None:
        super().__init__(detail, faults)
        self.remedies, self.tab = list(remedies), tab


def parameter_error(parameter: str, message: str, *remedies: Remedy) -> SheetError:
    return SheetError(message, [Fault(message, column=parameter)], remedies)

"""What a rate is looked up by."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple


class Parameter(NamedTuple):
    """`age` is a seed's age, or a plant's stage."""

    name: str
    age: int | str | None = None

    def __str__(self) -> str:
        return self.name if self.age is None else f"{self.name}[{self.age}]"


# Its linear predictor is always zero, so that an offset alone gives a chance that is known.
CONSTANT = Parameter("constant")


class Condition(Mapping[str, Hashable]):
    """A row of the design: labels, such as a cohort or a year, and variables. A value of None is left out.

    A group that is not named is the typical one.
    """

    def __init__(self, values: Mapping[str, Hashable] | None = None, /, **named: Hashable) -> None:
        self._values = {name: value for name, value in {**(values or {}), **named}.items() if value is not None}
        self._hash = hash(frozenset(self._values.items()))

    def __getitem__(self, name: str) -> Hashable:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Condition) and self._values == other._values

    def __repr__(self) -> str:
        return f"Condition({self._values})"

    def __or__(self, values: Mapping[str, Hashable]) -> "Condition":
        return Condition({**self._values, **values})

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self._values.items())

    def only(self, names: Iterable[str]) -> "Condition":
        return Condition({name: self._values.get(name) for name in names})

    def without(self, *names: str) -> "Condition":
        return self | dict.fromkeys(names)


TYPICAL = Condition()


class Lookup(NamedTuple):
    """One value of a linear predictor."""

    parameter: Parameter
    condition: Condition = TYPICAL

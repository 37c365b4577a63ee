"""What a formula says, once its `*` and `/` are multiplied out."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real

from seedbank_service.problems import InputError, field_error, listed

PLAIN_NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*"


def written(variable: str) -> str:
    """A header as a formula must write it."""
    if re.fullmatch(PLAIN_NAME, variable):
        return variable
    return "`" + variable.replace("\\", "\\\\").replace("`", "\\`") + "`"


def level_text(value: object) -> str:
    """A level's name, under which 2, 2.0 and "2" are the same."""
    return f"{float(value) + 0:.15g}" if isinstance(value, Real) and not isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Predictor:
    """A variable plus `shift`, inside `functions`, the innermost first. `degree` is that of `poly`."""

    variable: str
    functions: tuple[str, ...] = ()
    shift: float = 0.0
    degree: int = 1

    def __str__(self) -> str:
        """As a coefficient's name writes it: without backticks, and without `poly`, whose powers are named."""
        text = f"{self.variable} + {self.shift:g}" if self.shift else self.variable
        for function in self.functions:
            text = text if function == "poly" else f"{function}({text})"
        return text


# Predictors that interact. The empty term is the intercept.
Term = tuple[Predictor, ...]


def term_text(term: Term) -> str:
    return ":".join(map(str, term)) or "1"


@dataclass(frozen=True)
class Varying:
    """`(term | grouping)`: a term whose effect varies among groups."""

    term: Term
    grouping: tuple[str, ...]


@dataclass(frozen=True)
class Formula:
    """`terms` are the fixed ones, main effects first. `field` is the field of the request that held the text."""

    text: str
    field: str
    terms: tuple[Term, ...]
    varying: tuple[Varying, ...]

    @property
    def predictors(self) -> tuple[Predictor, ...]:
        terms = (*self.terms, *(each.term for each in self.varying))
        return tuple(dict.fromkeys(predictor for term in terms for predictor in term))

    @property
    def fixed_variables(self) -> tuple[str, ...]:
        return _once(predictor.variable for term in self.terms for predictor in term)

    @property
    def grouping_variables(self) -> tuple[str, ...]:
        return _once(name for each in self.varying for name in each.grouping)

    @property
    def variables(self) -> tuple[str, ...]:
        return _once([*(predictor.variable for predictor in self.predictors), *self.grouping_variables])

    def refusal(self, message: str) -> InputError:
        return field_error(self.field, f'In the formula "{self.text}", {message}')

    def check_variables(self, available: Collection[str], sheet: str = "the data") -> None:
        """Refuses the first variable that is not `available`, and offers the nearest names."""
        for name in self.variables:
            if name not in available:
                nearest = " or ".join(map(written, nearest_names(name, available)))
                raise self.refusal(
                    f"{written(name)} is not a variable of {sheet}. "
                    + (f"Did you mean {nearest}? " if nearest else "")
                    + f"The variables are: {listed(map(written, available), 30)}."
                )


def nearest_names(name: str, names: Collection[str]) -> list[str]:
    """Up to three names that are spelt much like `name`, or that begin with it."""
    close = get_close_matches(name.casefold(), [each.casefold() for each in names])
    alike = [each for folded in close for each in names if each.casefold() == folded]
    return list(_once([*alike, *(each for each in names if each.casefold().startswith(name.casefold()))]))[:3]


def _once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))

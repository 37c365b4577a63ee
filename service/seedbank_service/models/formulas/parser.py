"""Reads a formula by recursive descent. Nothing in it is ever evaluated.

sum         = ["-"] product {("+" | "-") product}
product     = interaction {("*" | "/") interaction}
interaction = atom {":" atom}
atom        = "0" | "1" | predictor | "(" sum ["|" sum] ")"
predictor   = name | function "(" predictor ["+" number] ["," degree] ")"
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from seedbank_service import limits
from seedbank_service.models.formulas.terms import PLAIN_NAME, Formula, Predictor, Term, Varying
from seedbank_service.problems import InputError, field_error, listed

FUNCTIONS = ("factor", "log", "sqrt", "scale", "poly")
_SYNONYMS = {"as.factor": "factor"}
_TOKEN = re.compile(
    rf"(?P<name>{PLAIN_NAME})|(?P<header>`(?:[^`\\]|\\.)+`)|(?P<number>[0-9]+\.?[0-9]*|\.[0-9]+)|(?P<sign>\|\||\S)",
    re.DOTALL,
)
_BACKTICKS = "Join terms with +, and put a header that has spaces or signs between backticks, as in `Seed mass`."
_HINTS = {
    "~": "Give only what follows the ~, since the rate is the response.",
    "^": "Write a curve as poly(x, 2), and an interaction as a * b.",
    "|": "Put a random effect in brackets of its own, as in (1 | block).",
    "`": "A header needs a backtick on each side.",
    ")": "Check that the brackets come in pairs.",
    "": "Check that no term or closing bracket is missing.",
}


def parse(text: str, field: str = "formulas") -> Formula:
    """Raises InputError, naming `field`, with the place of the first fault."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise field_error(field, f"A formula may have at most {limits.FORMULA_CHARACTERS:,} characters.")
    if not text.strip():
        raise field_error(field, 'The formula is empty. Name a variable, as in "depth", or leave the formula out.')
    return _Parser(text.strip(), field).formula()


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


@dataclass(frozen=True)
class _Sum:
    """`intercept` is None where the text says nothing of it."""

    terms: tuple[Term, ...] = ()
    varying: tuple[Varying, ...] = ()
    intercept: bool | None = None


class _Parser:
    def __init__(self, text: str, field: str) -> None:
        self.text, self.field = text, field
        found = [_Token(match.lastgroup or "", match[0], match.start()) for match in _TOKEN.finditer(text)]
        self.waiting = [_Token("end", "", len(text)), *reversed(found)]
        self.depth = 0

    def formula(self) -> Formula:
        self.accept("~")
        whole = self.sum()
        self.expect("", "+ or the end of the formula")
        text = self.text.removeprefix("~").lstrip()
        formula = Formula(text, self.field, tuple(sorted(whole.terms, key=len)), whole.varying)
        if whole.intercept is False:
            raise formula.refusal(
                "the intercept cannot be removed, since every rate keeps its own. Leave out the 0 or the - 1. "
                "The fit's predictions give the rate at each level."
            )
        return formula

    def sum(self) -> _Sum:
        total, sign = _Sum(), self.accept("-") or "+"
        while sign:
            part = self.product()
            if sign == "+":
                intercept = total.intercept if part.intercept is None else part.intercept
                total = self.checked([*total.terms, *part.terms], [*total.varying, *part.varying], intercept)
            else:
                removed = {frozenset(term) for term in part.terms}
                total = _Sum(
                    tuple(term for term in total.terms if frozenset(term) not in removed),
                    tuple(each for each in total.varying if each not in part.varying),
                    total.intercept if part.intercept is None else not part.intercept,
                )
            sign = self.accept("+", "-")
        return total

    def product(self) -> _Sum:
        start, total = self.next, self.interaction()
        while sign := self.accept("*", "/"):
            left, right = self.plain(total, start), self.plain(self.interaction(), start)
            if sign == "*":
                total = self.checked([*left, *right, *(first + second for first in left for second in right)])
            else:
                outer = tuple(predictor for term in left for predictor in term)
                total = self.checked([*left, *(outer + inner for inner in right)])
        return total

    def interaction(self) -> _Sum:
        start, total = self.next, self.atom()
        while self.accept(":"):
            left, right = self.plain(total, start), self.plain(self.atom(), start)
            total = self.checked(first + second for first in left for second in right)
        return total

    def atom(self) -> _Sum:
        if number := self.accept("0", "1"):
            return _Sum(intercept=number == "1")
        if self.next.text != "(":
            return _Sum(((self.predictor(),),))
        with self.brackets():
            start, inner = self.next, self.sum()
            return self.random_effect(inner, start) if self.accept("|", "||") else inner

    def random_effect(self, effects: _Sum, start: _Token) -> _Sum:
        after_bar, groups = self.next, self.sum()
        functions = {predictor.functions for term in groups.terms for predictor in term}
        if groups != _Sum(groups.terms) or not groups.terms or functions - {(), ("factor",)}:
            raise self.fault(after_bar, "only the names of groups may follow the |, as in (1 | site/block).")
        terms = effects.terms if effects.intercept is False else ((), *effects.terms)
        if effects.varying or not terms:
            raise self.fault(start, "a 1 or a variable must come before the |, as in (1 | block) or (depth | block).")
        groupings = [tuple(dict.fromkeys(predictor.variable for predictor in term)) for term in groups.terms]
        return self.checked([], [Varying(term, grouping) for grouping in groupings for term in terms])

    def predictor(self) -> Predictor:
        token = self.next
        if token.kind not in ("name", "header"):
            raise self.unexpected("a variable")
        self.waiting.pop()
        if token.kind == "header":
            return Predictor(re.sub(r"\\([\\`])", r"\1", token.text[1:-1]))
        return self.call(token) if self.next.text == "(" else Predictor(token.text)

    def call(self, token: _Token) -> Predictor:
        function = _SYNONYMS.get(token.text, token.text)
        if function not in FUNCTIONS:
            raise self.fault(
                token,
                f"{function} is not one of the functions {listed(FUNCTIONS)}. For anything else, add a column to the "
                f"sheet. {_BACKTICKS}",
            )
        with self.brackets():
            inner = self.predictor()
            if inner.functions and (function == "factor" or inner.functions[-1] not in ("log", "sqrt")):
                raise self.fault(token, f"{function}() cannot be applied to {inner.functions[-1]}(). Keep one of them.")
            if function in ("log", "sqrt") and not inner.functions and self.accept("+"):
                inner = replace(inner, shift=self.number("a number, as in log(x + 1),"))
            if function == "poly":
                inner = replace(inner, degree=self.degree())
            return replace(inner, functions=(*inner.functions, function))

    def degree(self) -> int:
        self.expect(",", "a degree, as in poly(x, 2),")
        token, degree = self.next, self.number("a degree, as in poly(x, 2),")
        if degree not in range(1, limits.FORMULA_DEGREE + 1):
            raise self.fault(token, f"the degree must be a whole number from 1 to {limits.FORMULA_DEGREE}.")
        return int(degree)

    def number(self, wanted: str) -> float:
        if self.next.kind != "number" or len(self.next.text) > 20:
            raise self.unexpected(wanted)
        return float(self.waiting.pop().text)

    def plain(self, part: _Sum, start: _Token) -> tuple[Term, ...]:
        if part != _Sum(part.terms) or not part.terms:
            raise self.fault(start, "only variables can be joined by *, : or /. Add anything else with +.")
        return part.terms

    def checked(self, terms: Iterable[Term], varying: Iterable[Varying] = (), intercept: bool | None = None) -> _Sum:
        """Each term once. The limits are met at every step, so that no formula can grow large on the way."""
        fixed: dict[frozenset[Predictor], Term] = {}
        for term in terms:
            fixed.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
        random: dict[object, Varying] = {}
        for each in varying:
            random.setdefault((frozenset(each.term), frozenset(each.grouping)), each)
        if len(fixed) + len(random) > limits.FORMULA_TERMS:
            raise self.fault(self.next, f"it passes the limit of {limits.FORMULA_TERMS} terms. Use + in place of *.")
        if any(len(term) > limits.FORMULA_VARIABLES_IN_TERM for term in fixed):
            most = limits.FORMULA_VARIABLES_IN_TERM
            raise self.fault(self.next, f"it passes the limit of {most} variables in one interaction. Use + for some.")
        return _Sum(tuple(fixed.values()), tuple(random.values()), intercept)

    @property
    def next(self) -> _Token:
        return self.waiting[-1]

    def accept(self, *texts: str) -> str:
        return self.waiting.pop().text if self.next.text in texts else ""

    def expect(self, text: str, wanted: str) -> None:
        if self.next.text != text:
            raise self.unexpected(wanted)
        self.waiting.pop()

    @contextmanager
    def brackets(self) -> Iterator[None]:
        opening = self.waiting.pop()
        self.depth += 1
        if self.depth > limits.FORMULA_DEPTH:
            raise self.fault(opening, f"the brackets pass the limit of {limits.FORMULA_DEPTH} deep. Remove some.")
        yield
        self.expect(")", "a closing bracket")
        self.depth -= 1

    def unexpected(self, wanted: str) -> InputError:
        found = f'"{self.next.text}"' if self.next.text else "the end"
        return self.fault(self.next, f"{wanted} was expected, not {found}. {_HINTS.get(self.next.text, _BACKTICKS)}")

    def fault(self, token: _Token, message: str) -> InputError:
        return field_error(self.field, f'In the formula "{self.text}", at character {token.place + 1}, {message}')

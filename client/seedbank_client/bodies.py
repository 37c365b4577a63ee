"""Keyword arguments as request bodies. A name that is not known here goes on to the service, which refuses it."""

import re
from collections.abc import Mapping
from typing import Any

from seedbank_client.errors import SeedbankError
from seedbank_client.values import given, many, plain

SAMPLER = ("seed", "chains", "warmup", "draws", "target_accept", "retries")
# In a design, these describe the fitted model; every other name describes the experiment.
DESIGN_OPTIONS = (
    "mortality",
    "germination",
    "germination_month",
    "pooling",
    "overdispersion",
    "viability",
    "initial_viability",
    "viability_exponent",
    "min_tested_share",
    "formulas",
    "reference",
    "missing_variables",
    "across_populations",
    "priors",
    "interval",
    "interval_type",
)
MODELS = ("seed_bank", "aboveground", "plant_stages")
_WITH_TILDE = re.compile(r"\s*(\w*)\s*~\s*(.*)", re.DOTALL)


def job_body(arguments: Mapping[str, Any], **fields: Any) -> dict[str, Any]:
    """For a fit or projection, every keyword but `name` and the sampler's is an option."""
    rest = given(**arguments)
    fields["name"] = rest.pop("name", None)
    sampler = _gather(rest, "sampler", SAMPLER)
    options = _gather(rest, "options", tuple(rest))
    return given(**fields, options=with_formulas(options), sampler=sampler)


def study_body(arguments: Mapping[str, Any], **fields: Any) -> dict[str, Any]:
    rest = given(**arguments)
    sampler = _gather(rest, "sampler", SAMPLER)
    models = {model: with_formulas(plain(rest[model])) for model in MODELS if model in rest}
    return given(**fields, **with_formulas(rest | models), sampler=sampler)


def with_formulas(options: Any) -> Any:
    """Formulas may also be written as in R: `~ depth`, `survival ~ depth`, or a list of the second kind."""
    if not isinstance(options, dict) or options.get("formulas") is None:
        return options
    formulas = plain(options["formulas"])
    named = formulas.items() if isinstance(formulas, dict) else [("", each) for each in many(formulas)]
    sides = [_sides(rate, formula) for rate, formula in named]
    rates = [rate for rate, _ in sides]
    if rates == [""]:
        return options | {"formulas": sides[0][1]}
    if "" in rates or len(set(rates)) < len(rates):
        raise SeedbankError("Give each of several formulas a rate of its own, as in `germination ~ depth`.")
    return options | {"formulas": dict(sides)}


def _sides(rate: str, formula: Any) -> tuple[str, Any]:
    written = isinstance(formula, str) and _WITH_TILDE.fullmatch(formula)
    if not written:
        return rate, formula
    if rate and written[1] not in ("", rate):
        raise SeedbankError(f"The formula for `{rate}` starts with another rate, `{written[1]}`. Keep one.")
    return rate or written[1], written[2]


def design_body(arguments: Mapping[str, Any], *, sampled: bool) -> dict[str, Any]:
    rest = given(**arguments)
    sampler = _gather(rest, "sampler", SAMPLER) if sampled else None
    options = _gather(rest, "options", DESIGN_OPTIONS)
    return given(**rest, options=with_formulas(options), sampler=sampler)


def matrices(value: Any) -> Any:
    """A lone matrix stands for a list of one."""
    value = plain(value)
    first = value[0] if isinstance(value, list) and value else None
    return [value] if isinstance(first, list) and not any(isinstance(cell, list) for cell in first) else value


def _gather(arguments: dict[str, Any], group: str, names: tuple[str, ...]) -> dict[str, Any] | None:
    """Take out a group's members, whether given as keywords or together as a dict."""
    members = plain(arguments.pop(group, None)) or {}
    if not isinstance(members, dict):
        raise SeedbankError(f"`{group}` must be a dict (in R, a named list).")
    for name in [name for name in names if name in arguments]:
        if name in members:
            raise SeedbankError(f"`{name}` is given twice: on its own and in `{group}`. Keep one.")
        members[name] = arguments.pop(name)
    return members or None

"""A request's `at`: each combination of its variables' values is a scenario, with rates of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import product
from math import prod

from seedbank_service import limits
from seedbank_service.analysis.projection.rates import PopulationRates, read_sources
from seedbank_service.analysis.projection.refusals import refusals
from seedbank_service.analysis.projection.stored import ProjectionTask
from seedbank_service.analysis.projection_options import Setting
from seedbank_service.bundle import Bundle
from seedbank_service.models.formulas import level_text
from seedbank_service.models.predictions import FittedModel, variables_in
from seedbank_service.models.stored import Variable
from seedbank_service.problems import InputError, Notice, field_error, listed, notice
from seedbank_service.workload import FitInput, Outputs

Settings = Mapping[str, Sequence[Setting]]


def combinations(at: Settings) -> dict[str | None, dict[str, Setting]]:
    """By label, the reference first. Without `at` there is one, which sets nothing and has no label."""
    each = [dict(zip(at, values, strict=True)) for values in product(*at.values())]
    return {", ".join(_label(*setting) for setting in scenario.items()) or None: scenario for scenario in each}


def _label(name: str, value: Setting) -> str:
    return f"{name}*{level_text(value['times'])}" if isinstance(value, dict) else f"{name}={level_text(value)}"


def check_scenarios(at: Settings, fits: Sequence[FitInput]) -> list[Notice]:
    """Refuses what no fit can predict, and warns of numbers that lie beyond the data."""
    if (count := prod(map(len, at.values()))) > limits.SCENARIOS:
        message = f"`at` makes {count:,} scenarios, and the limit is {limits.SCENARIOS}. Split it among projections."
        raise field_error("at", message)
    known = [variables_in(fit) for fit in fits] if at else []
    warnings = []
    for name, values in at.items():
        if not (uses := [variables[name] for variables in known if name in variables]):
            raise field_error(f"at.{name}", _unknown(name, [each for variables in known for each in variables]))
        if len({_label(name, value) for value in values}) < len(values):
            raise field_error(f"at.{name}", f"A value of {name} is listed twice. List each once.")
        for variable, value in product(uses, values):
            _check_value(name, value, variable)
            seen = [float(each) for each in variable.values] if variable.is_number else []
            if seen and isinstance(value, int | float) and not min(seen) <= value <= max(seen):
                found = f"{_label(name, value)} lies outside the data ({min(seen):g} to {max(seen):g})"
                warnings.append(f"{found}, so its scenario rests on the formula's shape alone. Treat it as a guess.")
    return [notice("extrapolation", message) for message in dict.fromkeys(warnings)]


def _unknown(name: str, known: list[str]) -> str:
    found = f"No formula of these fits uses {name[:60]!r}, so setting it would change nothing."
    if not known:
        return f"{found} Fit again with it in `formulas`."
    return f"{found} Choose from: {listed(dict.fromkeys(get_close_matches(name, known) + known))}."


def _check_value(name: str, value: Setting, variable: Variable) -> None:
    levels = [level_text(level) for level in variable.values]
    if variable.is_number and isinstance(value, str):
        raise field_error(f"at.{name}", f"{name} is a number, not {value[:40]!r}. Give its values without quotes.")
    if not variable.is_number and (isinstance(value, dict) or level_text(value) not in levels):
        message = f"{name} is a category, and {_label(name, value)[:100]} is not in the data."
        raise field_error(f"at.{name}", f"{message} Its levels are: {listed(levels, 30)}.")


def rates_by_scenario(
    task: ProjectionTask, fits: Mapping[str, Outputs], results: Mapping[str, Bundle], observed: PopulationRates
) -> Iterator[tuple[str | None, PopulationRates]]:
    """A rate with no formula, s0 and r among them, is the same in all, draw by draw."""
    moving = {model: FittedModel(fits[model], task.population) for model in task.moved}
    for label, at in combinations(task.options.at).items():
        if label is None:
            yield label, observed
            continue
        for fitted, name in product(moving.values(), at):
            # A population that was fitted alone may lack a level that others have.
            if name in fitted.variables:
                _check_value(name, at[name], fitted.variables[name])
        moved = read_sources(task, {**results, **{model: fitted.rates_at(at) for model, fitted in moving.items()}})
        sources = replace(moved, estimates={**observed.sources.estimates, **moved.estimates}, field=observed.sources)
        if faults := list(refusals(sources, task.options)):
            raise InputError(f"In the scenario {label}: {faults[0].message}", faults)
        yield label, replace(observed, sources=sources)

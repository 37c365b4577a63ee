"""Options that several commands share."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


class JsonObject(click.ParamType):
    name = "json"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> dict[str, Any]:
        parsed = _json_or_text(value)
        if not isinstance(parsed, dict):
            self.fail(f"{value} is not a JSON object. Quote it and its names, as in '{{\"name\": 1}}'.")
        return parsed


def _json_or_text(value: str) -> Any:
    try:
        return json.loads(value)
    except ValueError:
        return value


def _by_name(_context: click.Context, _parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, equals, value in (setting.partition("=") for setting in given):
        if not (name and equals):
            raise click.BadParameter(f"Write NAME=VALUE, not {name + equals + value!r}.")
        if name in values:
            raise click.BadParameter(f"{name} is given twice. Keep one.")
        values[name] = _json_or_text(value)
    return values


def named_values(*declarations: str, help: str) -> Callable[[Command], Command]:
    """A repeatable NAME=VALUE, whose value is JSON or else text."""
    return click.option(*declarations, multiple=True, metavar="NAME=VALUE", callback=_by_name, help=help)


def several(*declarations: str, help: str, **attributes: Any) -> Callable[[Command], Command]:
    """A repeatable option, which is a list or None. Labels may hold commas, so nothing is split."""
    return click.option(
        *declarations,
        multiple=True,
        callback=lambda _context, _parameter, values: list(values) or None,
        help=f"{help} Repeat it for several.",
        **attributes,
    )


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


populations = several("--population", "populations", help="Only this population.")
formulas = several("--formula", "formulas", help="Such as 'depth + (1 | block)', or 'survival ~ depth' for one rate.")
scenarios = click.option(
    "--at", type=JsonObject(), help="""Scenarios to project, such as '{"fire": ["unburned", "burned"]}'."""
)
out_file = click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="Save it here. Default: standard output."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the whole answer as JSON.")
timeout = click.option("--timeout", type=click.FloatRange(0), help="Stop waiting after so many seconds.")
job_options = together(
    click.option("--seed", type=int, help="The sampler's random seed. Default: drawn at random, and recorded."),
    named_values("--sampler", help="chains, warmup, draws, target_accept or retries."),
    click.option("--name", help="A label of your own."),
    click.option("--wait/--no-wait", default=True, help="Wait for the job to end (the default), or only start it."),
    timeout,
)

"""Commands for sheets of counts."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from seedbank_client.cli import options
from seedbank_client.cli.connection import connect
from seedbank_client.cli.terminal import aligned, counted, deliver, note, say, warn
from seedbank_client.suggestions import as_flags, offered
from seedbank_client.values import many

_LABELS_SHOWN = 25


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--kind", help="What the sheet counts, such as seed_bags. Default: told from the headers.")
@click.option("--columns", type=options.JsonObject(), help="""Which header is which: '{"seeds": "Input"}'.""")
@click.option("--where", type=options.JsonObject(), help="""The rows to keep: '{"Site": ["A", "B"]}'.""")
@click.option("--row", help="`seed`, where each row is one seed.")
@click.option("--visits", help="How counts that were repeated within a season add up.")
@click.option("--population", help="The population of every row, where no column says.")
@options.several("--fill-down", help="A header whose label is typed only in the first row of each group.")
@click.option("--dead", help="The fate that means death, where it is not `dead`.")
@click.option("--seeds", type=int, help="Seeds in each bag or plot, where no column says.")
@click.option("--age", type=int, help="The age of every row, where no column says.")
@click.option("--invalid-rows", type=click.Choice(["reject", "drop"]), help="Default reject. drop lists them.")
@click.option("--sheet", help="Which sheet of a workbook.")
@click.option("--cumulative", is_flag=True, default=None, help="Counts of seedlings or germinants are running totals.")
@click.option("--encoding", help="For text that is neither Unicode nor Windows-1252, such as mac_roman.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="Where the file leaves doubt.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Where the file leaves doubt.")
@click.option("--name", help="A label of your own. Default: the file's name.")
@options.named_values("--option", "-o", "others", help="Any other parameter of the service's.")
@click.option("--dry-run", is_flag=True, help="Say how the file would be read, and store nothing.")
def upload(file: Path, dry_run: bool, others: dict[str, Any], **parameters: Any) -> None:
    """Upload a sheet of counts, and print its id.

    `seedbank options upload` gives each parameter's choices.
    """
    parameters |= others
    if dry_run:
        reading = connect().validate(file, **parameters | {"preview": True})
        say(f"{describe_reading(reading)}\nIt can be used. Nothing was stored.")
    else:
        reading = connect().upload(file, **parameters).info
        say(reading["id"])
        note(describe_reading(reading))
    warn(reading["warnings"])
    for line in offered(reading.get("suggestions", ()), as_flags):
        note(line)


def describe_reading(reading: Mapping[str, Any]) -> str:
    names = reading["populations"]
    columns = (f"  {column} is read from {_headers(source)}" for column, source in reading["columns"].items())
    variables = (f"  {each['name']!r} is a variable: {_levels(each)}" for each in reading.get("variables", ()))
    size = f"{counted(reading['rows'], 'row')}, {counted(len(names), 'population')} ({_some(names)})"
    return "\n".join([f"{reading['name'] or 'Dataset'}: {reading['kind']}, {size}", *columns, *variables])


def _headers(source: Any) -> str:
    """A header, several, or a rule such as a sum."""
    return json.dumps(source, ensure_ascii=False) if isinstance(source, dict) else ", ".join(map(repr, many(source)))


def _levels(variable: Mapping[str, Any]) -> str:
    return f"a category ({_some(variable['levels'])})" if variable["type"] == "category" else "a number"


def _some(labels: list[str]) -> str:
    return ", ".join([*labels[:_LABELS_SHOWN], *(["..."] if len(labels) > _LABELS_SHOWN else [])])


@click.command()
@click.argument("kind", required=False)
@click.option("--examples", is_flag=True, help="Add a note on each column, and a few made-up rows.")
@options.out_file
def template(kind: str | None, examples: bool, out: Path | None) -> None:
    """Print a sheet to fill in or, with no KIND, list the kinds."""
    if kind is None:
        if out:
            raise click.UsageError("Name the kind of sheet to save. `seedbank template` lists them.")
        say("\n".join(aligned((each.kind, each.about) for each in connect().templates())))
        return
    if out and out.exists():
        raise click.BadParameter(f"{out} exists, and may hold counts. Choose another name.", param_hint="--out")
    deliver(connect().template(kind, examples=examples), out)


@click.command()
@click.argument("dataset")
@options.out_file
def download(dataset: str, out: Path | None) -> None:
    """Fetch a dataset's file, as it was uploaded."""
    deliver(connect().get_dataset(dataset).download(), out)

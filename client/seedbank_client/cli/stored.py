"""Commands about what the service holds, and about the service itself."""

import textwrap
from collections.abc import Iterator
from itertools import groupby

import click

from seedbank_client import Dataset, Job, SeedbankError
from seedbank_client.cli import options
from seedbank_client.cli.connection import connect, find
from seedbank_client.cli.datasets import describe_reading
from seedbank_client.cli.terminal import aligned, cell_text, note, say, say_json, state
from seedbank_client.client import KINDS
from seedbank_client.contract import REQUESTS


@click.command("list")
@click.argument("collection", required=False, type=click.Choice(list(KINDS)))
@options.as_json
def list_(collection: str | None, as_json: bool) -> None:
    """List what is yours or shared with you, newest first."""
    client = connect()
    found = [each for name in ([collection] if collection else KINDS) for each in getattr(client, name)()]
    found.sort(key=lambda each: each.created_at, reverse=True)
    if as_json:
        say_json([each.info for each in found])
    elif found:
        say("\n".join(aligned([("id", "what", "state", "created (UTC)", "owner", "name"), *map(_listed, found)])))
    else:
        note(f"You have no {collection or 'datasets or jobs'} yet.")


def _listed(found: Dataset | Job) -> tuple[str | None, ...]:
    condition = "stored" if isinstance(found, Dataset) else state(found)
    return found.id, _what(found), condition, found.created_at[:16].replace("T", " "), found.owner, found.name


def _what(found: Dataset | Job) -> str:
    return found.info.get("kind") or found.info.get("model") or found.noun


@click.command()
@click.argument("id")
@options.as_json
def show(id: str, as_json: bool) -> None:
    """Describe a dataset or a job. With --json, its whole provenance too."""
    found = find(id)
    if as_json:
        say_json(found.info)
        return
    say(describe_reading(found.info) if isinstance(found, Dataset) else "\n".join(aligned(_facts(found))))
    for warning in found.warnings if isinstance(found, Dataset) else found.notices():
        say(f"Warning: {warning['message']}")


def _facts(job: Job) -> Iterator[tuple[str, str]]:
    diagnostics = job.info.get("diagnostics") or {}
    facts = {
        "id": job.id,
        "what": _what(job),
        "name": job.name,
        "owner": job.owner,
        "state": state(job),
        "error": job.error,
        "inputs": ", ".join(each["name"] or each["id"] for each in job.provenance["inputs"]),
        "populations": ", ".join(job.info.get("populations") or ()),
        "seed": str(job.provenance["seed"]),
        "diagnostics": ", ".join(f"{name} {_diagnostic(value)}" for name, value in diagnostics.items()),
        "parts": ", ".join(f"{name} {id}" for name, id in job.info.get("parts", {}).items()),
        "tables": ", ".join(connect().contract.tables(job.collection)) if job.status == "succeeded" else None,
    }
    return ((name, value) for name, value in facts.items() if value)


def _diagnostic(value: object) -> str:
    # Three digits would not tell an R-hat of 1.014 from the limit.
    return f"{value:.3f}" if isinstance(value, float) and value < 10 else cell_text(value)


@click.command()
@click.argument("ids", nargs=-1, required=True)
def delete(ids: tuple[str, ...]) -> None:
    """Delete datasets and jobs, for good. A job goes before what it was made from."""
    for found in sorted(map(find, dict.fromkeys(ids)), key=lambda each: each.created_at, reverse=True):
        found.delete()
        note(f"Deleted {found.id}.")


@click.command()
@click.argument("id")
@click.argument("users", nargs=-1)
@click.option("--remove", is_flag=True, help="Stop sharing it with them.")
def share(id: str, users: tuple[str, ...], remove: bool) -> None:
    """Let USERS read a dataset or a job. Prints all who may."""
    if remove and not users:
        raise click.UsageError("Name the users to remove.")
    found = find(id)
    for user in users:
        (found.unshare if remove else found.share)(user)
    for user in found.shares():
        say(user)


@click.command("options")
@click.argument("command", type=click.Choice([name.replace("_", "-") for name in REQUESTS]))
@click.argument("word", required=False)
def options_(command: str, word: str | None) -> None:
    """List what the service takes for a COMMAND, with choices, defaults and help. WORD narrows the list."""
    listed = [each for each in connect().contract.options(command) if (word or "") in f"{each.group}.{each.name}"]
    if not listed:
        raise SeedbankError(f"No option of {command} has {word!r} in its name.")
    for group, members in groupby(sorted(listed, key=lambda each: each.group or ""), lambda each: each.group):
        say(f"[{group or command}]")
        for option in members:
            say(f"  {option.name}: {option.values}")
            for line in textwrap.wrap(option.help, 100):
                say(f"      {line}")


@click.command()
def status() -> None:
    """Say whether the service answers, has a worker, and takes your token."""
    client = connect()
    say(f"Seedbank {client.health()['version']} answers at {client.url}.")
    user = client.me()
    if not client.ready():
        raise SeedbankError("It takes your token, but has no worker or no database: jobs will wait in the queue.")
    say(f"It takes your token, as that of {user}, and is ready for jobs.")

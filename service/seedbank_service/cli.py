"""The `seedbank-service` command."""

import getpass
import logging
import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from seedbank_service import __version__, logs
from seedbank_service.engines import EngineUnavailable, choose_engine
from seedbank_service.engines.base import SamplerError, program_names
from seedbank_service.problems import InputError
from seedbank_service.processes.supervisor import Child, supervise, usable_cores
from seedbank_service.settings import Settings, SettingsError
from seedbank_service.store import Store, connections, users
from seedbank_service.store import backup as backups
from seedbank_service.store.errors import DiskFull, StoreError, Unavailable

_WEB = "seedbank_service.processes.web"
_WORKER = "seedbank_service.jobs.worker"


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except DiskFull:
            raise click.ClickException("The disk is full, so nothing was changed. Make room and try again.") from None
        except Unavailable as error:
            reason = str(getattr(error.__cause__, "orig", error)).partition("\n")[0]
            raise click.ClickException(
                f"Cannot use the database: {reason}. Check SEEDBANK_DATABASE_URL and SEEDBANK_HOME."
            ) from None
        except (SettingsError, StoreError, InputError, EngineUnavailable, SamplerError, OSError) as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=Commands)
@click.version_option(__version__)
@click.pass_context
def main(context: click.Context) -> None:
    """Run and look after a Seedbank service. Its settings are SEEDBANK_* environment variables."""
    if sys.platform == "win32":
        raise click.ClickException(
            "The server does not run on Windows itself. Run it in WSL (`wsl --install`) or in Docker. "
            "The client, `seedbank`, does run on Windows."
        )
    context.obj = Settings.from_environment()
    logs.configure(context.obj.log_level)


@main.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535), help="0 picks a free one.")
@click.option("--workers", type=click.IntRange(min=0), help="One a core by default; 0 serves only.")
@click.pass_obj
def serve(settings: Settings, host: str, port: int, workers: int | None) -> None:
    """Start the web server and the job workers, and restart any that dies."""
    workers = usable_cores() if workers is None else workers
    if workers:
        choose_engine(settings.engine, settings.compiled_programs)
    with _listen(host, port) as listener:
        _drop_stalled_connections(listener, settings.read_timeout_seconds)
        with _opened(settings) as store:
            new_token_file = users.welcome(store, _account_name())
            token = users.own_token(store)
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        click.echo(f"Seedbank is listening on {url}")
        if new_token_file:
            click.echo(f"Your token is in {new_token_file}, where the client finds it.")
        # Anything but a terminal may be a log.
        if token and sys.stdout.isatty():
            local = url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
            click.echo(f"To use it in a browser, open {local}/#token={token}")
        its_socket = (listener.fileno(),)
        supervise([Child(_WEB, its_socket, descriptors=its_socket), *_workers(workers)])


@main.command()
@click.option("--workers", default=1, show_default=True, type=click.IntRange(min=1), help="Each uses one core.")
@click.pass_obj
def worker(settings: Settings, workers: int) -> None:
    """Run jobs, on this or another machine."""
    choose_engine(settings.engine, settings.compiled_programs)
    with _opened(settings):
        pass
    supervise(_workers(workers))


def _workers(count: int) -> list[Child]:
    return [Child(_WORKER, (number + 1,)) for number in range(count)]


@main.command(name="compile")
@click.pass_obj
def compile_programs(settings: Settings) -> None:
    """Compile the Stan programs now, so that no fit waits for CmdStan to do so."""
    engine = choose_engine(settings.engine, settings.compiled_programs)
    for program in program_names():
        engine.prepare(program)
        click.echo(f"Compiled {program} with {engine.name} {engine.version}.")


@main.group()
def token() -> None:
    """Create, list and revoke tokens."""


@token.command(name="create")
@click.argument("user")
@click.pass_obj
def create_token(settings: Settings, user: str) -> None:
    """Print a new token for USER, who is added if new. It is not shown again."""
    with _opened(settings) as store:
        click.echo(users.create_token(store, user))


@token.command(name="list")
@click.pass_obj
def list_tokens(settings: Settings) -> None:
    """List every token by its id."""
    with _opened(settings, existing=True) as store:
        tokens = users.list_tokens(store)
    click.echo(f"{'ID':<14}{'CREATED (UTC)':<18}{'STATUS':<9}USER")
    for each in tokens:
        status = "revoked" if each.revoked_at else "active"
        click.echo(f"{each.id:<14}{each.created_at:%Y-%m-%d %H:%M}  {status:<9}{each.user}")


@token.command(name="revoke")
@click.argument("which", metavar="ID|TOKEN|USER")
@click.pass_obj
def revoke_token(settings: Settings, which: str) -> None:
    """Revoke one token, or all of a user's. Their data stays."""
    with _opened(settings, existing=True) as store:
        count = users.revoke(store, which)
    click.echo(f"Revoked {count} token{'' if count == 1 else 's'}.")


@main.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.pass_obj
def backup(settings: Settings, file: Path) -> None:
    """Write everything to a new FILE. The service can keep running."""
    with _opened(settings, existing=True) as store:
        backups.back_up(store, file)
    click.echo(f"Backed up to {file}.")


@main.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.pass_obj
def restore(settings: Settings, file: Path) -> None:
    """Fill an empty store from the backup in FILE."""
    with _opened(settings) as store:
        backups.restore(store, file)
    click.echo(f"Restored {file}.")


@contextmanager
def _opened(settings: Settings, *, existing: bool = False) -> Iterator[Store]:
    """From here on, whatever this process and its children create is private."""
    file = Store.file_of(settings)
    if existing and file and not file.exists():
        raise click.ClickException(f"There is no store to read. Check SEEDBANK_HOME ({settings.home}) and any URL.")
    if file:
        _check_disk(file)
    os.umask(0o077)
    with closing(Store(settings)) as store:
        yield store


def _check_disk(file: Path) -> None:
    """A store that is already on a network disk still opens, so that it can be backed up and moved."""
    if kind := connections.network_file_system(file):
        finding = f"{file.parent} is on a network disk ({kind}), where SQLite can corrupt the store."
        remedy = "Set SEEDBANK_HOME to a folder on a local disk, or SEEDBANK_DATABASE_URL to a PostgreSQL database."
        if not file.exists():
            raise click.ClickException(f"{finding} {remedy}")
        logging.getLogger("seedbank").warning(f"{finding} Back it up. {remedy} Then restore the backup there.")


def _drop_stalled_connections(listener: socket.socket, seconds: int) -> None:
    """gunicorn has no such timeout, and each connection inherits these. A reader may pause longer than a sender."""
    for option, patience in ((socket.SO_RCVTIMEO, seconds), (socket.SO_SNDTIMEO, 10 * seconds)):
        listener.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", patience, 0))


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise click.ClickException(
            f"Cannot listen on {host}:{port}: {error}. Choose another --host or --port."
        ) from None


def _account_name() -> str:
    """A container may run under an id that has no name."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        return "local"
    return name if users.NAME.fullmatch(name) else "local"

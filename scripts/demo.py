"""Run `seedbank analyse SHEETS OPTIONS` against a service of its own, which is then stopped and forgotten.

Both commands are those installed beside the Python that runs this script.
"""

import os
import re
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

COMMANDS = Path(sysconfig.get_path("scripts"))
USUAL_SEEDS = 100
SECONDS_TO_START = 180
SECONDS_TO_STOP = 30
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def main(arguments: list[str]) -> int:
    for number in STOP_SIGNALS:
        signal.signal(number, stop_once)
    if not arguments or not Path(arguments[0]).exists():
        sys.exit(f"There is no folder or file {''.join(arguments[:1])!r}. Name your study's: make demo DATA=folder")
    arguments = with_seeds(arguments)
    with tempfile.TemporaryDirectory(prefix="seedbank-demo-") as scratch, service(Path(scratch)) as environment:
        return subprocess.run([COMMANDS / "seedbank", "analyse", *arguments], env=environment).returncode


def with_seeds(arguments: list[str]) -> list[str]:
    """A guess must be said aloud, and must never override a study file."""
    options = {argument.partition("=")[0] for argument in arguments}
    sheets = Path(arguments[0])
    if options & {"--seeds", "--study"} or ((sheets if sheets.is_dir() else sheets.parent) / "study.toml").exists():
        return arguments
    print(f"Assuming {USUAL_SEEDS} seeds in each bag or plot, where no column says. SEEDS=N changes that.", flush=True)
    return [*arguments, "--seeds", str(USUAL_SEEDS)]


def stop_once(number: int, _frame: object) -> None:
    """A second Ctrl-C must not cut the clean-up short."""
    for other in STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    sys.exit(128 + number)


@contextmanager
def service(scratch: Path) -> Iterator[dict[str, str]]:
    """Yields the environment in which a client finds the service."""
    environment = private_environment(scratch)
    log = scratch / "service.log"
    command = [str(COMMANDS / "seedbank-service"), "serve", "--host", "127.0.0.1", "--port", "0"]
    with log.open("w") as output:
        server = subprocess.Popen(command, env=environment, stdout=output, stderr=output, start_new_session=True)
    try:
        yield environment | {"SEEDBANK_URL": f"http://{address_once_ready(server, log)}"}
    finally:
        stop(server)


def private_environment(scratch: Path) -> dict[str, str]:
    """Settings meant for a real service must not lead the demo to its database."""
    environment = os.environ | {"SEEDBANK_HOME": str(scratch / "home"), "TMPDIR": str(scratch), "no_proxy": "127.0.0.1"}
    for name in ("SEEDBANK_DATABASE_URL", "SEEDBANK_TOKEN"):
        environment.pop(name, None)
    return environment


def address_once_ready(server: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + SECONDS_TO_START
    while server.poll() is None and time.monotonic() < deadline:
        listening = re.search(r"listening on http://(\S+)\n", log.read_text(errors="replace"))
        if listening and is_ready(listening[1]):
            return listening[1]
        time.sleep(0.2)
    sys.exit(f"The service did not start. It said:\n{log.read_text(errors='replace')}")


def is_ready(address: str) -> bool:
    with closing(HTTPConnection(address, timeout=5)) as connection, suppress(OSError, HTTPException):
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    return False


def stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    try:
        server.wait(SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

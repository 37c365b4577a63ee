"""`python -m benchmarks.connections`: counts the connections that workers hold, on a PostgreSQL with its defaults.

The default of 32 workers needs about 10 GB of memory.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from seedbank_service.store import health
from seedbank_service.store.database import WEB_CONNECTIONS
from tests.jobs.course import submit, upload
from tests.postgresql import Cluster
from tests.service import Installation, LiveService, eventually

WEB_AT_MOST = WEB_CONNECTIONS[1]


@dataclass(frozen=True)
class Counted:
    """Of all the workers together, without the web process's."""

    idle: int
    busiest: int
    errors: list[str]


def count(cluster: Cluster, folder: Path, workers: int) -> Counted:
    url = cluster.new_database()
    own = Installation(folder / "workers", database_url=f"{url}?application_name=workers", worker_timeout_seconds=120)
    with (
        LiveService(folder / "web", workers=0, database_url=url) as web,
        own.launch("worker", "--workers", str(workers)),
    ):
        with web.open_store() as store:
            eventually(lambda: health.readiness(store).workers == workers, "every worker", 900, pause=0.5)
        client = web.client(warn=False)
        fit = submit(client, upload(client, [str(number) for number in range(workers)]))
        counts = []
        while not fit.reload().done:
            counts.append(cluster.connections("workers"))
            time.sleep(0.1)
        fit.wait()
        time.sleep(1)
        idle = min(cluster.connections("workers") for _ in range(20))
        errors = [line["message"] for line in own.log() + web.log() if line["level"] == "error"]
    return Counted(idle, max(counts, default=idle), errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    workers = parser.parse_args().workers
    with Cluster() as cluster, tempfile.TemporaryDirectory() as folder:
        counted = count(cluster, Path(folder), workers)
    print(f"{workers} workers held {counted.idle} connections when idle, and up to {counted.busiest} during a fit.")
    print(f"The web process has at most {WEB_AT_MOST}. Errors in the logs: {counted.errors or 'none'}.")


if __name__ == "__main__":
    main()

"""The largest sheets that an upload takes, under the caps on memory and time: `python -m benchmarks.large_sheets`."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from benchmarks.limits import CPU_SECONDS_PAST, CPU_SECONDS_WITHIN, MEMORY_CAP_MB, Meter, Trial, poster
from seedbank_service import limits
from tests.api.contract import Caller
from tests.datasets.sheets import ods, text, workbook
from tests.service import LiveService

HEADERS = ["Site", "Burned", "Bag", "Seed", "Age", "Intact"]
SEEDS_IN_A_BAG = 50
BY_SEED = "/v1/datasets?" + urlencode({"row": "seed"})


def seeds(number: int) -> list[list[object]]:
    is_intact = np.random.default_rng(1).binomial(1, 0.6, number).tolist()
    rows: list[list[object]] = [[*HEADERS]]
    for seed, intact in enumerate(is_intact):
        bag = seed // SEEDS_IN_A_BAG
        rows.append([f"S{bag % 20}", "yes" if bag % 7 < 3 else "no", bag, seed + 1, 1 + bag % 3, intact])
    return rows


def trials(api: Caller, meter: Meter) -> Iterator[Trial]:
    rows = seeds(limits.ROWS + 1)
    content = text(rows[:-1]).encode()
    yield meter.within("seeds in a CSV file, summed into bags", limits.ROWS, poster(api, BY_SEED, content), 201)
    check_sums(api, rows[1:-1])
    yield meter.within("the same, refused with a suggestion", limits.ROWS, poster(api, "/v1/datasets", content), 422)
    yield meter.past("seeds in a CSV file", limits.ROWS, poster(api, BY_SEED, text(rows).encode()))
    fitting = limits.WORKBOOK_CELLS // len(HEADERS)
    for name, write in (("xlsx", workbook), ("ods", ods)):
        cells = fitting * len(HEADERS)
        yield meter.within(f"cells in {name}", cells, poster(api, BY_SEED, write(rows[:fitting])), 201)
        check_sums(api, rows[1:fitting])
        yield meter.past(f"cells in {name}", limits.WORKBOOK_CELLS, poster(api, BY_SEED, write(rows[: fitting + 1])))


def check_sums(api: Caller, rows: list[list[object]]) -> None:
    """The newest dataset must hold every seed, in its bag."""
    newest = max(api.read("/v1/datasets")["items"], key=lambda dataset: dataset["created_at"])
    lines = api.session.get(f"{api.url}/v1/datasets/{newest['id']}/rows", params={"format": "csv"}).text.splitlines()
    headers, *bags = (line.split(",") for line in lines)
    found = [sum(float(bag[headers.index(name)]) for bag in bags) for name in ("seeds", "intact")]
    expected = [len(rows), sum(row[-1] == 1 for row in rows)]
    if found != expected or len(bags) != len({row[2] for row in rows}):
        sys.exit(f"{len(bags):,} bags hold {found} seeds and intact seeds, and not {expected}.")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Caps: {MEMORY_CAP_MB:,} MB; {CPU_SECONDS_WITHIN} CPU s within a limit, {CPU_SECONDS_PAST} past it.\n")
    print("| Sheet | Size | Outcome | CPU s | Peak MB | Passed |\n|---|---|---|---|---|---|")
    passed = []
    with tempfile.TemporaryDirectory() as folder, LiveService(Path(folder), workers=0) as service:
        for trial in trials(Caller(service, service.token), Meter(service)):
            print("|", " | ".join(map(str, vars(trial).values())), "|", flush=True)
            passed.append(trial.passed)
    if not all(passed):
        sys.exit("A sheet went over a cap.")


if __name__ == "__main__":
    main()

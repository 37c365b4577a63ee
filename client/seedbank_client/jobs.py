"""What every kind of job has: waiting, cancelling, tables and reports."""

import os
import time
from typing import Any, Self

import pandas as pd
from tqdm.auto import tqdm

from seedbank_client import tables
from seedbank_client.errors import JobCancelled, JobFailed, ServerError, ServiceUnreachable, WaitTimeout
from seedbank_client.resources import UNRELIABLE_CODES, Resource, announce, save, segment

OUTAGE_SECONDS = 900.0
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"


class Job(Resource):
    """Work in the queue: `status`, `progress`, `queue_position`, `warnings`, `error`, `failures` and `provenance`."""

    _announced = False

    def __repr__(self) -> str:
        doubts = "".join(f", {doubt['code'].replace('_', ' ')}" for doubt in self._doubts())
        return f"<{self._subject}: {self.state}{doubts}>"

    @property
    def _subject(self) -> str:
        return f"{type(self).__name__} {self.id}"

    @property
    def state(self) -> str:
        """The status, with how far the job has come or its place in the queue."""
        return f"running, {self.progress:.0%}" if self.status == "running" else self._status_with_place

    @property
    def _status_with_place(self) -> str:
        place = self.info.get("queue_position")
        return f"queued, number {place} in line" if self.status == "queued" and place else self.status

    @property
    def done(self) -> bool:
        return self.status not in ("queued", "running")

    def wait(self, timeout: float | None = None, progress: bool | None = None) -> Self:
        """Return once the job has succeeded, riding out a restart of the service, and raise its warnings.

        Raises JobFailed, JobCancelled, or after `timeout` seconds WaitTimeout. The progress bar shows in a
        terminal or notebook, unless `progress` says otherwise.
        """
        started = time.monotonic()
        deadline = started + (float("inf") if timeout is None else timeout)
        hidden = None if progress is None else not progress
        with tqdm(total=1.0, desc=self._subject, bar_format=_BAR, disable=hidden, delay=0.5, miniters=0) as bar:
            while not self.done:
                # Often at first, so that a short job returns at once; a long one is never overshot by much.
                now = time.monotonic()
                time.sleep(max(0.0, min(0.03 + (now - started) / 50, 2.0, deadline - now)))
                self._poll(deadline)
                bar.set_description_str(f"{self._subject} {self._status_with_place}", refresh=False)
                bar.update(self.progress - bar.n)
                if not self.done and time.monotonic() >= deadline:
                    raise self._late()
        return self._outcome()

    def _poll(self, deadline: float) -> None:
        patience = max(0.0, min(OUTAGE_SECONDS, deadline - time.monotonic()))
        try:
            self.info = self._transport.json("GET", self._path, patience=patience, timeout=max(patience, 2.0))
        except (ServiceUnreachable, ServerError) as error:
            if time.monotonic() >= deadline:
                raise self._late(f" {error}") from error
            raise

    def _late(self, cause: str = "") -> WaitTimeout:
        state = f"{self._subject} was still {self._status_with_place} ({self.progress:.0%} done) when the time ran out."
        return WaitTimeout(f"{state} It goes on: wait again, or cancel it.{cause}", self)

    def _outcome(self) -> Self:
        if self.status == "failed":
            raise JobFailed(f"{self._subject} failed: {self.error}", self)
        if self.status == "cancelled":
            raise JobCancelled(f"{self._subject} was cancelled.", self)
        self._announce()
        return self

    def notices(self) -> list[dict[str, str]]:
        """The job's warnings, led by any reason not to rely on its results."""
        codes = {warning["code"] for warning in self.warnings}
        notices = [doubt for doubt in self._doubts() if doubt["code"] not in codes] + self.warnings
        return sorted(map(dict, notices), key=lambda notice: notice["code"] not in UNRELIABLE_CODES)

    def _doubts(self) -> list[dict[str, str]]:
        if self.status != "succeeded":
            return []
        doubts = []
        if failures := self.info.get("failures"):
            causes = "; ".join(f"{failure['population']} ({failure['error']})" for failure in failures)
            doubts.append({"code": "partly_failed", "message": f"There are no results for {causes}."})
        if (self.info.get("diagnostics") or {}).get("converged") is False:
            message = "Not every population converged. Read the checks before you use these numbers."
            doubts.append({"code": "not_converged", "message": message})
        return doubts

    def _announce(self) -> None:
        """Once, whether the results are reached by `wait` or without it."""
        if self._warn and not self._announced:
            announce((self if self.done else self.reload()).notices(), self._subject)
            self._announced = True

    def cancel(self) -> Self:
        self.info = self._transport.json("POST", f"{self._path}/cancel")
        return self

    def table(self, name: str, populations: Any = None, **filters: Any) -> pd.DataFrame:
        """Any of the job's tables, by the name of its method or route."""
        frame = self._table(name.replace("_", "-"), **{"population": populations, **filters})
        self._announce()
        return frame

    def csv(self, name: str, populations: Any = None, *, exact: bool = False, **filters: Any) -> str:
        """A table as CSV text, which any version of reticulate can pass to R. See `to_csv` for `exact`."""
        return tables.to_csv(self.table(name, populations, **filters), exact=exact)

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained HTML page, saved at `path` if one is given."""
        return self._document("report", path)

    def figures(self) -> list[str]:
        return self._transport.json("GET", f"{self._path}/figures")["names"]

    def figure(self, name: str, path: str | os.PathLike[str] | None = None) -> str:
        """One of `figures()` as SVG, saved at `path` if one is given."""
        return self._document(f"figures/{segment(name)}.svg", path)

    def _document(self, route: str, path: str | os.PathLike[str] | None) -> str:
        text = self._transport.text(f"{self._path}/{route}")
        save(text.encode(), path)
        self._announce()
        return text

"""A study: one job that runs whichever fits its datasets allow, and then their projection."""

import os
from typing import Any

from seedbank_client.errors import SeedbankError
from seedbank_client.jobs import Job
from seedbank_client.resources import save
from seedbank_client.results import Fit, Projection


class Study(Job):
    """Also has the ids `fits` and `projection`, the datasets that it `skipped`, and what results are `missing`."""

    collection, noun = "studies", "study"

    def part(self, name: str) -> Any:
        """The Fit named `seed_bank`, `aboveground` or `plant_stages`, or the Projection named `projection`."""
        parts = (self if self.done else self.reload()).parts
        if name not in parts:
            reasons = " ".join(self.info.get("missing") or ())
            raise SeedbankError(f"{self._subject} has no part {name!r}. It has: {', '.join(parts)}. {reasons}".strip())
        kind = Projection if name == "projection" else Fit
        return kind.fetch(self._transport, parts[name], warn=self._warn)

    def figures(self) -> list[str]:
        raise SeedbankError(f"A study's figures are those of its parts: {', '.join(self.parts.values())}.")

    def archive(self, path: str | os.PathLike[str] | None = None) -> bytes:
        """A zip of every table and report, with a summary, saved at `path` if one is given."""
        content = self._transport.content(f"{self._path}/archive")
        save(content, path)
        self._announce()
        return content

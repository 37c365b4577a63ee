from dataclasses import dataclass

import numpy as np

from seedbank_service.records import from_stored, to_stored


@dataclass(frozen=True)
class Inner:
    size: int = 3


@dataclass(frozen=True)
class Outer:
    parts: dict[str, list[Inner]]
    share: float = 0.5


def test_a_default_is_stored_too_so_that_a_later_release_cannot_change_it():
    read = from_stored(Outer, {"parts": {"a": [{}, {"size": np.int64(4)}]}, "unknown": 1})
    assert to_stored(read) == {"parts": {"a": [{"size": 3}, {"size": 4}]}, "share": 0.5}

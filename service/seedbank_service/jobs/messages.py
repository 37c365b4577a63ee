"""What a worker and its sampler say to each other. The worker sends an attempt, and answers until the task is done."""

from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec

from seedbank_service.problems import Notice
from seedbank_service.records import plain
from seedbank_service.store.attempts import Outcome

T = TypeVar("T")


class Ready(msgspec.Struct, tag=True):
    software: dict[str, str]


class WantFile(msgspec.Struct, tag=True):
    """Answered with the file's bytes."""

    job: str
    name: str


class WantOutputs(msgspec.Struct, tag=True):
    """Answered with `OutputFiles`."""

    job: str


class WantParts(msgspec.Struct, tag=True):
    """Answered with a `PartState` for each."""

    job: str


class Progress(msgspec.Struct, tag=True):
    share: float


class Done(msgspec.Struct, tag=True):
    outcome: Outcome


@dataclass(frozen=True)
class PartState:
    id: str
    name: str
    status: str
    error: str | None
    options: dict[str, object]
    warnings: list[Notice]


Question = WantFile | WantOutputs | WantParts
FromSampler = Question | Progress | Done


def encode(message: object) -> bytes:
    return msgspec.msgpack.encode(message, enc_hook=plain)


def decode(content: bytes, kind: type[T] | Any) -> T:
    return msgspec.msgpack.decode(content, type=kind)

"""Who is asking, and what a view needs to answer them."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

from flask import current_app, g, request
from werkzeug.exceptions import Unauthorized

from seedbank_service.jobs.submitting import JobControl, load_inputs
from seedbank_service.problems import field_error
from seedbank_service.store import Store, users
from seedbank_service.store.resources import Idempotency

Input = TypeVar("Input")
LONGEST_KEY = 200
# Work that holds hundreds of megabytes takes turns, so that many requests at once cannot exhaust the memory.
BULKY_WORK = threading.Lock()


def turn_if_bulky(is_bulky: bool) -> AbstractContextManager[object]:
    return BULKY_WORK if is_bulky else nullcontext()


def store() -> Store:
    return current_app.extensions["seedbank_store"]


def job_control() -> JobControl:
    return current_app.extensions["seedbank_job_control"]


def user() -> str:
    return g.user_name


def inputs(load: Callable[[Store, str, str], Input], ids: Sequence[str], field: str) -> list[Input]:
    return load_inputs(load, store(), user(), ids, field)


@contextmanager
def users_turn() -> Iterator[None]:
    with current_app.extensions["seedbank_turns"].turn(user()):
        yield


def authenticate() -> None:
    """Runs before every request, so a route is closed unless it says that it is public."""
    view = current_app.view_functions.get(request.endpoint or "")
    if view is None or getattr(view, "is_public", False):
        return
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    remedy = "The server's administrator makes one with `seedbank-service token create USER`."
    if scheme.lower() != "bearer" or not token.strip():
        raise Unauthorized(f"Send a token, in the header `Authorization: Bearer TOKEN`. {remedy}")
    g.user_name = users.authenticate(store(), token.strip())
    if g.user_name is None:
        raise Unauthorized(f"This token is unknown or has been revoked; you need a new one. {remedy}")


def idempotency(arguments: Mapping[str, object], content: bytes = b"") -> Idempotency | None:
    """The caller's key with a digest of what was asked, which a retry repeats however it spells its body."""
    key = request.headers.get("Idempotency-Key")
    if key is None:
        return None
    if not 0 < len(key) <= LONGEST_KEY:
        raise field_error("Idempotency-Key", f"An Idempotency-Key must have 1 to {LONGEST_KEY} characters.")
    digest = hashlib.sha256(json.dumps(arguments, sort_keys=True).encode())
    digest.update(content)
    return Idempotency(key, digest.hexdigest())

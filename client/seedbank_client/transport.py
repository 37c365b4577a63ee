"""HTTP with retries. Every request is safe to repeat: a POST carries an idempotency key."""

import json
import math
import random
import string
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import requests
from tqdm.auto import tqdm

from seedbank_client import credentials, outages
from seedbank_client.errors import ApiError, SeedbankError, error_for
from seedbank_client.values import Record, as_text, plain

RETRY_SECONDS = 120.0
# A service that has never answered is more likely not started than restarting.
FIRST_CONTACT_SECONDS = 3.0
CONNECT_SECONDS = 10.0
# A 429 that asks for more than this is a full queue, which the caller should hear of at once.
LONGEST_PAUSE_SECONDS = 10.0
LONGEST_URL = 8000
BLOCK_BYTES = 2**16
_PASSING_STATUSES = (408, 502, 503, 504)


@dataclass(frozen=True)
class Blocks:
    """A large body, sent piece by piece, so that a timeout measures a stall and not the whole upload."""

    content: bytes
    progress: bool | None

    def __len__(self) -> int:
        return len(self.content)

    def __iter__(self) -> Iterator[bytes]:
        hidden = None if self.progress is None else not self.progress
        with tqdm(total=len(self), desc="Uploading", unit="B", unit_scale=True, disable=hidden, delay=0.5) as bar:
            for start in range(0, len(self), BLOCK_BYTES):
                yield (block := self.content[start : start + BLOCK_BYTES])
                bar.update(len(block))


@dataclass(frozen=True)
class Reply:
    """`fields` is the parsed body, where that is JSON."""

    response: requests.Response
    fields: Any


class Transport:
    def __init__(self, url: str | None, token: str | None, timeout: float, retry_seconds: float | None) -> None:
        self.url = credentials.service_url(url)
        self.timeout = timeout
        self.session = requests.Session()
        # A proxy from the environment must not see loopback traffic, with its local token.
        self.session.trust_env = not (credentials.is_loopback(self.url) and self.url.startswith("http:"))
        # Without this, requests would replace our token with a password from ~/.netrc.
        self.session.auth = lambda request: request
        self._token = token
        self._retry_seconds = retry_seconds
        self._has_answered = False

    def json(self, method: str, path: str, **arguments: Any) -> Record:
        if (fields := self.send(method, path, **arguments).fields) is None:
            raise SeedbankError(f"The reply from {self.url} is not JSON. Is that a Seedbank service?")
        return fields

    def content(self, path: str, **arguments: Any) -> bytes:
        return self.send("GET", path, **arguments).response.content

    def text(self, path: str, **arguments: Any) -> str:
        return self.content(path, **arguments).decode()

    def send(
        self,
        method: str,
        path: str,
        *,
        params: Mapping[str, Any] | None = None,
        body: Mapping[str, Any] | bytes | None = None,
        key: str | None = None,
        public: bool = False,
        patience: float | None = None,
        timeout: float = math.inf,
        progress: bool | None = None,
    ) -> Reply:
        """`patience` is the seconds to keep trying while the service is away; `timeout` shortens those of one try."""
        headers = {} if public else {"Authorization": f"Bearer {credentials.find_token(self._token, self.url)}"}
        if method == "POST":
            headers["Idempotency-Key"] = (
                uuid.uuid4().hex if key is None else quote(as_text(key), safe=string.punctuation)
            )
        if body is not None:
            headers["Content-Type"] = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        content = body if body is None or isinstance(body, bytes) else json.dumps(plain(body)).encode()
        seconds = min(self.timeout, timeout)
        timeouts = (min(CONNECT_SECONDS, seconds), seconds)
        request: dict[str, Any] = {"params": params, "data": content, "headers": headers, "timeout": timeouts}
        if content and len(content) > BLOCK_BYTES:
            # urllib3 sends under the connect timeout, so that must be long. A small request finds an absent host first.
            if not self._has_answered:
                self._persist("GET", "/healthz", patience, {"timeout": timeouts})
            request |= {"data": Blocks(content, progress), "timeout": seconds}
        reply, repeated = self._persist(method, path, patience, request)
        already_deleted = repeated and method == "DELETE" and reply.response.status_code == 404
        if reply.response.status_code >= 300 and not already_deleted:
            raise self._refusal(reply)
        return reply

    def _persist(
        self, method: str, path: str, patience: float | None, request: Mapping[str, Any]
    ) -> tuple[Reply, bool]:
        """The last reply, and whether the request was sent more than once."""
        started, attempt = time.monotonic(), 0
        while True:
            outcome = self._attempt(method, path, request)
            if attempt == 0 and isinstance(request.get("data"), Blocks):
                started = time.monotonic()  # the minutes that an upload took are no outage
            left = started + (self._default_patience() if patience is None else patience) - time.monotonic()
            pause = 0.1 * 2 ** min(attempt, 5) * random.uniform(0.5, 1.0)
            if isinstance(outcome, Reply):
                asked = _retry_after(outcome.response)
                if asked is not None and asked <= min(LONGEST_PAUSE_SECONDS, left):
                    pause += asked
                elif outcome.response.status_code not in _PASSING_STATUSES or left <= 0:
                    return outcome, attempt > 0
            elif left <= 0 or not outages.may_pass(outcome):
                raise outages.explained(outcome, self.url) from outcome
            time.sleep(min(pause, left))
            attempt += 1

    def _attempt(self, method: str, path: str, request: Mapping[str, Any]) -> Reply | Exception:
        try:
            # A redirect would turn a POST into a GET, whose answer would pass for the POST's.
            with self.session.request(
                method, self.url + path, allow_redirects=False, stream=True, **request
            ) as response:
                self._has_answered = True
                # JSON is parsed here because a proxy can hand on half of it as if it were whole.
                is_json = response.headers.get("Content-Type", "").partition(";")[0].endswith("json")
                content = response.content
                return Reply(response, json.loads(content, object_hook=Record) if is_json and content else None)
        except (OSError, json.JSONDecodeError, UnicodeDecodeError) as error:
            return error

    def _default_patience(self) -> float:
        if self._retry_seconds is not None:
            return self._retry_seconds
        return RETRY_SECONDS if self._has_answered else FIRST_CONTACT_SECONDS

    def _refusal(self, reply: Reply) -> ApiError:
        response, status = reply.response, reply.response.status_code
        if response.headers.get("Content-Type", "").startswith("application/problem+json"):
            return error_for(status, {**(reply.fields or {}), "retry_after": _retry_after(response)})
        if status in (400, 414) and len(response.url) > LONGEST_URL:
            detail = f"The request is over the limit of {LONGEST_URL:,} characters in a URL. Name fewer populations."
            return error_for(414, {"detail": detail})
        if response.is_redirect:
            advice = f"It points to {response.headers['Location']}; give that server's address to the client."
        else:
            advice = "That came from a proxy or another program, not from a Seedbank service."
        return error_for(status, {"detail": f"{self.url} answered {status} {response.reason}. {advice}"})


def _retry_after(response: requests.Response) -> float | None:
    """The seconds after which a 429 may be tried again."""
    seconds = response.headers.get("Retry-After", "")
    return float(seconds) if response.status_code == 429 and seconds.isdecimal() else None

"""What can go wrong. Each message stands alone, because R and pipeline logs show nothing else."""

import re
from collections.abc import Mapping
from typing import Any

from seedbank_client.suggestions import as_python, offered

FAULTS_SHOWN = 20


class SeedbankError(Exception):
    """The base of every error that this package raises."""


class ServiceUnreachable(SeedbankError, ConnectionError):
    """No answer came, even after retries."""


class ApiError(SeedbankError):
    """The service refused a request. `errors` lists each fault as a dict of row, column and message.

    Where a sheet can be read another way, each of `suggestions` has the upload's `parameters` and their `meaning`.
    `preview` has the refused sheet's first rows.
    """

    def __init__(self, status: int, problem: Mapping[str, Any]) -> None:
        super().__init__(status, problem)
        self.status = status
        self.detail: str = problem.get("detail") or f"The service answered with status {status}."
        self.errors: list[dict[str, Any]] = list(problem.get("errors") or [])
        self.suggestions: list[dict[str, Any]] = list(problem.get("suggestions") or [])
        self.preview: dict[str, Any] | None = problem.get("preview")
        self.request_id: str | None = problem.get("request_id")
        self.retry_after: float | None = problem.get("retry_after")

    def __str__(self) -> str:
        return "\n".join([self.finding, *offered(self.suggestions, as_python)])

    @property
    def finding(self) -> str:
        """The message without its suggestions."""
        faults = [fault for fault in self.errors if not _is_told(fault, self.detail)]
        lines = [self.detail, *(f"  {_describe(fault)}" for fault in faults[:FAULTS_SHOWN])]
        if len(faults) > FAULTS_SHOWN:
            lines.append(f"  ... and {len(faults) - FAULTS_SHOWN} more, in this error's `errors`.")
        return "\n".join(lines)


class AuthenticationError(ApiError):
    """The token is missing, unknown or revoked."""


class PermissionDenied(ApiError):
    """It was shared with you to read; only its owner can change it."""


class NotFound(ApiError):
    """It does not exist, or is someone else's."""


class Conflict(ApiError):
    """Not now: the job has no results, or something still uses what you would delete."""


class InvalidInput(ApiError):
    """The data or options cannot be used as they are."""


class LimitExceeded(ApiError):
    """The request is too large, or your queue or storage is full. `retry_after` may say how many seconds to wait."""


class ServerError(ApiError):
    """The fault is the service's."""


class JobError(SeedbankError):
    """A job was accepted but gave no result. `job` is its handle."""

    def __init__(self, message: str, job: Any = None) -> None:
        super().__init__(message)
        self.job = job


class JobFailed(JobError):
    pass


class JobCancelled(JobError):
    pass


class WaitTimeout(JobError, TimeoutError):
    """The job goes on; wait again, or cancel it."""


class SeedbankWarning(UserWarning):
    """A warning about data or a result. Programs match `code`."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class UnreliableResultWarning(SeedbankWarning):
    """A fit has not converged, or some of a job's populations failed."""


_BY_STATUS = {
    400: InvalidInput,
    401: AuthenticationError,
    403: PermissionDenied,
    404: NotFound,
    409: Conflict,
    413: LimitExceeded,
    414: LimitExceeded,
    422: InvalidInput,
    429: LimitExceeded,
}


def error_for(status: int, problem: Mapping[str, Any]) -> ApiError:
    return _BY_STATUS.get(status, ServerError if status >= 500 else ApiError)(status, problem)


def _is_told(fault: Mapping[str, Any], detail: str) -> bool:
    """Whether the detail already says all that the fault would. A first row adds nothing: it holds the headers."""
    row = fault.get("row")
    return fault["message"] in detail and (row in (None, 1) or bool(re.search(rf"\b[Rr]ow {row}\b", detail)))


def _describe(fault: Mapping[str, Any]) -> str:
    row = f"row {fault['row']}" if fault.get("row") else None
    place = ", ".join(part for part in (row, fault.get("column")) if part)
    return f"{place}: {fault['message']}" if place else fault["message"]

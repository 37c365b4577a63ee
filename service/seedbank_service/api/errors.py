"""Every refusal and failure as application/problem+json."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from http import HTTPStatus

from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from seedbank_service.api.parsing import discard_body
from seedbank_service.api.replies import json_reply
from seedbank_service.problems import Fault, InputError
from seedbank_service.store import errors as store

log = logging.getLogger("seedbank.http")

_STATUSES: dict[type, int] = {
    store.NotOwner: 403,
    store.NotFound: 404,
    store.InUse: 409,
    store.NoResults: 409,
    store.AlreadyEnded: 409,
    store.StorageExceeded: 413,
    store.KeyReused: 422,
    store.TooManyJobs: 429,
    store.DiskFull: 507,
}
_HEADERS = {401: {"WWW-Authenticate": 'Bearer realm="seedbank"'}, 429: {"Retry-After": "30"}, 503: {"Retry-After": "5"}}


def install(app: Flask) -> None:
    app.register_error_handler(InputError, _bad_input)
    app.register_error_handler(store.StoreError, _store_refusal)
    app.register_error_handler(HTTPException, _http_refusal)
    app.register_error_handler(Exception, _failure)


def problem(status: int, detail: str, faults: Sequence[Fault] = (), **more: object) -> Response:
    if status != 408:
        discard_body(request)
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    if status == 422:
        body["errors"] = [asdict(fault) for fault in faults or [Fault(detail)]]
    reply = json_reply({**body, **more, "request_id": g.request_id}, status, mimetype="application/problem+json")
    reply.headers.update(_HEADERS.get(status, {}))
    return reply


def _bad_input(error: InputError) -> Response:
    return problem(422, error.detail, error.faults)


def _store_refusal(error: store.StoreError) -> Response:
    status = _STATUSES.get(type(error), 503)
    if status >= 500:
        log.error(error.detail, extra={"cause": str(error.__cause__)})
    return problem(status, error.detail)


def _http_refusal(error: HTTPException) -> Response:
    if isinstance(error, MethodNotAllowed):
        methods = ", ".join(sorted(error.valid_methods or ()))
        reply = problem(405, f"This route takes only {methods}.")
        reply.headers["Allow"] = methods
        return reply
    if error is request.routing_exception:
        return problem(404, f"There is no route {request.path[:200]!r}. /docs lists them all.")
    reply = problem(error.code or 500, error.description or error.name)
    reply.headers.update([header for header in error.get_headers() if header[0] == "Retry-After"])
    return reply


def _failure(error: Exception) -> Response:
    log.error("A request failed.", exc_info=error)
    return problem(500, f"The service failed, through no fault of yours. Its log has the cause under {g.request_id}.")

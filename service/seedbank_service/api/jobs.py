"""The routes that all kinds of job have in common."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd
from flask import Response
from marshmallow import Schema

from seedbank_service.api import context
from seedbank_service.api.replies import json_reply, no_content
from seedbank_service.api.routing import LOCATION, Blueprint
from seedbank_service.api.schemas.common import page_schema
from seedbank_service.api.schemas.jobs import JobPageQuerySchema
from seedbank_service.records import Json
from seedbank_service.store import jobs
from seedbank_service.store.jobs import Job
from seedbank_service.store.results import Finished


@dataclass(frozen=True)
class JobKind:
    """`tables` makes each table that has a route, as an empty query would."""

    name: str
    request_schema: type[Schema]
    schema: type[Schema]
    tables: dict[str, Callable[[Finished], pd.DataFrame]] = field(default_factory=dict)

    def describe(self, job: Job) -> dict[str, object]:
        """Each field of the kind's schema, from the job itself, else from its results, else from its request."""
        asked = {"name": job.request.get("name"), "model": job.request.get("model")}
        known = {**job.meta, **asked, **vars(job)}
        return {name: known.get(name) for name in self.schema._declared_fields}

    def get(self, id: str) -> Job:
        return jobs.get(context.store(), context.user(), self.name, id)


def add_job_routes(blueprint: Blueprint, kind: JobKind, purpose: str) -> None:
    _add_collection_routes(blueprint, kind, purpose)
    _add_item_routes(blueprint, kind)


def _add_collection_routes(blueprint: Blueprint, kind: JobKind, purpose: str) -> None:
    @blueprint.operation("POST", "", name=f"create_{kind.name}", problems=(400, 409, 413, 429, 507))
    @blueprint.doc(summary=purpose)
    @blueprint.idempotent
    @blueprint.arguments(kind.request_schema)
    @blueprint.response(202, kind.schema, description="Queued. Read it until it has finished.", headers=LOCATION)
    def create(request: Json) -> Response:
        # The seed is settled before the job is stored, so that a task which is run again gives the same numbers.
        sampler = {"seed": secrets.randbelow(2**31 - 1), **request.get("sampler", {})}
        defaults: dict[str, object] = {"options": {}} if "options" in kind.request_schema._declared_fields else {}
        completed = defaults | request | {"sampler": sampler}
        job = context.job_control().submit(context.user(), kind.name, completed, context.idempotency(request))
        return json_reply(kind.describe(job), 202, Location=f"{blueprint.url_prefix}/{job.id}")

    @blueprint.operation("GET", "", name=f"list_{blueprint.name}")
    @blueprint.doc(summary=f"List {blueprint.name}")
    @blueprint.arguments(JobPageQuerySchema, location="query", as_kwargs=True)
    @blueprint.response(200, page_schema(kind.schema))
    def list_jobs(limit: int, cursor: str | None = None, status: str | None = None) -> Response:
        items, cursor = jobs.page(context.store(), context.user(), kind.name, limit, cursor, status)
        return json_reply({"items": [kind.describe(job) for job in items], "next_cursor": cursor})


def _add_item_routes(blueprint: Blueprint, kind: JobKind) -> None:
    @blueprint.operation("GET", "/<id>", name=f"get_{kind.name}")
    @blueprint.response(200, kind.schema)
    def get(id: str) -> Response:
        """Read its status, warnings and provenance"""
        return json_reply(kind.describe(kind.get(id)))

    @blueprint.operation("DELETE", "/<id>", name=f"delete_{kind.name}", problems=(403, 409, 507))
    @blueprint.response(204)
    def delete(id: str) -> Response:
        """Delete it

        If it is running, it stops. Refused while another job of your own was made from it. A colleague's job keeps
        its results, and what it needs of this one is kept out of everyone's view until that job is deleted.
        """
        context.job_control().delete(context.user(), kind.name, id)
        return no_content()

    @blueprint.operation("POST", "/<id>/cancel", name=f"cancel_{kind.name}", problems=(403, 409, 507))
    @blueprint.response(200, kind.schema)
    def cancel(id: str) -> Response:
        """Stop it"""
        return json_reply(kind.describe(context.job_control().cancel(context.user(), kind.name, id)))

"""The tables, report and figures of a job that has succeeded."""

import threading
from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any

import pandas as pd
from flask import Response
from marshmallow import Schema
from werkzeug.exceptions import NotFound

from seedbank_service.api import context
from seedbank_service.api.jobs import JobKind
from seedbank_service.api.replies import as_sent, document_reply, json_reply, table_reply
from seedbank_service.api.routing import TEXT, Blueprint
from seedbank_service.api.schemas.common import FormatQuerySchema, TableQuerySchema
from seedbank_service.api.schemas.jobs import FiguresSchema
from seedbank_service.problems import listed
from seedbank_service.records import Json
from seedbank_service.store.results import Finished, require_populations

Table = Callable[[Finished, Json], pd.DataFrame]
# matplotlib is not safe on two threads at once.
DRAWING = threading.Lock()


def finished(kind: JobKind, id: str) -> Finished:
    return Finished(context.store(), context.user(), kind.name, id)


def of_populations(table: pd.DataFrame, wanted: list[str] | None, present: Collection[str]) -> pd.DataFrame:
    if wanted is None:
        return table
    require_populations(wanted, present)
    return table[table["population"].isin(wanted)] if len(table) else table


def table_route(
    blueprint: Blueprint, kind: JobKind, route: str, *, query: type[Schema] = TableQuerySchema, costly: bool = False
) -> Callable[[Table], Table]:
    """Serves the table that a function makes of a finished job and a query. Its docstring describes the route.

    A study's archive holds what the function gives for an empty query.
    """

    def register(make: Table) -> Table:
        def view(asked: Json, id: str) -> Response:
            return table_reply(make(finished(kind, id), asked), asked["format"], f"{id}-{route}")

        view.__doc__, name = make.__doc__, f"get_{kind.name}_{route.replace('-', '_')}"
        served = blueprint.arguments(query, location="query")(blueprint.table_response()(view))
        blueprint.operation("GET", f"/<id>/{route}", name=name, problems=(409,), costly=costly)(served)
        kind.tables[route] = lambda job: make(job, query().load({}))
        return make

    return register


def add_table_route(blueprint: Blueprint, kind: JobKind, route: str, about: str, *, by_population: bool = True) -> None:
    """Serves a table of the job's summary."""

    def table(job: Finished, query: Json) -> pd.DataFrame:
        return stored_table(job, route, query.get("population"))

    table.__doc__ = about
    table_route(blueprint, kind, route, query=TableQuerySchema if by_population else FormatQuerySchema)(table)


def stored_table(finished: Finished, route: str, populations: list[str] | None = None) -> pd.DataFrame:
    bundle, name = finished.summary(), route.replace("-", "_")
    if name not in bundle.tables:
        raise NotFound(
            f"This {finished.job.kind} has no {route}. If an earlier version of Seedbank made it, submit it again. "
            f"Its tables are: {listed(bundle.tables, 20)}."
        )
    return of_populations(bundle.tables[name], populations, bundle.meta.get("populations", ()))


def add_report_routes(blueprint: Blueprint, kind: JobKind) -> None:
    @blueprint.operation("GET", "/<id>/report", name=f"get_{kind.name}_report", problems=(409,))
    @blueprint.response(200, TEXT, content_type="text/html")
    def report(id: str) -> Response:
        """One self-contained page: warnings, plots and methods"""
        done = finished(kind, id)
        bundle, job = done.summary(arrays=True), as_sent(kind.describe(done.job))
        with DRAWING:
            return document_reply(reports().report(kind.name, job, bundle), "text/html")

    @blueprint.operation("GET", "/<id>/figures", name=f"list_{kind.name}_figures", problems=(409,))
    @blueprint.response(200, FiguresSchema)
    def figures(id: str) -> Response:
        """List the report's figures"""
        bundle = finished(kind, id).summary(arrays=True)
        return json_reply({"names": list(reports().figure_names(kind.name, bundle))})

    @blueprint.operation("GET", "/<id>/figures/<name>.svg", name=f"get_{kind.name}_figure", problems=(409,))
    @blueprint.response(200, TEXT, content_type="image/svg+xml")
    def figure(id: str, name: str) -> Response:
        """One figure, as SVG"""
        bundle = finished(kind, id).summary(arrays=True)
        if name not in (names := reports().figure_names(kind.name, bundle)):
            raise NotFound(f"This {kind.name} has no figure {name[:80]!r}. Its figures are: {listed(names, 50)}.")
        with DRAWING:
            return document_reply(reports().figure(kind.name, bundle, name), "image/svg+xml")


def reports() -> Any:
    """Imported on first use, since matplotlib takes a second to load."""
    return import_module("seedbank_service.reports")

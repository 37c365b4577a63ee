"""Routes for whoever runs the service: liveness, readiness and metrics."""

from collections.abc import Iterator

from flask import Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from seedbank_service.api import context, monitoring
from seedbank_service.api.errors import problem
from seedbank_service.api.replies import json_reply
from seedbank_service.api.routing import TEXT, VERSION, Blueprint
from seedbank_service.api.schemas.common import CallerSchema, HealthSchema, ReadinessSchema
from seedbank_service.jobs.workloads import MODULES
from seedbank_service.store import health
from seedbank_service.store.jobs import STATUSES

blueprint = Blueprint("operations", __name__, description="Watching the service")


@blueprint.operation("GET", "/healthz", public=True)
@blueprint.response(200, HealthSchema)
def get_health() -> Response:
    """The web process is alive"""
    return json_reply({"status": "ok", "version": VERSION})


@blueprint.operation("GET", "/readyz", problems=(503,), public=True)
@blueprint.response(200, ReadinessSchema)
def get_readiness() -> Response:
    """The database answers and has room, and a worker is alive"""
    readiness = health.readiness(context.store())
    if not readiness.ready:
        return problem(503, " ".join(readiness.problems))
    return json_reply({"status": "ready", "workers": readiness.workers})


@blueprint.operation("GET", "/v1/me")
@blueprint.response(200, CallerSchema)
def get_caller() -> Response:
    """The user whose token this is"""
    return json_reply({"user": context.user()})


@blueprint.operation("GET", "/metrics")
@blueprint.response(200, TEXT, content_type="text/plain")
def get_metrics() -> Response:
    """Requests, jobs, workers and storage, for Prometheus"""
    stored = CollectorRegistry()
    stored.register(_StoreCollector())
    text = generate_latest(monitoring.REGISTRY) + generate_latest(stored)
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")


class _StoreCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        figures = health.metrics(context.store())
        jobs = GaugeMetricFamily("seedbank_jobs", "Stored jobs.", labels=["kind", "status"])
        for kind in MODULES:
            for status in STATUSES:
                jobs.add_metric([kind, status], figures.jobs.get((kind, status), 0))
        tasks = GaugeMetricFamily("seedbank_tasks", "Unfinished populations and batches.", labels=["status"])
        for status, count in figures.tasks.items():
            tasks.add_metric([status], count)
        yield from (jobs, tasks)
        yield GaugeMetricFamily("seedbank_datasets", "Stored datasets.", figures.datasets)
        yield GaugeMetricFamily("seedbank_workers", "Workers that are alive.", figures.workers)
        yield GaugeMetricFamily("seedbank_stored_bytes", "Size of uploads and results.", figures.stored_bytes)
        yield GaugeMetricFamily("seedbank_job_cpu_seconds", "CPU time of the stored jobs.", figures.cpu_seconds)
        yield GaugeMetricFamily("seedbank_oldest_queued_seconds", "The longest wait.", figures.oldest_queued_seconds)

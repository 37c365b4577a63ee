"""Planning an experiment: identifiability, answered at once, and simulations, which are jobs."""

from flask import Response

from seedbank_service.api import context, results
from seedbank_service.api.jobs import JobKind, add_job_routes
from seedbank_service.api.replies import json_reply
from seedbank_service.api.routing import Blueprint
from seedbank_service.api.schemas.design_options import (
    IdentifiabilityRequestSchema,
    IdentifiabilitySchema,
    SimulationRequestSchema,
    SimulationSchema,
)
from seedbank_service.api.shares import add_share_routes
from seedbank_service.records import Json
from seedbank_service.store import datasets

identifiability = Blueprint(
    "identifiability", __name__, url_prefix="/v1/identifiability", description="What counts can determine"
)
simulations = Blueprint("simulations", __name__, url_prefix="/v1/simulations", description="How well a design does")
SIMULATION = JobKind("simulation", SimulationRequestSchema, SimulationSchema)
_TABLES = {
    "results": "Bias, interval width, coverage and RMSE for each design and rate",
    "sample-sizes": "The smallest of the tried sample sizes that reaches the target width",
}


@identifiability.operation("POST", "", problems=(400, 413), costly=True)
@identifiability.arguments(IdentifiabilityRequestSchema)
@identifiability.response(200, IdentifiabilitySchema)
def check_identifiability(request: Json) -> Response:
    """Ask whether a planned experiment, or uploaded data, can determine a model's rates"""
    from seedbank_service.analysis.identifiability import check

    return json_reply(check(request, context.inputs(datasets.as_input, request.get("datasets", []), "datasets")))


add_job_routes(simulations, SIMULATION, "Simulate designs under true rates, and fit each replicate")
for route, about in _TABLES.items():
    results.add_table_route(simulations, SIMULATION, route, about, by_population=False)
results.add_report_routes(simulations, SIMULATION)
add_share_routes(simulations, SIMULATION.name)

"""Projections: matrices from fits, and what follows from them."""

import pandas as pd
from flask import Response

from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.api import context, results
from seedbank_service.api.jobs import JobKind, add_job_routes
from seedbank_service.api.replies import json_reply
from seedbank_service.api.routing import Blueprint
from seedbank_service.api.schemas.jobs import ProjectionRequestSchema, ProjectionSchema
from seedbank_service.api.schemas.projection_options import ComparisonQuerySchema, ExportQuerySchema, MatrixExportSchema
from seedbank_service.api.shares import add_share_routes
from seedbank_service.problems import InputError, field_error, listed
from seedbank_service.records import Json, from_stored, to_stored
from seedbank_service.store.results import Finished

blueprint = Blueprint("projections", __name__, url_prefix="/v1/projections", description="Growth from vital rates")
PROJECTION = JobKind("projection", ProjectionRequestSchema, ProjectionSchema)
_TABLES = {
    "matrices": "Each cell of each year's matrix; with no year, the matrix of mean rates",
    "matrix-parts": "The matrices split into survival (U) and reproduction (F)",
    "vital-rates": "Every rate used, new-seed survival among them",
    "growth": "Lambda, stochastic lambda, the plots' own growth, R0, generation time and damping ratio",
    "seedlings": "Each year's seedlings in the plots, and those expected from the seed rain at r = 1",
    "elasticities": "Sensitivities, elasticities and shares of the variance in lambda",
    "life-cycle": "Each arrow of the life cycle, with its rates, at their means",
    "seed-bank-value": "Growth and the chance of quasi-extinction, with and without the seed bank",
    "stages": "Stable stage distribution and reproductive value",
    "quasi-extinction": "The chance of quasi-extinction over time",
    "bet-hedging": "Growth with and without dormancy, optimal and evolutionarily stable germination, and risk",
}

add_job_routes(blueprint, PROJECTION, "Build and analyse the matrices of finished fits, draw by draw")
for route, about in _TABLES.items():
    results.add_table_route(blueprint, PROJECTION, route, about)
results.add_table_route(
    blueprint, PROJECTION, "correlations", "Germination against risk and seed survival", by_population=False
)


@results.table_route(blueprint, PROJECTION, "contrasts", query=ComparisonQuerySchema, costly=True)
def contrasts(job: Finished, query: Json) -> pd.DataFrame:
    """Differences in lambda and stochastic lambda from the first scenario, or from a reference population"""
    return _compared("contrasts", job, query)


@results.table_route(blueprint, PROJECTION, "ltre", query=ComparisonQuerySchema, costly=True)
def ltre(job: Finished, query: Json) -> pd.DataFrame:
    """Each kind of rate's part in the difference in lambda from the first scenario, or from a reference population"""
    return _compared("ltre", job, query)


def _compared(table: str, job: Finished, query: Json) -> pd.DataFrame:
    from seedbank_service.analysis.projection import between_populations

    if (reference := query.get("reference")) is None:
        return results.stored_table(job, table, query.get("population"))
    if reference not in job.populations():
        choices = listed(job.populations(), 50)
        raise field_error("reference", f"There is no population {reference!r} to compare with. Choose from: {choices}.")
    interval = from_stored(ProjectionOptions, job.job.provenance.options).credible_interval
    return between_populations(
        table, job.outputs.results, job.populations(query.get("population")), reference, interval
    )


@blueprint.operation("GET", "/<id>/export", problems=(409,))
@blueprint.arguments(ExportQuerySchema, location="query")
@blueprint.response(200, MatrixExportSchema)
def export_projection(query: Json, id: str) -> Response:
    """The matrices A, U and F with stage names, for popbio, Rage and NumPy"""
    from seedbank_service.analysis import projection

    job = results.finished(PROJECTION, id)
    chosen = job.populations([query["population"]] if "population" in query else None)
    if "draws" not in query:
        return json_reply(to_stored({"matrices": projection.export(job.summary(), **query)}))
    if len(chosen) > 1:
        raise InputError(f"Draws come one `population` at a time. The choices are: {listed(chosen, 50)}.")
    with context.BULKY_WORK:
        matrices = projection.export_draws(job.outputs.results[chosen[0]], query["draws"], query.get("scenario"))
        return json_reply(to_stored({"matrices": matrices}))


results.add_report_routes(blueprint, PROJECTION)
add_share_routes(blueprint, PROJECTION.name)

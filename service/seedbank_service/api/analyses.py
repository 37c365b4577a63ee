"""Questions that are answered at once and store nothing. Each imports its numerical libraries on first use."""

import flask
from flask import Response

from seedbank_service.api import context
from seedbank_service.api.replies import json_reply, table_reply
from seedbank_service.api.routing import Blueprint
from seedbank_service.api.schemas.common import ComparisonSchema, FormatQuerySchema
from seedbank_service.api.schemas.jobs import ComparisonRequestSchema
from seedbank_service.api.schemas.projection_options import MatrixAnalysisRequestSchema, MatrixAnalysisSchema
from seedbank_service.records import Json
from seedbank_service.store import results

blueprint = Blueprint("analyses", __name__, url_prefix="/v1", description="Answered at once, with nothing stored")
_BULKY_BYTES = 2**17


@blueprint.operation("POST", "/comparisons", problems=(400, 409, 413), costly=True)
@blueprint.arguments(ComparisonRequestSchema)
@blueprint.arguments(FormatQuerySchema, location="query")
@blueprint.table_response(ComparisonSchema)
def compare_fits(request: Json, query: Json) -> Response:
    """Compare fits of the same data by leave-one-out cross-validation"""
    from seedbank_service.models.comparison import compare

    table, warnings = compare(context.inputs(results.fit_input, request["fits"], "fits"))
    return table_reply(table, query["format"], "comparison", warnings=warnings)


@blueprint.operation("POST", "/matrix-analyses", problems=(400, 413), costly=True)
@blueprint.arguments(MatrixAnalysisRequestSchema)
@blueprint.response(200, MatrixAnalysisSchema)
def analyse_matrices(request: Json) -> Response:
    """Analyse your own matrices or vital rates"""
    from seedbank_service.analysis.matrices import MatrixRequest, analyse

    # A reply holds three long numbers for each cell that was sent.
    with context.turn_if_bulky(len(flask.request.get_data()) > _BULKY_BYTES):
        return json_reply(analyse(MatrixRequest(**request)))

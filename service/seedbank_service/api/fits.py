"""Fits and their draws."""

from collections.abc import Callable

import pandas as pd
from flask import Response
from werkzeug.exceptions import NotFound

from seedbank_service import limits
from seedbank_service.api import context, results
from seedbank_service.api.jobs import JobKind, add_job_routes
from seedbank_service.api.replies import json_reply, table_reply
from seedbank_service.api.routing import Blueprint
from seedbank_service.api.schemas.fit_queries import (
    ContrastsQuerySchema,
    ModelDescriptionSchema,
    PredictionsQuerySchema,
    StanExportSchema,
    StanQuerySchema,
)
from seedbank_service.api.schemas.jobs import DrawsQuerySchema, FitRequestSchema, FitSchema
from seedbank_service.api.shares import add_share_routes
from seedbank_service.problems import InputError, field_error, listed
from seedbank_service.records import Json
from seedbank_service.store.results import Finished
from seedbank_service.summaries import Interval
from seedbank_service.workload import FitInput

blueprint = Blueprint("fits", __name__, url_prefix="/v1/fits", description="Vital rates from counts")
FIT = JobKind("fit", FitRequestSchema, FitSchema)
_TABLES = {
    "vital-rates": "Each rate's posterior, beside the raw estimate",
    "checks": "Convergence diagnostics and posterior predictive checks",
    "curves": "Survival, hazard and emergence over time, with their bands",
    "counts": "The raw counts, as the shares to draw under the curves",
    "contraction": "How much the data narrowed each prior",
}

add_job_routes(blueprint, FIT, "Fit a model to datasets")
for route, about in _TABLES.items():
    results.add_table_route(blueprint, FIT, route, about)


@results.table_route(blueprint, FIT, "effects")
def effects(fit: Finished, query: Json) -> pd.DataFrame:
    """Coefficients, spreads among groups, and dispersions among bags

    On the logit or log scale. A pooled fit's belong to no one population.
    """
    populations = fit.populations(query.get("population"))
    if "effects" in (tables := fit.summary().tables):
        table = tables["effects"]
        return table[table["population"].isna() | table["population"].isin(populations)]
    from seedbank_service.models.effects import effects_of_format_1

    return _stacked({name: effects_of_format_1(fit.outputs.results[name], _interval(fit)) for name in populations})


@results.table_route(blueprint, FIT, "predictions", query=PredictionsQuerySchema, costly=True)
def predictions(fit: Finished, query: Json) -> pd.DataFrame:
    """Rates at chosen values of the variables

    Variables that are not named are averaged over the fit's rows, and groups that are not named are the typical ones.
    With no query, every rate by the categories in its formulas.
    """
    from seedbank_service.models.predictions import predictions

    return _answer(predictions, fit, query)


@results.table_route(blueprint, FIT, "contrasts", query=ContrastsQuerySchema, costly=True)
def contrasts(fit: Finished, query: Json) -> pd.DataFrame:
    """Differences or ratios of rates between the levels of a variable, or between populations"""
    from seedbank_service.models.predictions import contrasts

    return _answer(contrasts, fit, query)


def _answer(answer: Callable[..., pd.DataFrame], fit: Finished, query: Json) -> pd.DataFrame:
    from seedbank_service.models.predictions import Question, variables_in

    at = query.get("at", {})
    wanted = query.get("population") or [str(name) for name in at.get("population", [])]
    settings = {name: query[name] for name in ("compare", "scale", "pairs") if name in query}
    asked = Question(
        query.get("rate", ()), query.get("by", ()), at, fit.populations(wanted) if wanted else (), **settings
    )
    with context.BULKY_WORK:
        return answer(fit.outputs, variables_in(_as_input(fit)), asked, _interval(fit))


def _as_input(fit: Finished) -> FitInput:
    return FitInput(fit.job.id, fit.job.request["model"], fit.job.provenance.options, fit.summary())


def _interval(fit: Finished) -> Interval:
    return Interval.of(fit.job.provenance.options)


@blueprint.operation("GET", "/<id>/model", problems=(409,))
@blueprint.response(200, ModelDescriptionSchema)
def get_fit_model(id: str) -> Response:
    """The equations and priors of this fit, in words and symbols"""
    from seedbank_service.models.description import describe

    return json_reply({"description": describe(_as_input(results.finished(FIT, id)))})


@blueprint.operation("GET", "/<id>/stan", problems=(409,), costly=True)
@blueprint.arguments(StanQuerySchema, location="query")
@blueprint.response(200, StanExportSchema)
def get_fit_stan(query: Json, id: str) -> Response:
    """The Stan program and data of one population, which CmdStan runs as they are"""
    from seedbank_service.models.description import stan_programs
    from seedbank_service.models.predictions.fitted_model import StoredModel

    fit = results.finished(FIT, id)
    population, *others = fit.populations([query["population"]] if "population" in query else None)
    if others and fit.job.provenance.options.get("across_populations") != "pooled":
        message = f"Each population has its own program. Name one as `population`: {listed([population, *others], 40)}."
        raise field_error("population", message)
    if (stored := StoredModel.of(fit.outputs, population)) is None:
        raise NotFound("An earlier version of Seedbank made this fit, and did not keep its Stan data. Submit it again.")
    first, *further = stan_programs(stored.fit)
    return json_reply(first | {"further": further})


@blueprint.operation("GET", "/<id>/draws", problems=(409,))
@blueprint.arguments(DrawsQuerySchema, location="query")
@blueprint.table_response()
def get_fit_draws(query: Json, id: str) -> Response:
    """Posterior draws

    One row a draw: `.chain`, `.iteration`, `.draw` and a column for each variable, as R's posterior package takes
    them. Several populations are stacked under a first column, `population`.
    """
    with context.BULKY_WORK:
        tables = _draws(id, query.get("population"), query.get("rate"))
        table = _stacked(tables) if len(tables) > 1 else next(iter(tables.values()))
    return table_reply(table, query["format"], f"{id}-draws")


def _draws(id: str, populations: list[str] | None, rates: list[str] | None) -> dict[str, pd.DataFrame]:
    from seedbank_service.models.draws import draws_table

    fit = results.finished(FIT, id)
    tables: dict[str, pd.DataFrame] = {}
    variables: set[str] = set()
    for population in fit.populations(populations):
        tables[population] = draws_table(fit.outputs.results[population], rates)
        variables.update(tables[population].columns)
        if sum(map(len, tables.values())) * len(variables) > limits.DRAW_CELLS:
            raise InputError(
                f"The limit is {limits.DRAW_CELLS:,} values a reply. Ask for one `population` or `rate` at a time."
            )
    return tables


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["population"]).reset_index(level=0)


results.add_report_routes(blueprint, FIT)
add_share_routes(blueprint, FIT.name)

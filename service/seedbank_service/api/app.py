"""The Flask application."""

from flask import Flask, Response
from flask_swagger_ui import get_swaggerui_blueprint

from seedbank_service.api import (
    analyses,
    context,
    datasets,
    design,
    errors,
    fits,
    monitoring,
    operations,
    page,
    projections,
    studies,
)
from seedbank_service.api.replies import json_reply
from seedbank_service.api.routing import Api
from seedbank_service.api.turns import UserTurns
from seedbank_service.jobs.submitting import JobControl
from seedbank_service.settings import Settings
from seedbank_service.store import Store


def build_app(settings: Settings) -> Flask:
    app, api = _routed_app()
    store = Store(settings)
    app.extensions |= {"seedbank_store": store, "seedbank_job_control": JobControl(store)}
    app.extensions["seedbank_turns"] = UserTurns(settings.user_requests)
    monitoring.install(app)
    errors.install(app)
    app.before_request(context.authenticate)
    _add_documentation(app, api)
    app.register_blueprint(page.blueprint)
    return app


def openapi() -> dict[str, object]:
    return _routed_app()[1].spec.to_dict()


def _routed_app() -> tuple[Flask, Api]:
    app = Flask(__name__, static_folder=None)
    # No redirects: behind a proxy they would name the wrong host, and clients drop their token on the way.
    app.url_map.strict_slashes = app.url_map.merge_slashes = False
    api = Api(app)
    api.register_blueprint(datasets.blueprint)
    api.register_blueprint(datasets.templates)
    api.register_blueprint(design.identifiability)
    api.register_blueprint(design.simulations)
    for resource in (studies, fits, projections, analyses, operations):
        api.register_blueprint(resource.blueprint)
    return app, api


def _add_documentation(app: Flask, api: Api) -> None:
    document = api.spec.to_dict()

    @app.get("/openapi.json")
    def openapi_json() -> Response:
        return json_reply(document)

    # The default layout would send the document to a validator on the internet.
    offline = {"app_name": "Seedbank", "layout": "BaseLayout", "validatorUrl": None, "oauth2RedirectUrl": None}
    app.register_blueprint(get_swaggerui_blueprint("/docs", "/openapi.json", offline))
    for endpoint in ("openapi_json", "swagger_ui.show"):
        app.view_functions[endpoint].is_public = True  # type: ignore[union-attr]

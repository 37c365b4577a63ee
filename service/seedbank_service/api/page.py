"""The web page: static files that need no token, since all that they show comes through the API."""

from pathlib import Path

from flask import Blueprint, Response, send_from_directory

_PACKAGE = Path(__file__).resolve().parents[1]
FILES = _PACKAGE / "page"
# A wheel carries the example inside the package.
EXAMPLE = _PACKAGE / "example" if (_PACKAGE / "example").is_dir() else _PACKAGE.parents[1] / "examples" / "study"

_NOTHING_ELSE = "default-src 'none'; base-uri 'none'; form-action 'none'"
_PAGE_POLICY = (
    f"{_NOTHING_ELSE}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; frame-src 'self'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'"
)
# The sandbox gives a report an origin of its own, from which it cannot reach the page's token.
_FRAME_POLICY = (
    f"{_NOTHING_ELSE}; script-src 'self'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'; "
    "sandbox allow-scripts allow-downloads"
)

blueprint = Blueprint("page", __name__)


@blueprint.get("/")
def index() -> Response:
    return page_file("index.html")


@blueprint.get("/page/<name>")
def page_file(name: str) -> Response:
    # A browser runs a module only under this type, and some systems' tables give another.
    reply = send_from_directory(FILES, name, mimetype="text/javascript" if name.endswith(".js") else None)
    reply.headers["Content-Security-Policy"] = _FRAME_POLICY if name == "report-frame.html" else _PAGE_POLICY
    reply.headers["Referrer-Policy"] = "no-referrer"
    return reply


@blueprint.get("/page/example/<name>")
def example_sheet(name: str) -> Response:
    return send_from_directory(EXAMPLE, name)


for _view in (index, page_file, example_sheet):
    vars(_view)["is_public"] = True

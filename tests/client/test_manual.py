"""The reference pages name every route, method, R function and command."""

import re

import seedbank_client as sdk
from seedbank_client import bodies
from seedbank_client.cli import main
from tests.api.contract import DOCUMENT, OPERATIONS
from tests.needs import PROJECT

API, COMMANDS = ((PROJECT / "docs" / name).read_text() for name in ("api.md", "command-line.md"))


def documented_routes():
    """In a row, `/file` continues the route before it. A shared route stands for that of each collection."""
    own, _, shared = API.partition("### Routes that the collections share")
    for text, collections in [(own, ["fits"]), (shared, ["fits", "projections", "simulations", "studies", "datasets"])]:
        stem = ""
        for method, path in re.findall(r"`([A-Z]+ )?(/[^`?]*)[^`]*`", text):
            stem = "".join(path.partition("{id}")[:2]) if method else stem
            for collection in collections:
                yield from (each.replace("/fits", f"/{collection}") for each in (path, stem + path))


def test_every_route_is_documented():
    assert {operation.path.removeprefix("/v1") for operation in OPERATIONS} - set(documented_routes()) == set()


def test_every_method_and_r_function_that_the_page_names_exists():
    kinds = sdk.Client, sdk.Dataset, sdk.Fit, sdk.Projection, sdk.Simulation, sdk.Study
    methods = set(re.findall(r"`(?:client|dataset|fit|projection|simulation|study|job)?\.(\w+)\(", API))
    assert len(methods) > 30 and [name for name in methods if not any(hasattr(kind, name) for kind in kinds)] == []
    exported = set(re.findall(r"sb_\w+", (PROJECT / "client/r/NAMESPACE").read_text()))
    assert set(re.findall(r"sb_\w+", API)) == exported - {"sb_setup", "sb_wait", "sb_part", "sb_options"}


def test_every_command_is_documented():
    assert [name for name in main.commands if not re.search(f"`(seedbank )?{name}`", COMMANDS)] == []


def test_the_client_sends_each_keyword_of_a_design_to_its_place():
    schemas = DOCUMENT["components"]["schemas"]
    assert set(bodies.DESIGN_OPTIONS) == {
        *schemas["SimulationOptions"]["properties"],
        *schemas["CheckedModel"]["properties"],
    }
    assert set(bodies.SAMPLER) == set(schemas["Sampler"]["properties"])
    assert set(bodies.MODELS) == set(schemas["FitRequest"]["properties"]["model"]["enum"])

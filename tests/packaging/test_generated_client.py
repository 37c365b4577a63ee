"""A client that openapi-python-client makes from openapi.yaml runs a fit, with nothing of ours imported."""

import io
import json
import sys
import time
from importlib import import_module

import pytest

from tests.needs import PROJECT
from tests.packaging.environments import run


@pytest.fixture
def generated(tmp_path, monkeypatch):
    """Imports a module of the generated package. A warning would mean that a model or a route was dropped."""
    # The generator knows neither type. Its post hooks would only lay the code out.
    read_as = {"image/svg+xml": "text/plain", "application/zip": "application/octet-stream"}
    (tmp_path / "config.yaml").write_text(json.dumps({"content_type_overrides": read_as, "post_hooks": []}))
    paths = "--path", PROJECT / "openapi.yaml", "--config", tmp_path / "config.yaml", "--output-path", tmp_path / "made"
    run(sys.executable, "-m", "openapi_python_client", "generate", "--meta", "none", "--fail-on-warning", *paths)
    monkeypatch.syspath_prepend(tmp_path)
    return lambda name: import_module(f"made.{name}")


def test_a_generated_client_runs_a_fit(generated, service):
    models, file = generated("models"), generated("types").File
    client = generated("client").AuthenticatedClient(service.url, service.new_user(), httpx_args={"trust_env": False})

    def call(operation, *arguments, **named):
        return generated(f"api.{operation}").sync(*arguments, client=client, **named)

    sheet = io.BytesIO((PROJECT / "examples/burial.csv").read_bytes())
    with client:
        dataset = call("datasets.create_dataset", body=file(sheet))
        options = {"mortality": "constant", "germination": "constant", "overdispersion": "none"}
        request = models.FitRequest.from_dict({"model": "seed_bank", "datasets": [dataset.id], "options": options})
        fit = call("fits.create_fit", body=request)
        while fit.status in ("queued", "running"):
            time.sleep(0.1)
            fit = call("fits.get_fit", fit.id)
        assert isinstance(fit, models.Fit) and fit.status == "succeeded"
        rates = call("fits.get_fit_vital_rates", fit.id).rows
    assert next(row["mean"] for row in rates if row["symbol"] == "g1") == pytest.approx(0.3, abs=0.025)

"""Exported matrices, as NumPy and R read them."""

import json
import subprocess

import numpy as np
import pytest

from seedbank_service.analysis.projection import export, export_draws
from seedbank_service.api.schemas.projection_options import MatrixExportSchema
from seedbank_service.problems import InputError
from seedbank_service.records import to_stored
from tests.needs import program
from tests.projection.fits import YEARS, aboveground, both, project, seed_bank

IN_R = """
exported <- jsonlite::fromJSON("export.json")$matrices
A <- exported$A[[2]]; U <- exported$U[[2]]; F <- exported$F[[2]]
dimnames(A) <- list(exported$stages[[2]], exported$stages[[2]])
stopifnot(is.matrix(A), isTRUE(all.equal(unname(A), U + F)), A["seed_0", "seed_2+"] > 0, A["seed_2+", "seed_0"] == 0)
cat(format(c(Re(eigen(A)$values[1]), Re(eigen(F %*% solve(diag(3) - U))$values[1])), digits = 15))
"""


def as_json(matrices):
    return json.dumps(to_stored({"matrices": matrices}), allow_nan=False)


@pytest.fixture(scope="module")
def projected():
    return project(both(seed_bank(sd=0.3), aboveground(sd=0.2)), {"s0": 0.4})


def test_the_export_is_the_tables_posterior_mean(projected):
    exported = json.loads(as_json(export(projected.summary)))
    assert MatrixExportSchema().validate(exported) == {}
    assert [entry["year"] for entry in exported["matrices"]] == [None, *YEARS]
    for entry in exported["matrices"]:
        np.testing.assert_allclose(np.ravel(entry["A"]), projected.rows("matrices", year=entry["year"])["mean"])
        np.testing.assert_allclose(entry["A"], np.add(entry["U"], entry["F"]))
        assert not np.any(entry["U"][0]) and not np.any(entry["F"][1:])


def test_exported_draws_give_the_reported_lambda(projected):
    entries = [entry for entry in export_draws(projected.results["A"], 40) if entry.year == 2003]
    growth = np.linalg.eigvals([entry.A for entry in entries]).real.max(axis=1)
    row = projected.one("growth", year=2003, quantity="lambda")
    assert (growth.mean(), *np.quantile(growth, [0.025, 0.975])) == pytest.approx(
        (row["mean"], row["lower"], row["upper"])
    )


def test_an_export_that_cannot_be_made_says_what_can(projected):
    with pytest.raises(InputError, match="1 to 40 draws"):
        export_draws(projected.results["A"], 41)
    with pytest.raises(InputError, match="It has A"):
        export(projected.summary, "Z")


def test_r_reads_the_export_as_matrices(tmp_path):
    exact = project(both(), {"s0": 0.4})
    (tmp_path / "export.json").write_text(as_json(export(exact.summary, "A")))
    printed = subprocess.run([program("Rscript"), "-e", IN_R], cwd=tmp_path, capture_output=True, text=True, check=True)
    expected = [exact.mean("growth", year=2001, quantity=quantity) for quantity in ("lambda", "R0")]
    assert [float(number) for number in printed.stdout.split()] == pytest.approx(expected)

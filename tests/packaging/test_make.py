"""Each target in a fresh clone. They share its environment, which is slow to make."""

import os
import re
import subprocess
import sys

import pandas as pd
import psutil
import pytest

from seedbank_client import Client
from tests.needs import PROJECT, program
from tests.packaging.environments import declared, link, run, user_environment
from tests.service import eventually, has_ended


@pytest.fixture(scope="module")
def clone(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("make") / "my clone"
    run("git", "clone", repository, folder)
    assert not os.path.lexists(folder / ".venv"), "make would install into an environment that is not the clone's"
    return folder


@pytest.fixture
def make(clone, tmp_path):
    """The command, and where and how to run it. pip finds every dependency already there."""

    def prepare(*arguments, extras=(), **settings):
        # hatchling asks for editables only once it has begun an editable install.
        requirements = [*declared(clone, *extras), *declared(clone / "client"), "editables"]
        # For this variable pip reads 0 as "do without isolation".
        offline = {"PIP_NO_BUILD_ISOLATION": 0, "PYTHONPATH": link(requirements, tmp_path / "site")}
        command = program("make"), f"PYTHON={sys.executable}", *arguments
        return command, {"cwd": clone, "env": user_environment(**offline, **settings)}

    return prepare


@pytest.mark.parametrize("target", ["demo", "serve", "test", "lint", "bench"])
def test_no_target_needs_an_earlier_step(repository, target):
    assert re.search(r"-m venv .*-m pip install", run(program("make"), "--dry-run", target, cwd=repository), re.DOTALL)


def test_make_demo_recovers_the_examples_growth_and_leaves_only_its_results(make, clone, tmp_path):
    scratch, real = tmp_path / "tmp", tmp_path / "real.sqlite"
    scratch.mkdir()
    command, options = make("demo", TMPDIR=scratch, SEEDBANK_DATABASE_URL=f"sqlite:///{real}")
    assert "Assuming 100 seeds" in run(*command, **options)

    truth = pd.read_csv(PROJECT / "examples/true_rates.csv").query("rate == 'lambda'")
    growth = pd.read_csv(clone / "out/demo/projection_growth.csv").query("quantity == 'lambda'")
    yearly = growth.dropna(subset="year").merge(truth, on=["population", "year"])
    assert len(yearly) == 18
    assert yearly["value"].between(yearly["lower"], yearly["upper"]).sum() >= 15
    assert not real.exists()
    assert list(scratch.iterdir()) == []
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_make_serve_answers_until_it_is_stopped(make, tmp_path):
    command, options = make("serve", "ARGS=--port 0 --workers 0", SEEDBANK_HOME=tmp_path / "home")
    log = tmp_path / "serve.log"
    with log.open("w") as output:
        server = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)

    def announced():
        assert server.poll() is None, log.read_text()
        return re.search(r"listening on (\S+)\n", log.read_text())

    try:
        client = Client(eventually(announced, "make serve", 400)[1], token=(tmp_path / "home/token").read_text())
        assert client.upload(PROJECT / "examples/burial.csv").kind == "seed_bags"
        children = server.children(recursive=True)
    finally:
        server.terminate()
        server.wait(60)
    eventually(lambda: all(map(has_ended, children)), "the service to stop")


def test_make_test_runs_pytest_on_the_clones_own_code(make, clone, request):
    request.addfinalizer((clone / "tests/test_place.py").unlink)
    (clone / "tests/test_place.py").write_text(
        "import seedbank_client, seedbank_service\n"
        "def test_place():\n"
        f"    assert all({str(clone)!r} in each.__file__ for each in (seedbank_client, seedbank_service))\n"
    )
    # cmdstanpy 1 would be a download.
    arguments = "test", "--assume-old=.venv/cmdstanpy-1", "ARGS=-n 0 tests/test_place.py"
    command, options = make(*arguments, extras=["dev"])
    assert "1 passed" in run(*command, **options)

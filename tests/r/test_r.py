import os
import shutil
import sysconfig
from pathlib import Path

import pytest

from tests.client.readings import READINGS
from tests.needs import PROJECT
from tests.r import session

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return session.install(tmp_path_factory.mktemp("library"))


@pytest.fixture
def variables(library, service, tmp_path):
    return session.variables(library) | {
        "SEEDBANK_URL": service.url,
        "SEEDBANK_TOKEN": service.new_user(),
        "EXAMPLES": str(PROJECT / "examples"),
        "R_USER_DATA_DIR": str(tmp_path / "data"),
    }


def run_testthat(name, variables, scratch):
    session.need_packages("testthat", "posterior")
    script = "testthat::test_file(commandArgs(TRUE), reporter = 'check', stop_on_failure = TRUE)"
    printed = session.run(["Rscript", "-e", script, shutil.copy(HERE / name, scratch)], variables)
    assert "[ FAIL 0 | WARN 0 | SKIP 0 | PASS " in printed, printed


def test_the_package_against_a_live_service(variables, service, tmp_path):
    run_testthat("package.R", variables | {"READER_TOKEN": service.new_user("r-reader")}, tmp_path)


def test_the_python_sdk_straight_from_reticulate(variables, tmp_path):
    run_testthat("sdk.R", variables, tmp_path)


def test_each_way_of_reading_a_sheet_can_be_written_in_r(variables, service, tmp_path):
    script = ["library(seedbank)", "client <- sb_connect()"]
    for name, reading in READINGS.items():
        (tmp_path / name).write_text(reading.sheet)
        script.append(f'sb_upload(client, "{name}", {reading.r})')
    (tmp_path / "script.R").write_text("\n".join(script))
    session.run(["Rscript", "script.R"], variables, cwd=tmp_path)
    read = {each.name: each.table() for each in service.client(variables["SEEDBANK_TOKEN"]).datasets()}
    for name, reading in READINGS.items():
        assert read[name][list(reading.rows)].to_dict("list") == reading.rows


def test_labels_and_handles_outlive_a_session_in_the_c_locale(variables, tmp_path):
    save = """library(seedbank)
        fruits <- data.frame(site = rawToChar(as.raw(c(0x50, 0x65, 0xc3, 0xb1, 0x61))), year = 2020, fruits = 3)
        saveRDS(sb_upload(sb_connect(token = Sys.getenv("SEEDBANK_TOKEN")), fruits), "saved.rds", compress = FALSE)"""
    session.run(["Rscript", "-e", save], variables | {"LC_ALL": "C"}, cwd=tmp_path)
    assert variables["SEEDBANK_TOKEN"].encode() not in (tmp_path / "saved.rds").read_bytes()
    load = 'cat(seedbank::sb_table(readRDS("saved.rds"))$population)'
    assert session.run(["Rscript", "-e", load], variables, cwd=tmp_path) == "Peña"


def test_one_call_sets_up_python_from_a_git_url(variables, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(PROJECT / "client", repository / "client", ignore=shutil.ignore_patterns("__pycache__"))
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Add the client"]):
        session.run(["git", *command], cwd=repository)
    # In place of a package index, the client's dependencies and its build tool come from this Python.
    offline = variables | {"RETICULATE_PYTHON": None, "PYTHONPATH": sysconfig.get_path("purelib")}
    pip = '"--no-index", "--no-build-isolation", "--no-deps", "--ignore-installed"'
    setup = f"seedbank::sb_setup(commandArgs(TRUE), pip_options = c({pip}))"
    offline["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    session.run(["Rscript", "-e", setup, repository.as_uri()], offline)
    use = """cat(names(seedbank::sb_template(seedbank::sb_connect(), "fruits"))[1],
                 reticulate::import("seedbank_client")$`__file__`)"""
    assert session.run(["Rscript", "-e", use], offline).startswith(f"population {tmp_path / 'data'}")


def test_r_cmd_check_finds_nothing_with_no_network(tmp_path):
    session.need_packages("reticulate", "jsonlite", "posterior")
    # The check asks the repositories about circular dependencies, so it is given an empty one.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile.R").write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    variables = {"R_PROFILE_USER": str(tmp_path / "profile.R"), "LC_ALL": "C.UTF-8"}
    session.run(["R", "CMD", "build", session.PACKAGE], variables, cwd=tmp_path)
    check = ["R", "CMD", "check", "--no-manual", "--install-args=--no-byte-compile"]
    printed = session.run([*check, *tmp_path.glob("*.tar.gz")], variables, cwd=tmp_path)
    assert "Status: OK" in printed, printed
    assert "unable to access" not in printed

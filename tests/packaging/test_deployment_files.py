"""These files are checked against the commands, settings and limits that they rely on. tests/client runs nginx."""

import json
import re
from dataclasses import fields

import pytest
import yaml

from seedbank_service import limits
from seedbank_service.cli import main
from seedbank_service.settings import Settings, variable
from tests.needs import PROJECT
from tests.packaging.environments import closure, declared

FILES = {
    name: (PROJECT / name).read_text()
    for name in ("Dockerfile", "compose.yaml", "deploy/seedbank.service", "deploy/nginx.conf", "docs/deployment.md")
}
COMPOSE = yaml.safe_load(FILES["compose.yaml"])["services"]
COMMANDS = {
    "image": json.loads(re.search(r"^CMD (.*)", FILES["Dockerfile"], re.MULTILINE)[1]),
    "cmdstan image": re.search(r"^RUN seedbank-service (.*?) &&", FILES["Dockerfile"], re.MULTILINE)[1].split(),
    "compose web": COMPOSE["web"]["command"],
    "compose worker": COMPOSE["worker"]["command"],
    "systemd": re.search(r"^ExecStart=\S+ (.*)", FILES["deploy/seedbank.service"], re.MULTILINE)[1].split(),
}


def options(use):
    name, *arguments = COMMANDS[use]
    return main.commands[name].make_context(name, arguments).params


@pytest.mark.parametrize("use", COMMANDS)
def test_each_command_parses_and_listens_where_it_is_looked_for(use):
    port = options(use).get("port")
    watchers = {
        "image": (f"HTTPConnection('127.0.0.1', {port})", FILES["Dockerfile"]),
        "compose web": (f"127.0.0.1:8000:{port}", COMPOSE["web"]["ports"]),
        "systemd": (f"proxy_pass http://127.0.0.1:{port};", FILES["deploy/nginx.conf"]),
    }
    assert (port is not None) == (use in watchers)
    if port:
        address, place = watchers[use]
        assert address in place


def test_every_setting_that_they_name_exists():
    named = set(re.findall(r"SEEDBANK_[A-Z_]+", "".join(FILES.values()))) - {"SEEDBANK_URL", "SEEDBANK_TOKEN"}
    assert "SEEDBANK_HOME" in named
    assert named <= {variable(setting.name) for setting in fields(Settings)}


def test_the_proxy_lets_the_service_refuse_a_large_upload():
    megabytes = int(re.search(r"client_max_body_size (\d+)m;", FILES["deploy/nginx.conf"])[1])
    assert megabytes * 2**20 > limits.UPLOAD_BYTES


def test_no_build_that_is_asked_for_the_embedded_engine_passes_through_cmdstan():
    """Docker's legacy builder builds every stage down to its target."""
    stages = re.findall(r"^FROM \S+ AS (\w+)", FILES["Dockerfile"], re.MULTILINE)
    documented = re.search(r"^\$ docker build .*--target (\w+)", FILES["docs/deployment.md"], re.MULTILINE)[1]
    for target in (documented, COMPOSE["web"]["build"]["target"], COMPOSE["worker"]["build"]["target"]):
        assert stages.index(target) < stages.index("cmdstan")


def test_settings_in_the_env_file_reach_both_kinds_of_container():
    for name in ("web", "worker"):
        assert COMPOSE[name]["env_file"] == ".env"
    assert f"home:{COMPOSE['web']['environment']['SEEDBANK_HOME']}" in COMPOSE["web"]["volumes"]


def test_the_image_gets_nothing_that_only_tests_use():
    installed = {each.name.lower() for each in closure([*declared(PROJECT), *declared(PROJECT / "client")])}
    assert "flask" in installed
    assert not installed & {"sympy", "mpmath", "pytest", "hypothesis", "playwright", "prophet", "schemathesis"}

"""The examples in the README and the manual run as they are written, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from scripts.option_tables import with_tables
from tests.needs import PROJECT, program
from tests.r import session

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script(page, language):
    """A page's blocks of one language are one script. What cannot be run is marked `console`."""
    return "\n".join(code for name, code in BLOCK.findall(page.read_text()) if name == language)


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if script(page, language)], ids=lambda p: p.name)


@pytest.fixture
def run(service, tmp_path):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    user = {"SEEDBANK_URL": service.url, "SEEDBANK_TOKEN": service.new_user(), "PATH": path}

    def run(command, code, environment=os.environ):
        (tmp_path / "script").write_text(code)
        done = subprocess.run(
            [*command, "script"], cwd=tmp_path, env={**environment, **user}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr

    return run


@pages_with("python")
def test_python(page, run):
    run([sys.executable], script(page, "python"))


@pages_with("sh")
def test_shell(page, run):
    program("curl")
    run(["bash", "-euo", "pipefail"], script(page, "sh"))


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    session.need_packages("posterior")
    return session.install(tmp_path_factory.mktemp("library"))


@pages_with("r")
def test_r(page, run, library):
    run(["Rscript"], script(page, "r"), os.environ | session.variables(library))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text())):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists() and (not anchor or anchor in anchors(linked)), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_of_options_are_fresh(page):
    assert with_tables(page.read_text()) == page.read_text(), "run python scripts/option_tables.py"

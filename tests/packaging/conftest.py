import shutil

import pytest

from tests.needs import PROJECT, program
from tests.packaging.environments import run


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """The project as it stands, committed to a repository of its own, so that .gitignore has its say."""
    folder = tmp_path_factory.mktemp("repository") / "seedbank"
    shutil.copytree(PROJECT, folder, ignore=shutil.ignore_patterns(".git", ".venv", "out", "__pycache__", ".*_cache"))
    git = program("git"), "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"
    for command in (["init"], ["add", "."], ["commit", "--message", "Everything"]):
        run(*git, *command, cwd=folder)
    return folder

"""Installing quickly and offline.

A new environment's dependencies are links to those of the one that runs the tests. It gets only those that are
declared, so an undeclared import fails here as it would for a user.
"""

import os
import subprocess
import tomllib
from importlib import metadata

from packaging.requirements import Requirement


def run(*command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, **{"env": user_environment()} | options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def user_environment(**settings):
    """This process's, without what would lead to the checkout, a real service, an outer `make` or a package index."""
    ours = "SEEDBANK_", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "PYTEST_", "MAKE", "MFLAGS", "PIP_"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    fixed = {"SEEDBANK_ENGINE": "stanli", "PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
    return kept | fixed | {name: str(value) for name, value in settings.items()}


def declared(package, *extras):
    """What it takes to build and run the package in this folder."""
    settings = tomllib.loads((package / "pyproject.toml").read_text())
    optional = [each for extra in extras for each in settings["project"]["optional-dependencies"][extra]]
    return settings["build-system"]["requires"] + settings["project"]["dependencies"] + optional


def link(requirements, folder):
    """Links what meets these requirements, and theirs in turn, into the folder."""
    folder.mkdir(exist_ok=True)
    for distribution in closure(requirements):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (folder / name).exists():
                (folder / name).symlink_to(distribution.locate_file(name))
    return folder


def closure(requirements):
    found, unread = {}, [(text, "") for text in requirements]
    while unread:
        text, extra = unread.pop()
        requirement = Requirement(text)
        if requirement.marker is None or requirement.marker.evaluate({"extra": extra}):
            for more in ("", *requirement.extras):
                if (requirement.name, more) not in found:
                    distribution = found[requirement.name, more] = metadata.distribution(requirement.name)
                    unread += [(each, more) for each in distribution.requires or []]
    return found.values()

"""The two packages, installed outside the checkout."""

import shutil
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

from tests.needs import PROJECT
from tests.packaging.environments import link, run

OFFLINE = "--no-deps", "--no-build-isolation", "--no-compile"


def install(folder, *wheels):
    """Makes an environment in `folder`, and returns its site-packages."""
    venv.create(folder, symlinks=True)
    run(sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", *OFFLINE, *wheels)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    return link([each for package in metadata.distributions(path=[str(site)]) for each in package.requires], site)


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(folder): file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def wheels(repository, tmp_path_factory):
    """Each is built from its source archive, which is therefore complete too."""
    folder = tmp_path_factory.mktemp("wheels")
    for package in (repository, repository / "client"):
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, package)
    return {name: next(folder.glob(f"seedbank_{name}-*.whl")) for name in ("service", "client")}


def test_the_wheels_analyse_a_population_of_the_demo_study(wheels, tmp_path):
    site = install(tmp_path / "venv", *wheels.values())
    installed = contents(site / "seedbank_service")
    study = shutil.copytree(PROJECT / "examples/study", tmp_path / "study")
    python = tmp_path / "venv/bin/python"
    where = "from seedbank_service.engines.base import PROGRAMS; print(PROGRAMS)"
    assert str(site) in run(python, "-c", where, cwd=tmp_path)

    # Too brief to converge, hence the status. The test of `make demo` judges the numbers.
    (study / "study.toml").write_text(
        "[upload]\nseeds = 100\n[sampler]\nchains = 2\nwarmup = 60\ndraws = 50\nretries = 0"
    )
    run(python, PROJECT / "scripts/demo.py", study, "--population", "Ridge", "--out", "out", cwd=tmp_path, status=3)

    matrices = pd.read_csv(tmp_path / "out/projection_matrices.csv")
    assert matrices.dropna(subset="year").groupby(["population", "year"]).ngroups == 6
    assert "<svg" in (tmp_path / "out/projection_report.html").read_text()
    assert contents(site / "seedbank_service") == installed


def test_a_git_url_installs_the_same_as_the_wheels(repository, wheels, tmp_path):
    url = f"git+{repository.as_uri()}"
    git, unpacked = tmp_path / "git", tmp_path / "wheel"
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", git, url, f"{url}#subdirectory=client")
    for name, wheel in wheels.items():
        shutil.unpack_archive(wheel, unpacked, "zip")
        assert contents(git / f"seedbank_{name}") == contents(unpacked / f"seedbank_{name}")
        (description,) = unpacked.glob(f"seedbank_{name}-*.dist-info")
        for file in ("METADATA", "entry_points.txt"):
            assert (git / description.name / file).read_text() == (description / file).read_text()
    assert contents(git / "seedbank_service/stan_models") == contents(repository / "stan_models")


def test_the_client_needs_neither_flask_nor_stan(wheels, tmp_path):
    site = install(tmp_path, wheels["client"])
    assert [path.name for path in site.iterdir() if "flask" in path.name.lower() or "stan" in path.name.lower()] == []
    import_every_module = (
        "import importlib, pkgutil, seedbank_client as package\n"
        "for module in pkgutil.walk_packages(package.__path__, 'seedbank_client.'):\n"
        "    module.name.endswith('__main__') or importlib.import_module(module.name)"
    )
    run(tmp_path / "bin/python", "-c", import_every_module, cwd=tmp_path)
    assert "analyse" in run(tmp_path / "bin/seedbank", "--help", cwd=tmp_path)

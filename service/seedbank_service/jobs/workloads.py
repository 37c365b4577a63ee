"""The module that does each kind of job."""

from importlib import import_module
from typing import cast

from seedbank_service.workload import Workload

MODULES = {
    "fit": "seedbank_service.models.fitting",
    "projection": "seedbank_service.analysis.projection",
    "simulation": "seedbank_service.analysis.simulation",
    "study": "seedbank_service.studies",
}


def workload(kind: str) -> Workload:
    """Imported on first use: the numerical libraries take seconds to load."""
    return cast(Workload, import_module(MODULES[kind]))

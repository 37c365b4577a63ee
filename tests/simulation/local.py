"""Simulations in this process, with the real schema and sampler but no server."""

from seedbank_service.analysis import simulation
from seedbank_service.analysis.simulation.running import SimulatedStudy
from seedbank_service.analysis.simulation.stored import Batch
from seedbank_service.api.schemas.design_options import SimulationRequestSchema
from seedbank_service.records import from_stored
from tests.in_process import run_plan, stored

USUAL = {
    "experiments": "burial",
    "years": 3,
    "units": 10,
    "replicates": 4,
    "truths": {"mortality": 0.2, "germination": 0.3},
    "options": {"mortality": "constant", "germination": "constant"},
    "sampler": {"seed": 1},
}


def plan(**changes):
    request = {name: value for name, value in (USUAL | changes).items() if value is not None}
    return simulation.plan(SimulationRequestSchema().load(request))


def scenario(**changes):
    return SimulatedStudy(from_stored(Batch, stored(plan(**changes).tasks[0].inputs).meta))


def simulate(**changes):
    """The finished bundle, whose warnings are all the job's, by code."""
    summary, _ = run_plan(simulation, plan(**changes))
    summary.meta["warnings"] = {each["code"]: each["message"] for each in summary.meta["warnings"]}
    return summary


def model(mortality="constant", germination="constant", **options):
    return {"mortality": mortality, "germination": germination, **options}


def curve(name):
    return {"curve": name, "half_life": 24, "shape": 1.5, "germination": 0.2}

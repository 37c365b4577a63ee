"""The simulation job: one task a batch of replicates."""

from seedbank_service.analysis.simulation.finishing import finish
from seedbank_service.analysis.simulation.running import run
from seedbank_service.analysis.simulation.simulation_plan import plan

__all__ = ["finish", "plan", "run"]

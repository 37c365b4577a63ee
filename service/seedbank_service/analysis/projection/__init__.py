"""The projection workload: from the fits' draws to matrices, growth and bet hedging, one task a population."""

from seedbank_service.analysis.projection.comparisons import between_populations
from seedbank_service.analysis.projection.exporting import export, export_draws
from seedbank_service.analysis.projection.gathering import finish
from seedbank_service.analysis.projection.population import run
from seedbank_service.analysis.projection.projection_plan import plan

__all__ = ["between_populations", "export", "export_draws", "finish", "plan", "run"]

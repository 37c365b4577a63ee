"""The fit job: one task a population."""

from seedbank_service.models.fitting.finishing import finish
from seedbank_service.models.fitting.fit_plan import plan
from seedbank_service.models.fitting.running import run

__all__ = ["finish", "plan", "run"]

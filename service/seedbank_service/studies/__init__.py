"""The study job: whichever fits its datasets allow, and then their projection, each as a job of its own."""

from seedbank_service.studies.fits import plan
from seedbank_service.studies.running import finish, run

__all__ = ["finish", "plan", "run"]

"""The models that a fit can be of."""

from seedbank_service.bundle import Bundle
from seedbank_service.models.aboveground.model import ABOVEGROUND
from seedbank_service.models.fit import Fit, Settled
from seedbank_service.models.plant_stages.model import PLANT_STAGES
from seedbank_service.models.populations import Tables
from seedbank_service.models.seed_bank.model import SEED_BANK
from seedbank_service.models.stored import FitTask

MODELS = {"seed_bank": SEED_BANK, "aboveground": ABOVEGROUND, "plant_stages": PLANT_STAGES}


def build_fit(task: FitTask, tables: Tables, earlier: Bundle | None = None) -> Fit:
    kind = MODELS[task.model]
    years = None if task.first_year is None or task.last_year is None else range(task.first_year, task.last_year + 1)
    return kind.build(tables, Settled(kind.options.stored(task.options), years), earlier)

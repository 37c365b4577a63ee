"""The options of the plant_stages model."""

from dataclasses import dataclass

from seedbank_service.models.aboveground.options import CountOptions
from seedbank_service.models.options import POOLINGS
from seedbank_service.options import choice, option


@dataclass(frozen=True)
class PlantStagesOptions(CountOptions):
    overdispersion: str = choice(("none",), "A plant has one fate, so plants cannot differ beyond chance.")
    pooling: str = choice(POOLINGS, "How years share their rates.")
    recruit_stage: str | None = option(
        None, "The stage in which seedlings are first counted.", default_help="the one stage that is never a fate"
    )

"""The options of the aboveground model."""

from dataclasses import dataclass

from seedbank_service.models.options import SharedOptions
from seedbank_service.options import choice, option

UNDERCOUNTS = ("raise", "exclude", "model")
COUNT_FAMILIES = ("negative_binomial", "poisson_lognormal")


@dataclass(frozen=True)
class AbovegroundOptions(SharedOptions):
    undercount: str = choice(UNDERCOUNTS, "What to do where a plot has more fruiting plants than seedlings.")
    counts: str = choice(COUNT_FAMILIES, "The distribution of fruits on a plant and of seeds in a fruit.")
    damaged_seed_ratio: float | None = option(
        None,
        "The seeds in a damaged fruit over those in an undamaged one.",
        minimum=0,
        maximum=10,
        default_help="from the counts",
    )

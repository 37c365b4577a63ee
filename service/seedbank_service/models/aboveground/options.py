"""The options of the aboveground model."""

from dataclasses import dataclass

from seedbank_service.models.options import SharedOptions
from seedbank_service.options import choice, option

UNDERCOUNTS = ("raise", "exclude", "model")
COUNT_FAMILIES = ("auto", "negative_binomial", "poisson_lognormal")


@dataclass(frozen=True)
class CountOptions(SharedOptions):
    """What every model with counts of fruits takes."""

    counts: str = choice(COUNT_FAMILIES, "The distribution of fruits on a plant and of seeds in a fruit.")
    dispersion: str = choice(
        ("by_cohort", "shared"), "Under `counts: auto`, whether each year's plants have their own dispersion."
    )

    @property
    def by_year(self) -> bool:
        """Whether each year has its own dispersion."""
        return self.counts == "auto" and self.dispersion != "shared"


@dataclass(frozen=True)
class AbovegroundOptions(CountOptions):
    undercount: str = choice(UNDERCOUNTS, "What to do where a plot has more fruiting plants than seedlings.")
    density: str = choice(("none", "beverton_holt"), "Whether survival and fruits fall as a plot gets more crowded.")
    damaged_seed_ratio: float | None = option(
        None,
        "The seeds in a damaged fruit over those in an undamaged one.",
        minimum=0,
        maximum=10,
        default_help="from the counts",
    )

    @property
    def crowded(self) -> bool:
        return self.density != "none"

"""The options of the seed_bank model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.options import POOLINGS, SharedOptions
from seedbank_service.options import choice, option

MORTALITIES = ("auto", "constant", "age", "seasonal", *CURVES)
GERMINATIONS = ("auto", "constant", "age", "none")
VIABILITIES = ("interpolated", "latent", "combined")
# Those that decide which parameters the model has, and so are all that a check of identifiability takes.
STRUCTURAL = (
    "mortality",
    "germination",
    "pooling",
    "viability",
    "initial_viability",
    "germination_month",
    "viability_exponent",
    "min_tested_share",
)


@dataclass(frozen=True)
class SeedBankOptions(SharedOptions):
    FORMAT_1: ClassVar[Mapping[str, object]] = {"dispersion": "shared", "germination_prior": "uniform"}

    mortality: str = choice(MORTALITIES, "How mortality changes with a seed's age.")
    germination: str = choice(GERMINATIONS, "How germination changes with a seed's age.")
    pooling: str = choice(POOLINGS, "How cohorts share their rates.")
    dispersion: str = choice(
        ("by_cohort", "shared"), "Whether bags may differ more in some cohorts and ages than in others."
    )
    germination_prior: str = choice(
        ("jeffreys", "uniform"), "The prior on germination that varies among cohorts: Beta(1/2, 1/2) or Beta(1, 1)."
    )
    viability: str = choice(VIABILITIES, "How assays turn the rates of intact seeds into those of viable seeds.")
    initial_viability: float | None = option(
        None,
        "The share of the seeds that were alive when buried or sown.",
        minimum=0.001,
        maximum=1,
        default_help="from assays of age 0, else 1",
    )
    germination_month: float | None = option(
        None,
        "The months from burial to germination. It is not a calendar month.",
        minimum=0.1,
        maximum=12,
        default_help="from the dates; else 3 with two censuses a year, or 12",
    )
    viability_exponent: float | None = option(
        None, "The share of a year's loss of viability that comes before germination.", minimum=0, maximum=1
    )
    min_tested_share: float = option(
        0.5, "Under `combined`, the least share of a bag's ungerminated seeds that was stained.", minimum=0, maximum=1
    )
    prior_from: str | None = option(None, "A finished fit, whose posterior becomes this fit's prior.")

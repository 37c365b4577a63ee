"""The options of the seed_bank model."""

from dataclasses import dataclass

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
    "germination_month",
    "viability_exponent",
    "min_tested_share",
)


@dataclass(frozen=True)
class SeedBankOptions(SharedOptions):
    mortality: str = choice(MORTALITIES, "How mortality changes with a seed's age.")
    germination: str = choice(GERMINATIONS, "How germination changes with a seed's age.")
    pooling: str = choice(POOLINGS, "How cohorts share their rates.")
    viability: str = choice(VIABILITIES, "How assays turn the rates of intact seeds into those of viable seeds.")
    germination_month: float | None = option(
        None,
        "The months from burial to germination. It is not a calendar month.",
        minimum=0.1,
        maximum=12,
        default_help="3 with two censuses a year, else 12",
    )
    viability_exponent: float | None = option(
        None, "The share of a year's loss of viability that comes before germination.", minimum=0, maximum=1
    )
    min_tested_share: float = option(
        0.5, "Under `combined`, the least share of a bag's ungerminated seeds that was stained.", minimum=0, maximum=1
    )
    prior_from: str | None = option(None, "A finished fit, whose posterior becomes this fit's prior.")

"""The options that every model takes. Each model's own are in its package."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from seedbank_service.options import choice, option, options_of
from seedbank_service.problems import InputError, field_error
from seedbank_service.records import from_stored
from seedbank_service.summaries import INTERVAL_TYPES, Interval

POOLINGS = ("partial", "none", "complete")
OVERDISPERSIONS = ("beta", "logit_normal", "none")
# Priors on standard deviations, which take a half-normal's `scale`.
SCALE_PRIORS = ("spread", "dispersion")


@dataclass(frozen=True)
class SharedOptions:
    # What an option that format 1 did not store meant there, where that is not today's default.
    FORMAT_1: ClassVar[Mapping[str, object]] = {}

    overdispersion: str = choice(OVERDISPERSIONS, "How bags or plots differ beyond chance.")
    priors: dict[str, dict[str, float]] = option(
        dict, "Your own priors, by parameter, such as `germination` or `germination[2]`."
    )
    formulas: str | dict[str, str] | None = option(
        None, 'What changes a rate, as in lme4: `{"germination": "depth + (1 | block)"}`, or one text for all.'
    )
    reference: dict[str, str | float] = option(
        dict, "The level of a variable against which the others are reported.", default_help="the first in order"
    )
    missing_variables: str = choice(("refuse", "drop"), "What to do with a row that lacks a formula's variable.")
    across_populations: str = choice(
        ("auto", "separate", "pooled"),
        "Whether populations are fitted in one model. `auto` pools them only where a formula needs it.",
    )
    prior_only: bool = option(False, "Draw from the prior, and check its predictions against the data.")
    interval: float = option(0.95, "The probability inside each interval.", minimum=0, maximum=1, exclusive=True)
    interval_type: str = choice(INTERVAL_TYPES, "Equal tails, or the shortest interval.")

    @classmethod
    def requested(cls, given: Mapping[str, object]) -> Self:
        known = [each.name for each in options_of(cls)]
        for name in given:
            if name not in known:
                raise option_error(name, f"{name} is an option of another model. This one takes: {', '.join(known)}.")
        return from_stored(cls, given)

    @classmethod
    def stored(cls, stored: Mapping[str, object]) -> Self:
        return from_stored(cls, {**cls.FORMAT_1, **stored})

    @property
    def pooled(self) -> bool:
        return self.across_populations == "pooled"

    @property
    def credible_interval(self) -> Interval:
        return Interval(self.interval, self.interval_type)

    def scale(self, name: str) -> float:
        return self.priors.get(name, {}).get("scale", 1.0)


def option_error(name: str, message: str) -> InputError:
    return field_error(f"options.{name}", message)

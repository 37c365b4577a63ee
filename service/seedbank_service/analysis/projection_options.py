"""A projection's options. They stand apart from the statistics so that the API can read them without loading those."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from seedbank_service import limits
from seedbank_service.options import choice, option
from seedbank_service.summaries import Interval

# A level, a number, or {"times": a multiple of each year's own value}.
Setting = str | float | dict[str, float]


@dataclass(frozen=True)
class ProjectionOptions:
    """With the request's `at`, `fixed` and `sampler`, this is also the job's stored options."""

    imputed_years: str = choice(
        ("include", "exclude"), "Whether years that lack data for a rate count among the years."
    )
    failed_years: str = choice(("pooled", "zero"), "The seedling survival of a year in which every seedling died.")
    recruitment: str = choice(
        ("by_year", "constant"), "Whether the share of the seed rain that comes up as seedlings varies among years."
    )
    s0_years: Sequence[int] | None = option(None, "The years whose seedlings estimate s0.", default_help="all")
    recruit_stage: str | None = option(
        None, "The stage that a perennial's seedlings enter.", default_help="the one stage that is never a fate"
    )
    extinction_threshold: float = option(
        0.01, "The share of today's numbers that counts as quasi-extinction.", minimum=0, maximum=1, exclusive=True
    )
    extinction_years: int = option(50, "The length of the quasi-extinction curve.", minimum=1, maximum=limits.YEARS)
    interval: float = Interval.level
    interval_type: str = Interval.type
    at: dict[str, list[Setting]] = field(default_factory=dict)
    fixed: dict[str, object] = field(default_factory=dict)
    sampler: dict[str, int | float] = field(default_factory=dict)

    @property
    def credible_interval(self) -> Interval:
        return Interval(self.interval, self.interval_type)

"""What a caller may ask about a planned experiment."""

from dataclasses import dataclass

from seedbank_service import limits
from seedbank_service.models.convergence import SamplerOptions
from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.options import choice, option
from seedbank_service.records import from_stored, to_stored

EXPERIMENTS = ("burial", "addition", "both")
BAG_COUNTS = ("germinants", "intact", "intact_end", "viability")
CURVE_RANGES = {"half_life": {"minimum": 0.1, "maximum": 12_000}, "shape": {"minimum": 0.05, "maximum": 20}}
USUAL_POWER = 0.8
ByAge = list[float] | None


@dataclass(frozen=True)
class TrueRates:
    """Germination, and one form of mortality. A list gives a rate by age, and its last value holds from then on."""

    germination: ByAge = option(None, "The share of the seeds in the soil that germinate at a pulse.")
    mortality: ByAge = option(None, "The share that die in a year.")
    survival_to_germination: ByAge = option(None, "In place of `mortality`: survival from a year's start to its pulse.")
    survival_after_germination: ByAge = option(None, "With the last: survival from the pulse to the year's end.")
    curve: str | None = option(None, "In place of `mortality`: a survival curve.", choices=tuple(CURVES))
    half_life: float | None = option(None, "The curve's half-life, in months.", **CURVE_RANGES["half_life"])
    shape: float | None = option(None, "The curve's shape.", **CURVE_RANGES["shape"])
    viability_retention: ByAge = option(None, "With assays: the chance that an intact seed stays viable for a year.")
    lab_germination: ByAge = option(None, "With assays: the chance that a viable seed germinates in the lab.")
    dispersion: float | None = option(
        None, "How much bags or plots differ beyond chance, on a fit's scale.", minimum=0, maximum=5, default_help="0"
    )
    treated: dict[str, list[float] | float] | None = option(
        None, "The rates that differ under a treatment, to find how many bags or plots would show its effect."
    )

    @property
    def groups(self) -> list["TrueRates"]:
        """The rates of the control, and of any treated group."""
        return [self, from_stored(TrueRates, self.given | self.treated)] if self.treated else [self]

    @property
    def given(self) -> dict[str, object]:
        return {name: value for name, value in to_stored(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """When and what an experiment counts. Each census has bags of its own."""

    years: int | None = option(
        None, "The years to run, with a census at each year's germination pulse.", minimum=1, maximum=limits.AGES
    )
    months: list[float] | None = option(None, "In place of `years`: the censuses, in months since burial or sowing.")
    counts: tuple[str, ...] = option(
        BAG_COUNTS[:2],
        "What is counted in each bag. `intact_end` is a second count, at the year's end, and `viability` an assay.",
        default_help="`germinants` and `intact`",
    )
    plots: str = choice(("separate", "followed"), "Whether each year has its own plots, or all are counted yearly.")
    seeds: int = option(100, "The seeds in each bag or plot.", minimum=1, maximum=limits.COUNT)
    tested: int = option(15, "The most seeds of a bag that go to its assay.", minimum=1, maximum=limits.COUNT)


@dataclass(frozen=True, kw_only=True)
class IdentifiabilityRequest(Schedule):
    """Give `experiment`, `datasets`, or both to ask what the experiment would add to the data."""

    experiment: str | None = option(None, "Bags, sown plots, or the two together.", choices=EXPERIMENTS)
    datasets: tuple[str, ...] = option((), "The ids of uploaded datasets, which share their parameters.")
    populations: list[str] | None = option(None, "With `datasets`: the populations to check.", default_help="all")
    options: dict[str, object] = option(dict, "The model, as in a fit.")
    fixed: dict[str, float] = option(
        dict, "Values known from elsewhere, by parameter, such as `germination` or `germination[2]`."
    )
    truth: TrueRates | None = option(None, "True rates, for a planned experiment's profile likelihoods.")
    units: int = option(10, "With `truth`: the bags or plots a census.", minimum=1, maximum=limits.PLANNED_UNITS)
    profiles: bool = option(True, "Whether to give profile likelihoods, for datasets or for a truth.")


@dataclass(frozen=True, kw_only=True)
class SimulationRequest(Schedule):
    """Every combination of `experiments`, `units` and `truths` is simulated."""

    experiments: list[str] = option(list, "Any of `burial`, `addition`, and `both`, which fits the two together.")
    units: list[int] = option(
        list, "The sample sizes to try, in bags or plots a census. With a treatment, each group has that many."
    )
    truths: list[TrueRates] = option(list, "The sets of true rates to try.")
    replicates: int = option(
        250, "How often each experiment, size and truth is simulated.", minimum=2, maximum=limits.SIMULATION_FITS
    )
    rates: list[str] | None = option(None, "The rates to report.", default_help="those that the model is made of")
    target_width: float | None = option(
        None, "The mean width of interval that a sample size should reach.", minimum=0, exclusive=True
    )
    target_power: float | None = option(
        None,
        "With a treatment: the chance of finding its effect that a sample size should reach.",
        minimum=0,
        maximum=1,
        exclusive=True,
        default_help=str(USUAL_POWER),
    )
    method: str = choice(("auto", "stan"), "`auto` uses importance sampling where that is accurate, and else Stan.")
    options: dict[str, object] = option(dict, "The model that is fitted to each replicate, as in a fit.")
    sampler: SamplerOptions = option(None, "The seed, and the settings of Stan.")

"""Why a population cannot be projected, and what would mend it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, SEED_RATES, SUCCESS, VitalRate
from seedbank_service.analysis.projection.life_cycles import choose_life_cycle
from seedbank_service.analysis.projection.rates import ALL_IMPUTED
from seedbank_service.analysis.projection.sources import Sources
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.problems import Fault, listed

_DATA = {
    "seedling_survival": "a plot census",
    "fruits_per_plant": "fruit counts",
    "seeds_per_fruit": "counts of seeds per fruit",
    SUCCESS: "a plot census, fruit counts and counts of seeds per fruit",
    NEW_SEED_SURVIVAL: "a plot census of two years running, and counts that identify fruits and seeds per fruit",
}
_IDENTIFY_SEED_RATES = (
    "Give all of these in `fixed`, or fit again with data or options that identify them: counts of both germinants "
    "and intact seeds, another year, or constant rates. The identifiability check lists the smallest such changes."
)
_IDENTIFY_FRUITS = (
    "Give it in `fixed`, or fit again with seed counts of damaged and undamaged fruits, or with damaged_seed_ratio."
)


def refusals(sources: Sources, options: ProjectionOptions) -> Iterator[Fault]:
    needed = [rate for rate in choose_life_cycle(sources).vital_rates if rate.name != NEW_SEED_SURVIVAL]
    yield from _missing(sources, needed)
    yield from _unidentified(sources, needed)
    yield from _unknown_years(sources)
    if not sources.fixed.has(NEW_SEED_SURVIVAL):
        yield from _no_seed_rain(sources, options.s0_years)
    if options.imputed_years == "exclude" and all(sources.imputed(needed, year) for year in sources.years):
        yield Fault(ALL_IMPUTED, column="options.imputed_years")


def _missing(sources: Sources, needed: Sequence[VitalRate]) -> Iterator[Fault]:
    gaps = {rate: [year for year in sources.years_of(rate) if not sources.used(rate, year)] for rate in needed}
    if lacking := sorted((rate for rate in needed if rate.name in SEED_RATES and gaps[rate]), key=lambda r: r.age or 0):
        yield _neither(listed(lacking), _how_to_estimate_seed_rates(sources), "fixed")
    for rate, years in gaps.items():
        if years and rate.name not in SEED_RATES:
            name = f"{rate} for year {listed(years)}" if sources.fixed.has(rate.name) else str(rate)
            yield _neither(name, f"add an aboveground fit with {_DATA[rate.name]}", f"fixed.{rate.name}")


def _neither(names: str, remedy: str, column: str) -> Fault:
    return Fault(f"Neither estimated nor fixed: {names}. Give a value in `fixed`, or {remedy}.", column=column)


def _how_to_estimate_seed_rates(sources: Sources) -> str:
    if sources.has_estimates("persistence"):
        return "fit data that count germinants: persistence alone cannot tell germination from death"
    return "add a seed_bank fit"


def _unidentified(sources: Sources, needed: Sequence[VitalRate]) -> Iterator[Fault]:
    by_remedy = defaultdict(list)
    for rate in sorted(needed, key=lambda rate: rate.age or 0):
        if any((used := sources.used(rate, year)) and not used.identifiable for year in sources.years_of(rate)):
            by_remedy[_IDENTIFY_SEED_RATES if rate.name in SEED_RATES else _IDENTIFY_FRUITS].append(rate)
    for remedy, rates in by_remedy.items():
        message = f"Not identifiable, so determined only by the prior: {listed(rates)}. {remedy}"
        yield Fault(message, column="fits")


def _unknown_years(sources: Sources) -> Iterator[Fault]:
    if unknown := [year for year in sources.fixed.years if year not in sources.years]:
        span = f"{sources.years[0]} to {sources.years[-1]}"
        remedy = f'Give one number for all years, or name them: {{"{sources.years[0]}": …}}.'
        yield Fault(
            f"A rate is fixed for year {listed(unknown)}, but the fit runs from {span}. {remedy}", column="fixed"
        )


def _no_seed_rain(sources: Sources, s0_years: Sequence[int] | None) -> Iterator[Fault]:
    years = sources.fitted_years
    can_count_seeds = all(
        sources.real(VitalRate(name), year) for name in ("fruits_per_plant", "seeds_per_fruit") for year in years
    )
    if not (sources.has_estimates("seedling_survival") and len(years) > 1 and can_count_seeds):
        remedy = f"add an aboveground fit with {_DATA[NEW_SEED_SURVIVAL]}"
        yield _neither(str(VitalRate(NEW_SEED_SURVIVAL)), remedy, f"fixed.{NEW_SEED_SURVIVAL}")
    elif outside := [year for year in s0_years or [] if year not in years[1:]]:
        message = f"s0_years has {listed(outside)}, but seedlings follow a recorded seed rain only from {years[1]}"
        yield Fault(f"{message} to {years[-1]}. Choose among those.", column="options.s0_years")

"""Why a population cannot be projected, and what would mend it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import NEW_SEED_SURVIVAL, SEED_RATES, SUCCESS, UNCROWDED, VitalRate
from seedbank_service.analysis.projection.life_cycles import choose_life_cycle, with_crowding
from seedbank_service.analysis.projection.rates import ALL_IMPUTED
from seedbank_service.analysis.projection.sources import Sources
from seedbank_service.analysis.projection_options import ProjectionOptions
from seedbank_service.problems import Fault, listed

_DATA = {
    "seedling_survival": "a plot census",
    "fruits_per_plant": "fruit counts",
    "seeds_per_fruit": "counts of seeds per fruit",
    SUCCESS: "a plot census, fruit counts and counts of seeds per fruit",
    UNCROWDED["seedling_survival"]: "density=beverton_holt, since the fitted survival is that of crowded plots",
    UNCROWDED["fruits_per_plant"]: "density=beverton_holt and fruit counts by plot",
    NEW_SEED_SURVIVAL: "a plot census of two years running, and counts that identify fruits and seeds per fruit",
}
_IDENTIFY_SEED_RATES = (
    "Give all of these in `fixed`, or fit again with data or options that identify them: counts of both germinants "
    "and intact seeds, another year, or constant rates. The identifiability check lists the smallest such changes."
)
_IDENTIFY_FRUITS = (
    "Give it in `fixed`, or fit again with seed counts of damaged and undamaged fruits, or with damaged_seed_ratio."
)
_IDENTIFY_OTHERS = "Give it in `fixed`, or fit again with more data or a simpler formula."

# The years for which each rate is needed.
Needed = dict[VitalRate, list[int | None]]


def refusals(sources: Sources, options: ProjectionOptions) -> Iterator[Fault]:
    if sources.plant_stages and (faults := list(_unknown_stages(sources))):
        yield from faults
        return
    cycle = choose_life_cycle(sources)
    if sources.plant_stages and not any(arrow.part == "F" for arrow in cycle.arrows()):
        remedy = (
            'Give a stage\'s fruits in `fixed`, as in {"fruits_per_plant": {"large": 3}}, or fit a sheet that has some.'
        )
        yield Fault(f"No stage has any fruits, so the plants never reproduce. {remedy}", column="fits")
        return
    needed = [rate for rate in cycle.vital_rates if rate.name != NEW_SEED_SURVIVAL]
    years = {rate: sources.years_of(rate, cycle) for rate in needed}
    if (crowded := with_crowding(cycle, sources)) and not any(_missing(sources, years)):
        years |= {rate: sources.years_of(rate, cycle) for rate in crowded.vital_rates if rate.name != NEW_SEED_SURVIVAL}
    yield from _missing(sources, years)
    yield from _unidentified(sources, years)
    yield from _unknown_years(sources, cycle)
    if not sources.fixed.has(NEW_SEED_SURVIVAL):
        yield from _no_seed_rain(sources, options.s0_years)
    if options.imputed_years == "exclude" and sources.imputed(needed, cycle).all():
        yield Fault(ALL_IMPUTED, column="options.imputed_years")


def _unknown_stages(sources: Sources) -> Iterator[Fault]:
    choices = f"The stages are: {listed(sources.plant_stages, 30)}."
    if sources.recruit_stage not in sources.plant_stages:
        found = (
            f"There is no stage {sources.recruit_stage}" if sources.recruit_stage else "No one stage is never a fate"
        )
        message = f"{found}, so it is not known which stage seedlings enter. Name it in recruit_stage. {choices}"
        yield Fault(message, column="options.recruit_stage")
    named = {
        stage: None for rate, _ in sources.fixed.values for stage in (rate.stage, rate.to_stage) if stage is not None
    }
    if unknown := [stage[:40] for stage in named if stage not in sources.plant_stages]:
        yield Fault(f"A rate is fixed for the stage {listed(unknown)}, which the fit lacks. {choices}", column="fixed")


def _missing(sources: Sources, needed: Needed) -> Iterator[Fault]:
    gaps = {rate: [year for year in years if not sources.used(rate, year)] for rate, years in needed.items()}
    if lacking := sorted((rate for rate in needed if rate.name in SEED_RATES and gaps[rate]), key=lambda r: r.age or 0):
        yield _neither(listed(lacking), _how_to_estimate_seed_rates(sources), "fixed")
    for rate, years in gaps.items():
        if years and rate.name not in SEED_RATES:
            name = f"{rate} for year {listed(years)}" if sources.fixed.has(rate.name) else str(rate)
            remedy = "a plant_stages fit of it" if rate.stage else f"an aboveground fit with {_DATA[rate.name]}"
            own = next((crowded for crowded, alone in UNCROWDED.items() if alone == rate.name), rate.name)
            yield _neither(name if own == rate.name else f"{own} with no neighbours", f"add {remedy}", f"fixed.{own}")


def _neither(names: str, remedy: str, column: str) -> Fault:
    return Fault(f"Neither estimated nor fixed: {names}. Give a value in `fixed`, or {remedy}.", column=column)


def _how_to_estimate_seed_rates(sources: Sources) -> str:
    if sources.has_estimates("persistence"):
        return "fit data that count germinants: persistence alone cannot tell germination from death"
    if sources.has_estimates("emergence"):
        return "fit again with no formula for emergence: emergence alone cannot tell germination from death"
    return "add a seed_bank fit of buried or sown seeds"


def _unidentified(sources: Sources, needed: Needed) -> Iterator[Fault]:
    by_remedy = defaultdict(list)
    for rate in sorted(needed, key=lambda rate: rate.age or 0):
        if any((used := sources.used(rate, year)) and not used.identifiable for year in needed[rate]):
            fruits = rate.name in ("fruits_per_plant", UNCROWDED["fruits_per_plant"]) and not rate.stage
            remedy = (
                _IDENTIFY_SEED_RATES if rate.name in SEED_RATES else _IDENTIFY_FRUITS if fruits else _IDENTIFY_OTHERS
            )
            by_remedy[remedy].append(rate)
    for remedy, rates in by_remedy.items():
        message = f"Not identifiable, so determined only by the prior: {listed(rates)}. {remedy}"
        yield Fault(message, column="fits")


def _unknown_years(sources: Sources, cycle: LifeCycle) -> Iterator[Fault]:
    for name in dict.fromkeys(rate for rate, year in sources.fixed.values if year is not None):
        years = sources.years_of(name, cycle)
        if unknown := [year for rate, year in sources.fixed.values if rate == name and year not in (None, *years)]:
            remedy = f'Give one number for all years, or name them: {{"{years[0]}": …}}.'
            found = f"{name} is fixed for year {listed(unknown)}, but the fit runs from {years[0]} to {years[-1]}."
            yield Fault(f"{found} {remedy}", column="fixed")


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

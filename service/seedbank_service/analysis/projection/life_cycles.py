"""The life cycles that a projection knows, and which of them a population's fits call for."""

from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.crowding import CrowdedAnnual
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import (
    CROWDING,
    FRUIT_CROWDING,
    RECRUITMENT,
    SUCCESS,
    TRANSITION,
    UNCROWDED,
    VitalRate,
)
from seedbank_service.analysis.matrices.perennial import Perennial
from seedbank_service.analysis.projection.sources import Sources

# Stored results name a life cycle by its key here.
LIFE_CYCLES: dict[str, type[LifeCycle]] = {"annual": Annual, "perennial": Perennial}


def choose_life_cycle(sources: Sources) -> LifeCycle:
    """Without its rates, which it names."""
    if sources.plant_stages:
        return _perennial(sources)
    return Annual(ages=sources.ages, fecundity=sources.fixed.fecundity_rates, recruitment=sources.has(RECRUITMENT))


def _perennial(sources: Sources) -> Perennial:
    """What was never seen is impossible. A stage's fixed transitions replace all of its estimated ones."""
    assert sources.recruit_stage, "a perennial with no stage for its seedlings is refused in planning"
    fixed, fitted = ([rate for rate, _ in keys if rate.stage] for keys in (sources.fixed.values, sources.estimates))
    replaced = {rate.stage for rate in fixed if rate.name == TRANSITION}
    rates = dict.fromkeys([rate for rate in fitted if rate.name != TRANSITION or rate.stage not in replaced] + fixed)
    return Perennial(
        ages=sources.ages,
        plants=sources.plant_stages,
        recruit=sources.recruit_stage,
        transitions=tuple((rate.stage, rate.to_stage) for rate in rates if rate.stage and rate.to_stage),
        fruiting=tuple(stage for stage in sources.plant_stages if VitalRate("fruits_per_plant", stage=stage) in rates),
    )


def with_crowding(cycle: LifeCycle, sources: Sources) -> CrowdedAnnual | None:
    """The same annual among neighbours, where crowding was fitted or is fixed. A fixed rate is that of a lone plant."""
    crowding = tuple(filter(sources.has, [CROWDING] if sources.fixed.has(SUCCESS) else [CROWDING, FRUIT_CROWDING]))
    if not (crowding and isinstance(cycle, Annual)):
        return None
    affected = dict(zip(UNCROWDED, (CROWDING, FRUIT_CROWDING), strict=True))
    fecundity = tuple(UNCROWDED[name] if affected.get(name) in crowding else name for name in cycle.fecundity)
    return CrowdedAnnual(ages=cycle.ages, fecundity=fecundity, recruitment=cycle.recruitment, crowding=crowding)

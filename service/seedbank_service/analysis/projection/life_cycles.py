"""The life cycles that a projection knows, and which of them a population's fits call for."""

from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.named_rates import RECRUITMENT
from seedbank_service.analysis.projection.sources import Sources

# Stored results name a life cycle by its key here.
LIFE_CYCLES: dict[str, type[LifeCycle]] = {"annual": Annual}


def choose_life_cycle(sources: Sources) -> LifeCycle:
    """Without its rates, which it names."""
    recruitment = sources.has_estimates(RECRUITMENT) or sources.fixed.has(RECRUITMENT)
    return Annual(ages=sources.ages, fecundity=sources.fixed.fecundity_rates, recruitment=recruitment)

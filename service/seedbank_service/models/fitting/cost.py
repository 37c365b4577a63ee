"""Roughly how long a fit takes, so that a long one can be announced when it is submitted."""

from collections.abc import Collection

from seedbank_service.datasets.kinds import COLUMNS
from seedbank_service.models.convergence import SamplerOptions
from seedbank_service.models.formulas.variables import PREFIX
from seedbank_service.models.options import SharedOptions
from seedbank_service.models.populations import Tables

# Measured on the examples and the Clarkia study. A seed's count costs more, since it depends on every earlier age.
_SECONDS_A_SEED_COUNT, _SECONDS_A_PLANT_COUNT = 1.5e-6, 0.25e-6
_QUADRATURE = 3
_SECONDS_TO_REPORT_A_GROUP = 0.015
_UNITS = ("bag", "transect", "plot", "plant")
_GROUPS = ("population", "cohort", "age", "year", "stage")


def cpu_seconds(
    model: str, tables: Tables, options: SharedOptions, sampler: SamplerOptions, variables: Collection[str]
) -> float:
    """Of one population or one pooled fit, if its first attempt converges. `variables` are those in its formulas."""
    counts = groups = 0
    for kind, table in tables.items():
        if kind != "covariates":
            # Equal counts reach Stan as one, with a weight.
            telling = {*COLUMNS[kind]} - {*_UNITS} | {*variables} | {PREFIX + name for name in variables}
            counts += len(table.drop_duplicates([name for name in table if name in telling]))
            groups += len(table.drop_duplicates([name for name in table if name in _GROUPS]))
    each = _SECONDS_A_SEED_COUNT if model == "seed_bank" else _SECONDS_A_PLANT_COUNT
    each *= _QUADRATURE if options.overdispersion == "logit_normal" else 1
    iterations = 0 if options.prior_only else sampler.chains * (sampler.warmup + sampler.draws)
    # The steps of an iteration grow with the fourth root of the number of parameters.
    return iterations * counts * groups**0.25 * each + groups * _SECONDS_TO_REPORT_A_GROUP

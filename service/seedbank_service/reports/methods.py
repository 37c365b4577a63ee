"""The sentences on sampling and software that every kind of job shares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from seedbank_service.engines.base import SamplerSettings
from seedbank_service.models.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS
from seedbank_service.models.likelihood.dispersions import STRATUM_LOG_SD
from seedbank_service.problems import listed
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.populations import Populations
from seedbank_service.reports.wording import counted, percent, series, words

NUTS = "the No-U-Turn sampler (Hoffman and Gelman 2014) in Stan (Carpenter et al. 2017)"
CONVERGENCE = (
    f"Convergence required a rank-normalised R-hat of at most {MAX_RHAT} and bulk and tail effective sample sizes of "
    f"at least {MIN_ESS} for every reported rate (Vehtari et al. 2021), with under {percent(MAX_DIVERGENT_SHARE)} of "
    "transitions divergent."
)
OWN_DISPERSIONS = (
    "Each {} had its own dispersion, lognormal around that kind of count's with a log standard deviation of "
    f"{STRATUM_LOG_SD:g}."
)
_PARAMETERS = {
    "spread": "the standard deviations among {groups}",
    "dispersion": "the dispersion among {units} (about a standard deviation on the logit or log scale)",
    "half_life": "half-life in months",
    "lab_germination": "germination in the laboratory",
}


def priors_in_words(priors: Mapping[str, str], of_seeds: bool, other_groups: bool = False) -> str:
    """A parameter is named with its age or stage only if those have different priors."""
    by_stem = defaultdict(set)
    for name, prior in priors.items():
        by_stem[name.partition("[")[0]].add(prior)
    names: dict[str, dict[str, None]] = defaultdict(dict)
    groups, units = ("cohorts", "bags or plots") if of_seeds else ("years", "plots, plants or fruits")
    for name, prior in priors.items():
        stem = name.partition("[")[0]
        plain = _PARAMETERS.get(stem, "").format(groups=groups + " or other groups" * other_groups, units=units)
        names[prior][_parameter(name, plain, len(by_stem[stem]) > 1)] = None
    return f"Priors were {'; '.join(f'{prior} for {series(each)}' for prior, each in names.items())}."


def _parameter(name: str, plain: str, with_its_age: bool) -> str:
    if name.startswith("formula of "):
        return f"the coefficients in the {words(name)}"
    stem, _, age = name.removesuffix("]").partition("[")
    plain = plain or "the chance of " * stem.startswith("zero_") + words(stem)
    return plain + f" at {'age' if age.isdigit() else 'stage'} {age}" * (with_its_age and bool(age))


def chains(sampler: SamplerSettings) -> str:
    return (
        f"{counted(sampler.chains, 'chain')} of {sampler.warmup:,} warm-up and {sampler.draws:,} retained "
        f"iterations, at a target acceptance of at least {sampler.target_accept:g}"
    )


def software(job: ReportedJob, sampled: bool = True) -> str:
    provenance = job.provenance
    versions = [f"{name} {version}" for name, version in provenance.versions.items()]
    engine = f", with the {provenance.engine} engine" if sampled and provenance.engine else ""
    used = f" Software versions: {series(versions)}." if versions else ""
    return f"The analysis ran in Seedbank{engine}, from random seed {provenance.seed}.{used}"


def left_out(job: ReportedJob) -> Iterator[str]:
    if failed := [each.population for each in job.failures]:
        yield f"The computation failed for {listed(failed, 30)}, and those results are missing."


def convergence_fact(populations: Populations) -> str:
    stuck = len(populations.unconverged)
    return f"{stuck} of {len(populations.names)} did not converge" if stuck else "converged"

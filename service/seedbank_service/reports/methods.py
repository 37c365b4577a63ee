"""The sentences on sampling and software that every kind of job shares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from seedbank_service.engines.base import SamplerSettings
from seedbank_service.models.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS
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
_PARAMETERS = {
    "spread": "the standard deviations among {groups}",
    "dispersion": "the dispersion among {units} (about a standard deviation on the logit or log scale)",
    "half_life": "half-life in months",
    "lab_germination": "germination in the laboratory",
}


def priors_in_words(priors: Mapping[str, str], of_seeds: bool) -> str:
    """A parameter is named with its age only if its ages have different priors."""
    by_stem = defaultdict(set)
    for name, prior in priors.items():
        by_stem[name.partition("[")[0]].add(prior)
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for name, prior in priors.items():
        stem = name.partition("[")[0]
        names[prior][_parameter(stem if len(by_stem[stem]) == 1 else name, of_seeds)] = None
    return f"Priors were {'; '.join(f'{prior} for {series(each)}' for prior, each in names.items())}."


def _parameter(name: str, of_seeds: bool) -> str:
    stem, _, age = name.removesuffix("]").partition("[")
    groups, units = ("cohorts", "bags or plots") if of_seeds else ("years", "plots, plants or fruits")
    return _PARAMETERS.get(stem, words(stem)).format(groups=groups, units=units) + (f" at age {age}" if age else "")


def chains(sampler: SamplerSettings) -> str:
    return (
        f"{counted(sampler.chains, 'chain')} of {sampler.warmup:,} warm-up and {sampler.draws:,} retained "
        f"iterations, at a target acceptance of {sampler.target_accept:g}"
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

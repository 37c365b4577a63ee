"""A fit's methods: the model, its priors, the sampler and the software."""

from collections.abc import Iterator

from seedbank_service.engines.base import SamplerSettings
from seedbank_service.models.options import SCALE_PRIORS
from seedbank_service.problems import listed
from seedbank_service.records import from_stored
from seedbank_service.reports.contents import Cell, Table
from seedbank_service.reports.fit import aboveground_methods, seed_bank_methods
from seedbank_service.reports.fit.checks import has_ages
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import CONVERGENCE, NUTS, chains, left_out, priors_in_words, software
from seedbank_service.reports.wording import counted, interval_name, number


def paragraphs(fit: Fit, job: ReportedJob) -> list[str]:
    model = seed_bank_methods if fit.of_seeds else aboveground_methods
    inference = [*_priors(fit), *_sampling(fit), *left_out(job)]
    return [" ".join(model.sentences(fit)), " ".join([*inference, software(job, not fit.options.prior_only)])]


def _priors_used(fit: Fit) -> dict[str, str]:
    """The summary lists the priors on standard deviations even for a model that has none."""
    if fit.of_seeds:
        spread = fit.stored_options["pooling"] == "partial" and fit.rates["cohort"].notna().any()
    else:
        years = fit.rates[fit.rates["year"].notna() & ~fit.rates["imputed"]]
        spread = years.duplicated(["population", "rate"]).any()
    counts = not fit.of_seeds and any("fruit" in rate for rate in fit.rate_names)
    used = {"spread": spread, "dispersion": counts or fit.options.overdispersion != "none"}
    return {name: prior for name, prior in fit.meta.priors.items() if used.get(name, True)}


def _priors(fit: Fit) -> Iterator[str]:
    yield priors_in_words(_priors_used(fit), fit.of_seeds)
    if fit.of_seeds and fit.stored_options["viability"] != "latent" and True in fit.distinct("assayed"):
        yield "The priors on seed fates apply to intact seeds, before the conversion."
    if earlier := fit.stored_options.get("prior_from"):
        yield (
            f"The earlier fit is {earlier}; the posterior of its population means was carried over as a "
            "multivariate normal on the logit or log scale."
        )


def _sampling(fit: Fit) -> Iterator[str]:
    sampler = from_stored(SamplerSettings, fit.stored_options["sampler"])
    if fit.options.prior_only:
        yield "The counts were not used: every value is drawn directly from the prior, and none is an estimate."
        return
    yield f"Posteriors were sampled with {NUTS}, in {chains(sampler)}. {CONVERGENCE}"
    checks = fit.tables["checks"]
    if again := int(((checks["check"] == "attempts") & (checks["value"] > 1)).sum()):
        yield f"Sampling was repeated, with smaller steps or longer chains, for {counted(again, 'population')}."
    yield from _outcome(fit)
    yield f"Estimates are posterior medians with {interval_name(fit.interval)}s, computed draw by draw."
    yield (
        "Posterior predictive checks compared the mean, standard deviation, share of zeros and chi-squared discrepancy "
        f"of each kind of count{', and its mean within each age' * has_ages(fit)}; "
        f"{int((~checks['passed'][checks['data'].notna()]).sum())} of {int(checks['data'].notna().sum())} failed."
    )


def _outcome(fit: Fit) -> Iterator[str]:
    if stuck := [name for name in fit.populations.names if name in fit.populations.unconverged]:
        yield f"Sampling did not converge for {listed(stuck, 30)}, whose results are not estimates."
    found = fit.meta.diagnostics
    yield (
        f"The largest R-hat was {number(found.max_rhat, 4)} and the smallest effective sample size "
        f"{number(found.min_ess)}, with {counted(found.divergences, 'divergent transition')}."
    )


def priors_table(fit: Fit) -> Table:
    rows = [
        [Cell(name), Cell(prior), Cell("given" if {name, name.partition("[")[0]} & set(fit.options.priors) else "")]
        for name, prior in sorted(_priors_used(fit).items(), key=lambda each: each[0] in SCALE_PRIORS)
    ]
    return Table(
        "Priors", "By the names that the option priors takes.", [Cell("Parameter"), Cell("Prior"), Cell("")], rows, True
    )

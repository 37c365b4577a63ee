"""A fit's methods: the model, its priors, the sampler and the software."""

from collections.abc import Iterator

from seedbank_service.engines.base import SamplerSettings
from seedbank_service.models.options import SCALE_PRIORS
from seedbank_service.problems import listed
from seedbank_service.records import from_stored
from seedbank_service.reports.contents import Cell, Table
from seedbank_service.reports.fit.checks import has_ages
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import CONVERGENCE, NUTS, chains, left_out, priors_in_words, software
from seedbank_service.reports.wording import counted, interval_name, number, words

_POOLED = (
    "On the logit or log scale, the populations' means varied normally around a common one, which is the typical "
    "population's. Each cohort or year had one effect that all populations shared, and one for each population."
)
_CODING = (
    "Numbers were centred and scaled, and the effects of a category summed to zero, so each rate's own prior is for "
    "the average condition. A coefficient's prior is on the difference between any two levels, or on a slope per "
    "standard deviation; the effects of groups were normal around zero. A rate at one level or value is averaged over "
    "the data's rows for the other variables, with the effects of groups at zero, and contrasts are draw by draw."
)


def paragraphs(fit: Fit, job: ReportedJob) -> list[str]:
    """Those that follow the model's own."""
    inference = [*_priors(fit), *_sampling(fit), *left_out(job), software(job, not fit.prior_only)]
    return list(filter(None, [" ".join(_predictors(fit)), " ".join(inference)]))


def _predictors(fit: Fit) -> Iterator[str]:
    if fit.pooled:
        yield _POOLED
    if formulas := [f"{words(rate)} ~ {text}" for rate, text in fit.meta.formulas.items()]:
        yield f"These terms, in the notation of lme4, were added on the logit or log scale: {'; '.join(formulas)}."
        yield _CODING
    if formulas and fit.options.missing_variables == "drop":
        yield "Any row with no value for one of those variables was left out."


def _priors_used(fit: Fit) -> dict[str, str]:
    """The summary lists the priors on standard deviations even for a model that has none."""
    if "effects" in fit.tables:
        used = {kind: (fit.tables["effects"]["kind"] == kind).any() for kind in SCALE_PRIORS}
    else:
        used = _scales_of_format_1(fit)
    return {name: prior for name, prior in fit.meta.priors.items() if used.get(name, True)}


def _scales_of_format_1(fit: Fit) -> dict[str, bool]:
    if fit.of_seeds:
        spread = fit.stored_options["pooling"] == "partial" and fit.rates["cohort"].notna().any()
    else:
        years = fit.rates[fit.rates["year"].notna() & ~fit.rates["imputed"]]
        spread = years.duplicated(["population", "rate"]).any()
    counts = not fit.of_seeds and any("fruit" in rate for rate in fit.rate_names)
    return {"spread": spread, "dispersion": counts or fit.options.overdispersion != "none"}


def _priors(fit: Fit) -> Iterator[str]:
    yield priors_in_words(_priors_used(fit), fit.of_seeds, fit.pooled or bool(fit.meta.formulas))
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
    if "effects" in fit.tables:
        yield "Coefficients, standard deviations and dispersions were held to the same limits."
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


def tables(fit: Fit) -> Iterator[Table]:
    yield _priors_table(fit)
    if len(equations := fit.table("equations")):
        rows = [
            [
                Cell("All" if len(own) == len(fit.resolved) else listed(own["population"])),
                Cell(str(text), style="prose"),
            ]
            for text, own in equations.groupby("paragraph", sort=False)
        ]
        yield Table("The model in symbols", "", [Cell("Populations"), Cell("Equations", style="prose")], rows, True)


def _priors_table(fit: Fit) -> Table:
    rows = [
        [Cell(name), Cell(prior), Cell("given" if {name, name.partition("[")[0]} & set(fit.options.priors) else "")]
        for name, prior in sorted(_priors_used(fit).items(), key=lambda each: each[0] in SCALE_PRIORS)
    ]
    return Table(
        "Priors", "By the names that the option priors takes.", [Cell("Parameter"), Cell("Prior"), Cell("")], rows, True
    )

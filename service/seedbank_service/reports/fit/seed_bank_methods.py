"""The seed-bank model that was fitted, in words."""

from collections import defaultdict
from collections.abc import Iterator

from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.problems import listed
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.wording import series

MORTALITY = {
    "constant": "mortality had a constant hazard",
    "age": "mortality had one hazard for each year of seed age",
    "seasonal": "mortality had one hazard before and one after each germination pulse, for each seed age",
    "compound_exponential": "survival followed a compound exponential curve",
    "weibull": "survival followed a Weibull curve",
    "log_logistic": "survival followed a log-logistic curve",
}
GERMINATION = {
    "constant": "germination was the same at every age",
    "age": "germination differed by age",
    "none": "germination was not modelled, so the losses include it and the rate reported is persistence",
}
_COUNTS = {
    "in_soil": "seeds remaining in buried bags",
    "germinants": "germinants in bags",
    "germinants_alone": "germinants in bags",
    "intact_end": "intact seeds at a second count of the same bags",
    "seedlings": "seedlings from sown seeds",
}
_POOLING = {
    "partial": "Cohorts varied normally around a population mean on the logit or log scale, and a population's rate is "
    "that of its median cohort.",
    "none": "Each cohort had its own rates, and a population's rate comes from their mean on the logit or log scale.",
}
LIKELIHOOD = {
    "beta": "beta-binomial, to allow for variation among bags or plots",
    "logit_normal": "binomial, with a logit-normal random effect for each bag or plot",
    "none": "binomial",
}


def sentences(fit: Fit) -> Iterator[str]:
    options = SeedBankOptions.stored(fit.stored_options)
    kinds = dict.fromkeys(_COUNTS[kind] for kind in fit.tables["checks"]["data"].dropna().unique() if kind in _COUNTS)
    yield (
        f"Seed fates were described by an event-history model (after Siegmund and Geber 2022) of counts of "
        f"{series(kinds)}, for each population separately."
    )
    if fit.distinct("germination") != ["none"]:
        yield (
            "Seeds could die at any time, and germinated in one pulse a year, first at "
            f"{options.germination_month:g} months after burial."
        )
    yield from _structures(fit)
    yield _likelihood(fit, options)
    if options.pooling == "complete":
        yield "All cohorts shared the same rates."
    elif fit.rates["cohort"].notna().any():
        yield _POOLING[options.pooling]
    yield from _viability(fit, options)
    if not options.prior_only:
        yield (
            "Whether the counts identify each rate was tested by the rank of the Jacobian of the expected proportions "
            "(Catchpole and Morgan 1997)."
        )


def _structures(fit: Fit) -> Iterator[str]:
    """`auto` may choose differently for each population."""
    chosen = defaultdict(list)
    for name, own in fit.resolved.items():
        chosen[own.mortality, own.germination].append(name)
    for (mortality, germination), names in chosen.items():
        where = f"In {listed(names, 30)}," if len(chosen) > 1 else "In the model,"
        yield f"{where} {MORTALITY[mortality]}, and {GERMINATION[germination]}."


def _likelihood(fit: Fit, options: SeedBankOptions) -> str:
    sown = (fit.tables["checks"]["data"] == "seedlings").any()
    repeated = "; any plot counted in several years was conditioned on its earlier seedlings" * bool(sown)
    background = " Control plots gave a Poisson background of seedlings." * ("background" in fit.rate_names)
    return f"Counts were {LIKELIHOOD[options.overdispersion]}{repeated}.{background}"


def _viability(fit: Fit, options: SeedBankOptions) -> Iterator[str]:
    unassayed = [name for name, own in fit.resolved.items() if not own.assayed]
    if len(unassayed) == len(fit.resolved):
        yield "No viability assays were used, so the rates are those of intact seeds."
        return
    exponent = f"{options.viability_exponent:.3g}"
    if options.viability == "latent":
        yield (
            "Seeds were viable, dead but intact, or gone; only viable seeds germinated, and laboratory assays measured "
            f"the viable share of intact seeds. A share of {exponent} of each year's log loss of viability fell before "
            "the pulse."
        )
    else:
        yield _assays(options)
        pulse = f", with viability at the pulse interpolated geometrically between years (exponent {exponent})"
        yield (
            "The rates of intact seeds were converted to those of viable seeds (after Eckhart et al. 2011)"
            f"{pulse * (fit.distinct('germination') != ['none'])}, and draws of survival above 1 were capped at 1."
        )
    if unassayed:
        yield f"There were no assays for {listed(unassayed, 30)}, whose rates are those of intact seeds."


def _assays(options: SeedBankOptions) -> str:
    if options.viability == "combined":
        return (
            "Viability was estimated in one stage, as germinated plus stained seeds out of germinated plus "
            f"stain-tested seeds, from the bags in which at least {options.min_tested_share:.0%} of the "
            "ungerminated seeds were stain-tested."
        )
    return "Viability was the chance that an intact seed germinated in the laboratory or, failing that, stained."

"""The seed-bank model that was fitted, in words."""

from collections import defaultdict
from collections.abc import Iterator

from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.problems import listed
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.methods import OWN_DISPERSIONS
from seedbank_service.reports.wording import series

_MORTALITY = {
    "constant": "mortality had a constant hazard",
    "age": "mortality had one hazard for each year of seed age",
    "seasonal": "mortality had one hazard before and one after each germination pulse, for each seed age",
    **{name: f"survival followed {curve.title}" for name, curve in CURVES.items()},
}
_GERMINATION = {
    "constant": "germination was the same at every age",
    "age": "germination differed by age",
    "none": "germination was not modelled, so the losses include it and the rate reported is persistence",
}
_COUNTS = {
    "in_soil": "seeds remaining in buried bags",
    "germinants": "germinants in bags",
    "germinants_alone": "germinants in bags",
    "germinants_since_burial": "germinants since burial",
    "intact_end": "intact seeds at a second count of the same bags",
    "seedlings": "seedlings from sown seeds",
}
_TESTS = {
    "lab_germination": "that a seed germinated in the laboratory",
    "staining": "that a seed which was stain-tested took the stain",
}
# By the code of the warning that says it happened.
_DECISIONS = {
    "richer_model": "Where a simpler model failed the predictive checks within an age, it was replaced by this one.",
    "zeros_out_of_season": "A census that lay over two months from any pulse, and found no germinant or had another "
    "nearer the pulse, was used for its intact seeds alone.",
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
    if not kinds:
        yield from _tests_alone(fit, options)
        return
    yield (
        f"Seed fates were described by an event-history model (after Siegmund and Geber 2022) of counts of "
        f"{series(kinds)}, {fit.separately}."
    )
    if fit.distinct("germination") != ["none"]:
        yield (
            "Seeds could die at any time, and germinated in one pulse a year, first at "
            f"{options.germination_month:g} months after burial."
        )
    yield from _structures(fit)
    yield from (words for code, words in _DECISIONS.items() if fit.warned(code))
    yield from _variation(fit, options)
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
        yield f"{where} {structure(mortality, germination)}."


def structure(mortality: str, germination: str) -> str:
    if germination == "emergence":
        return (
            "a seed that had not yet emerged did so with its own chance at each age, and germination was not told "
            "apart from mortality"
        )
    return f"{_MORTALITY[mortality]}, and {_GERMINATION[germination]}"


def _tests_alone(fit: Fit, options: SeedBankOptions) -> Iterator[str]:
    tests = [words for rate, words in _TESTS.items() if rate in fit.rate_names] or ["that a seed was viable"]
    yield f"The chance {', and '.join(tests)}{',' * (len(tests) > 1)} was estimated at each age, {fit.separately}."
    yield from _variation(fit, options)
    if {"viability", *_TESTS} <= fit.rate_names or options.viability == "combined":
        yield _assays(options)


def _variation(fit: Fit, options: SeedBankOptions) -> Iterator[str]:
    sown = (fit.tables["checks"]["data"] == "seedlings").any()
    repeated = "; any plot counted in several years was conditioned on its earlier seedlings" * bool(sown)
    yield f"Counts were {LIKELIHOOD[options.overdispersion]}{repeated}."
    if fit.has_own_dispersions:
        yield OWN_DISPERSIONS.format("age of each cohort")
    if "background" in fit.rate_names:
        yield "Control plots gave a Poisson background of seedlings."
    if options.pooling == "complete":
        yield "All cohorts shared the same rates."
    elif fit.rates["cohort"].notna().any():
        yield _POOLING[options.pooling]


def _viability(fit: Fit, options: SeedBankOptions) -> Iterator[str]:
    if fit.distinct("germination") == ["emergence"]:
        yield "Emergence is for each seed buried or sown, whether viable or not."
        return
    methods = defaultdict(list)
    for name, own in fit.resolved.items():
        known = own.assayed or own.initial_viability != 1
        methods[(own.viability or options.viability) if known else None, own.initial_viability].append(name)
    for (method, fresh), names in methods.items():
        said = " ".join(_viable_seeds(fit, options, method, fresh))
        yield said if len(methods) == 1 else f"In {listed(names, 30)}, {said[0].lower()}{said[1:]}"


def _viable_seeds(fit: Fit, options: SeedBankOptions, method: str | None, fresh: float | None) -> Iterator[str]:
    if method is None:
        yield "No viability assays were used, so the rates are those of intact seeds."
        return
    exponent = f"{options.viability_exponent:.3g}"
    if method == "latent":
        yield "Seeds were viable, dead but intact, or gone, and only viable seeds germinated."
        if (fit.rate("viability")["age"] > 0).any() and not fit.warned("fresh_viability_only"):
            yield (
                "Laboratory assays measured the viable share of intact seeds. A share of "
                f"{exponent} of each year's log loss of viability fell before the pulse."
            )
        else:
            yield "With no assay after burial, viable seeds were taken to stay viable while they were intact."
    else:
        yield _assays(options)
        pulse = f", with viability at the pulse interpolated geometrically between years (exponent {exponent})"
        yield (
            "The rates of intact seeds were converted to those of viable seeds (after Eckhart et al. 2011)"
            f"{pulse * (fit.distinct('germination') != ['none'])}, and draws of survival above 1 were capped at 1. The "
            "priors on seed fates apply to intact seeds, before that conversion."
        )
    stated = "was measured by assays" if fresh is None else f"was taken to be {fresh:g}"
    yield f"The viability of fresh seeds {stated}."


def _assays(options: SeedBankOptions) -> str:
    if options.viability == "combined":
        return (
            "Viability was estimated in one stage, as germinated plus stained seeds out of germinated plus "
            f"stain-tested seeds, from the bags in which at least {options.min_tested_share:.0%} of the "
            "ungerminated seeds were stain-tested."
        )
    return "Viability was the chance that an intact seed germinated in the laboratory or, failing that, stained."

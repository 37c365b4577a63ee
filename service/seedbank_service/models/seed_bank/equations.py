"""One fit's likelihood and derived rates, in words and symbols. Each string is a paragraph."""

from collections.abc import Iterator

from seedbank_service.models.likelihood.curves import CURVES
from seedbank_service.models.likelihood.dispersions import STRATUM_LOG_SD
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.observations import SINCE_BURIAL

_MORTALITY = {
    "constant": "S(t) = (1 - m)^(t/12), with one yearly mortality m",
    "age": "S(t) falls by the factor 1 - m_a over year a, at a steady hazard",
    "seasonal": "S(t) falls by the factor p_a from the start of year a to its pulse, and by q_a from there to its end "
    "(the parameters survival_to_germination and survival_after_germination)",
    **{name: f"S(t) = {curve.formula}, whose parameters are half_life and shape" for name, curve in CURVES.items()},
}
_COUNTS = {
    "in_soil": "seeds found at time t, with any germinants of that pulse ~ Binomial(seeds buried, P(t))",
    "germinants": "germinants at age a ~ Binomial(germinants + intact seeds, γ_a)",
    "intact_end": "intact seeds at the year's end ~ Binomial(intact seeds at that bag's first count, the ratio of P(t) "
    "at the two times)",
    "germinants_alone": "germinants at age a, with no count of intact seeds ~ Binomial(seeds buried, e_a)",
    SINCE_BURIAL: "germinants since burial, at age a ~ Binomial(seeds buried, e_1 + … + e_a)",
    "seedlings": "seedlings at age a ~ Binomial(seeds sown, e_a), and multinomial over the years of a followed plot",
    "lab_germinated": "seeds that germinate in the lab ~ Binomial(seeds tested, a)",
    "stained": "seeds that stain ~ Binomial(ungerminated seeds tested, b)",
    "viable": "seeds found viable in a single test ~ Binomial(seeds tested, ν)",
}
_AMONG_BAGS = {
    "beta": "Each bag, plot or dish has its own chance, from a beta distribution with the mean above and concentration "
    "4/d².",
    "logit_normal": "Each bag, plot or dish has its own chance, whose logit is normal around the one above with "
    "standard deviation d.",
}
_AMONG_COHORTS = {
    "partial": "A parameter that several cohorts have varies normally among them on the logit or log scale. The "
    "population's rates are those of the median cohort.",
    "none": "Each cohort has its own parameters. The population's are their mean on the logit or log scale.",
    "complete": "All cohorts have the same parameters.",
}


def equations(design: Design) -> Iterator[str]:
    options, whole = design.options, design.whole or design
    if whole.counts.observations:
        yield _timeline(design)
    background = " Each plot also gets a Poisson number of wild seedlings, which control plots measure."
    counts = "; ".join(_COUNTS[kind] for kind in design.model.kinds)
    yield f"The counts are: {counts}.{background if design.counts.controls else ''}"
    if options.overdispersion != "none":
        each = f" Each age of each cohort has its own d, lognormal around its kind's with log sd {STRATUM_LOG_SD:g}."
        yield f"{_AMONG_BAGS[options.overdispersion]} Each kind of count has its own d." + (
            each if whole.model.dispersions.strata else ""
        )
    if len({each.cohort for each in whole.counted}) > 1:
        yield _AMONG_COHORTS[options.pooling]
    if "stained" in whole.model.kinds and not design.latent:
        yield "The viability of each age is ν = a + (1 - a) b."
    if whole.counts.observations:
        yield _viable_seeds(design)


def _timeline(design: Design) -> str:
    timeline = design.timeline
    if timeline.germination == "emergence":
        return (
            "A seed that has not yet emerged does so at age a with chance h_a, so emergence is e_a = h_a × the product "
            "of (1 - h) over the earlier ages. Germination and mortality are not told apart."
        )
    if timeline.germination == "none":
        shape = _MORTALITY[timeline.mortality].replace("(1 - m)", "p").replace("mortality m", "persistence p")
        return (
            "Time t is months since burial. A seed is still in the soil with chance P(t) = S(t), whose losses include "
            f"germination. {shape.replace('1 - m_a', 'p_a')}."
        )
    rate = "g_a of the viable" if design.latent else "γ_a of the intact"
    same = " That share is the same at every age." if timeline.germination == "constant" else ""
    return (
        f"Time t is months since burial. Seeds die at any time, and S(t) is the chance to escape that. "
        f"{_MORTALITY[timeline.mortality]}. Seeds germinate in one pulse a year, at t_a = "
        f"{timeline.germination_month:g} + 12 (a - 1) for age a, when a share {rate} seeds goes.{same} A seed is still "
        "in the soil with chance P(t) = S(t) × the product of (1 - γ_a) over the pulses before t. Emergence is "
        "e_a = P(t_a) γ_a."
    )


def _viable_seeds(design: Design) -> str:
    stated, exponent = design.options.initial_viability, f"w = {design.timeline.viability_exponent:.3g}"
    fresh = "ν_0 is measured by assays" if 0 in design.assayed else f"ν_0 = {stated or 1:g}"
    fresh = f"The viability of fresh seeds {fresh}{'' if stated or 0 in design.assayed else ' is assumed'}."
    if design.latent:
        kept = (
            "with chance ρ_a^w before the pulse and ρ_a^(1-w) after it"
            if design.timeline.loses_viability
            else "(ρ = 1)"
        )
        return (
            f"{fresh} An intact seed is viable or dead. Both persist, with p before the pulse and q after it, and a "
            f"viable one stays viable {kept}, with {exponent}. Only viable seeds germinate, so γ_a is g_a times their "
            "share of the intact seeds. The survivals of viable seeds are s1 = p ρ^w and s2 = q ρ^(1-w), and likewise "
            "at later ages. An assay sees the viable share ν: with c the chance that a viable seed germinates in the "
            "lab, a = ν c and b = ν (1 - c) / (1 - ν c)."
        )
    if not design.assayed:
        return "Every intact seed is taken to be viable (ν = 1), so the rates are those of intact seeds."
    if design.timeline.germination == "emergence":
        return "Emergence is for each seed buried or sown, whether viable or not."
    if design.timeline.germination == "none":
        return f"{fresh} The persistence of viable seeds is that of intact seeds × ν_a / ν_(a-1), capped at 1."
    return (
        f"{fresh} At the pulse, ungerminated seeds have viability v = ν_(a-1)^(1-w) ν_a^w, with {exponent}, and "
        "k = γ + (1 - γ) v of the seeds are viable. With p and q the persistence before and after the pulse, viable "
        "seeds have germination = γ / k, survival_to_germination = p k / ν_(a-1) and survival_after_germination = "
        "q ν_a / v. Each survival is capped at 1, and mortality is 1 minus their product."
    )

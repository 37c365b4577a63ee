"""The aboveground model that was fitted, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.methods import OWN_DISPERSIONS
from seedbank_service.reports.wording import counted, series, symbol

_SURVIVORS = {
    "beta": "beta-binomial",
    "logit_normal": "binomial with a logit-normal random effect for each plot",
    "none": "binomial",
}
_UNDERCOUNT = {
    "raise": "Where fruiting plants outnumbered seedlings, the seedling count was raised to match (as in Siegmund et "
    "al. 2023).",
    "exclude": "Plots in which fruiting plants outnumbered seedlings were left out.",
    "model": "A Poisson number of plants that were not counted as seedlings was added to each plot's survivors.",
}
_FAMILIES = {"negative_binomial": "negative binomial", "poisson_lognormal": "Poisson-lognormal"}
_CHOICE = (
    "Where the choice was free, zeros had their own chance if there were any, and positive counts were 1 plus a "
    "negative binomial, 1 plus a beta-negative-binomial or a rounded normal truncated at 1, by maximum likelihood."
)
_CROWDING = {
    "crowding": "Crowding followed a Beverton-Holt curve: a plot's mean survival was σ₀ / (1 + aN) for N seedlings.",
    "fruit_crowding": "Mean fruits were F₀ / (1 + bM) in a plot with M fruiting plants.",
}
_FRUITS = {"fruits_per_plant", "undamaged_fruits", "damaged_fruits"}
_SEEDS = {"seeds_per_fruit", "seeds_per_damaged_fruit"}


def sentences(fit: Fit) -> Iterator[str]:
    options = AbovegroundOptions.stored(fit.stored_options)
    yield (
        f"Aboveground rates were described by hierarchical models, {fit.separately}, in which years "
        "varied normally around the population's mean on the logit or log scale."
    )
    if "seedling_survival" in fit.rate_names:
        yield from _survival(fit, options)
    counts = {"fruits per plant": _FRUITS, "seeds per fruit": _SEEDS}
    if kinds := [name for name, rates in counts.items() if rates & fit.rate_names]:
        yield from count_sentences(fit, series(kinds))
    if (fit.tables["checks"]["data"] == "all_fruits").any():
        yield "A plant's damaged fruits were a beta-binomial share of all its fruits."
    yield from (words for rate, words in _CROWDING.items() if rate in fit.rate_names)
    if {"undamaged_fruits", "damaged_fruits"} <= fit.rate_names:
        yield f"A damaged fruit counted as a fraction of an undamaged one: {_damaged_worth(fit, options)}."
    if "reproductive_success" in fit.rate_names:
        yield "Reproductive success is the product of seedling survival, fruits per plant and seeds per fruit."
    if fit.rates["imputed"].any():
        borrowed = "; for seedling survival, each draw took that of a random year" * bool(
            fit.rates.query("rate == 'seedling_survival'")["imputed"].any()
        )
        yield f"A year with no data for a rate was imputed from the distribution of years{borrowed}."


def count_sentences(fit: Fit, kinds: str) -> Iterator[str]:
    if (family := fit.stored_options["counts"]) != "auto":
        yield f"Counts of {kinds} were {_FAMILIES[family]}, and their rates are arithmetic means."
        return
    yield f"Counts of {kinds} took a distribution that was chosen for each population and kind of count."
    if {"fruits_per_plant", "seeds_per_fruit"} & set(fit.meta.formulas) or "fruit_crowding" in fit.rate_names:
        yield "With a formula or crowding it was the negative binomial, after subtracting 1 if there was no zero."
    yield _CHOICE
    taken: dict[str, Counter[str]] = defaultdict(Counter)
    for kind, name in (pair for own in fit.resolved.values() for pair in own.distributions.items()):
        taken[kind][name] += 1
    for kind, names in taken.items():
        where = [
            f"“{name}”" + f" in {counted(count, 'population')}" * (len(names) > 1) for name, count in names.items()
        ]
        yield f"For {symbol(kind)} it was {series(where)}."
    if fit.has_own_dispersions:
        yield OWN_DISPERSIONS.format("year of these counts")
    yield "The rates of these counts are arithmetic means, zeros included."


def _survival(fit: Fit, options: AbovegroundOptions) -> Iterator[str]:
    yield f"The fruiting plants of a plot, out of its seedlings, were {_SURVIVORS[options.overdispersion]}."
    if options.undercount == "model" or fit.warned("undercount"):
        yield _UNDERCOUNT[options.undercount]
    weighted = "weights the plots' survivals by their seedlings" if options.overdispersion != "none" else ""
    yield (
        f"A year's seedling survival {weighted or 'is shared by its plots'}; the population's is the median of the "
        "years that had seedlings."
    )


def _damaged_worth(fit: Fit, options: AbovegroundOptions) -> str:
    if options.damaged_seed_ratio is not None:
        return f"{options.damaged_seed_ratio:g}, as given"
    unknown = "uniform between 0 and 1"
    if not fit.rate_names >= _SEEDS:
        return f"unmeasured, and so {unknown}"
    everywhere = options.prior_only or fit.rate("fruits_per_plant")["identifiable"].all()
    return "the ratio of their mean seed counts in that year" + ("" if everywhere else f" or, unmeasured, {unknown}")

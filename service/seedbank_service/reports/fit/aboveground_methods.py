"""The aboveground model that was fitted, in words."""

from collections.abc import Iterator

from seedbank_service.models.aboveground.options import AbovegroundOptions
from seedbank_service.reports.fit.results import Fit
from seedbank_service.reports.wording import series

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
_FRUITS = {"fruits_per_plant", "undamaged_fruits", "damaged_fruits"}
_SEEDS = {"seeds_per_fruit", "seeds_per_damaged_fruit"}


def sentences(fit: Fit) -> Iterator[str]:
    options = AbovegroundOptions.stored(fit.stored_options)
    yield (
        "Aboveground rates were described by hierarchical models, for each population separately, in which years "
        "varied normally around the population's mean on the logit or log scale."
    )
    if "seedling_survival" in fit.rate_names:
        yield from _survival(fit, options)
    counts = {"fruits per plant": _FRUITS, "seeds per fruit": _SEEDS}
    if counted := [name for name, rates in counts.items() if rates & fit.rate_names]:
        yield f"Counts of {series(counted)} were {_FAMILIES[options.counts]}, and their rates are arithmetic means."
    if {"undamaged_fruits", "damaged_fruits"} <= fit.rate_names:
        yield f"A damaged fruit counted as a fraction of an undamaged one: {_damaged_worth(fit, options)}."
    if "reproductive_success" in fit.rate_names:
        yield "Reproductive success is the product of seedling survival, fruits per plant and seeds per fruit."
    if fit.rates["imputed"].any():
        borrowed = "; for seedling survival, each draw took that of a random year" * bool(
            fit.rates.query("rate == 'seedling_survival'")["imputed"].any()
        )
        yield f"A year with no data for a rate was imputed from the distribution of years{borrowed}."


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

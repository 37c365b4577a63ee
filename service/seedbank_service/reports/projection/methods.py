"""A projection's methods, in words."""

from collections.abc import Iterator, Mapping

from seedbank_service.problems import listed
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import CONVERGENCE, NUTS, left_out, software
from seedbank_service.reports.projection.results import Projection
from seedbank_service.reports.wording import interval_name, percent, series, words


def paragraphs(projection: Projection, job: ReportedJob) -> list[str]:
    return [
        " ".join([*_matrices(projection, job), *_new_seed_survival(projection)]),
        " ".join([*_analyses(projection), *_comparisons(projection), *_bet_hedging(projection)]),
        " ".join([*_reliability(projection), *left_out(job), software(job, _samples(projection))]),
    ]


def _samples(projection: Projection) -> bool:
    return len(projection.rows("vital_rates", source="seed_rain")) > 0


def _matrices(projection: Projection, job: ReportedJob) -> Iterator[str]:
    ages = sorted(projection.rows("vital_rates").groupby("population")["age"].max().unique())
    stages = f"{ages[0]} to {ages[-1]}" if len(ages) > 1 else str(ages[0])
    classes = "a single class of seeds" if stages == "1" else f"{stages} age classes of seeds, the last one absorbing"
    opening = "Each population was projected with a density-independent matrix model (Caswell 2001) of"
    if projection.is_perennial:
        yield (
            f"{opening} seeds in the soil and the plants' stages, censused once a year just before the seeds fall. New "
            "seeds are thus not a stage, and none waits a year that it does not wait in nature. A year's matrix takes "
            "that year's plant rates, and the next year's seedling survival."
        )
    else:
        yield f"{opening} {classes}, censused once a year when all individuals are seeds."
    fits = [f"{each.id} (“{each.name}”)" if each.name else each.id for each in job.provenance.inputs]
    yield (
        f"Vital rates were posterior draws from the fit{'s' * (len(fits) > 1)} {series(fits or ['given'])}, where the "
        "models and priors are described. Seed rates were the population's, and did not vary among years."
    )
    if projection.options.fixed:
        yield f"These rates were fixed, with no uncertainty: {_fixed(projection)}."


def findings(projection: Projection) -> Iterator[str]:
    if projection.options.fixed:
        yield f"Growth rests on rates that you gave, whose uncertainty is in no interval: {_fixed(projection)}."


def _fixed(projection: Projection) -> str:
    return "; ".join(f"{words(name)} = {_value(value)}" for name, value in projection.options.fixed.items())


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{each:g} in {when}" for when, each in value.items())
    return f"{', '.join(map(_value, value))} by age" if isinstance(value, list) else f"{value:g}"


def _new_seed_survival(projection: Projection) -> Iterator[str]:
    if not _samples(projection):
        return
    years = f" in {series(projection.options.s0_years)}" if projection.options.s0_years else ""
    yield (
        f"The survival of new seeds to their first census (s₀) was estimated from the seedlings counted{years}, as "
        "negative binomial around the earlier years' seed rain times s₀ and emergence, plus a background of older and "
        "immigrant seeds. Its priors were uniform for s₀, half-normal(0, 2) for the background seedlings of a plot, "
        "and half-normal(0, 1) for the dispersion."
    )
    if len(recruitment := projection.real_rows("vital_rates", rate="recruitment")):
        others = set(projection.real_populations.names) - set(recruitment["population"])
        yield (
            "That mean was multiplied by each year's recruitment (r), which was lognormal with a median of 1 and a "
            "half-normal(0, 1) prior on its log standard deviation, and was imputed for a year with no such count. It "
            "multiplied that year's seed production in the matrix, and the mean matrix took its arithmetic mean. The "
            "counts cannot tell seeds that stayed dormant from seedlings that died unseen; both were taken as dead."
            + f" In {listed(sorted(others), 30)}, with under three years of seedlings, r was 1."
            * bool(others)
        )
    yield (
        f"This model was sampled with {NUTS} at the median emergence; s₀ was then rescaled by each draw's emergence "
        f"and capped at 1. {CONVERGENCE}"
    )


def _comparisons(projection: Projection) -> Iterator[str]:
    if projection.scenarios:
        yield f"Matrices were built for each of these scenarios: {'; '.join(projection.scenarios)}."
    if len(projection.scenarios) > 1:
        yield (
            "Each was compared with the first, draw by draw, and the difference in λ at the mean rates was split among "
            "the rates by their Shapley values, a life table response experiment whose parts sum to it exactly."
        )
    if projection.rows("growth", quantity="observed_growth")["median"].notna().any():
        yield (
            "Observed growth is the ratio of 1 + the mean yearly seedlings in the last three years to that in the "
            "first three, on equal numbers of plots, to the power of one over the years between their midpoints."
        )
    if len(projection.rows("seed_bank_value")):
        yield "To value the seed bank, every seed that did not germinate in its first year was taken to die."
    if projection.is_crowded:
        yield (
            "The matrices hold the rates at the observed densities. Under the fitted Beverton-Holt crowding, invasion "
            "λ is stochastic growth with no competitors, and the evolutionarily stable germination is the fraction "
            "that no rare mutant could invade while growing on the resident's series of yields."
        )


def _analyses(projection: Projection) -> Iterator[str]:
    yield "λ is a matrix's dominant eigenvalue, and elasticities are those of the matrix of mean rates."
    if projection.varies:
        imputed = "including" if projection.options.imputed_years == "include" else "leaving out"
        some = f", {imputed} those with imputed rates" if projection.yearly_lambda()["imputed"].any() else ""
        yield f"Stochastic λ draws the years independently and with equal probability{some}."
        yield (
            "The variance in λ among years was divided among the rates by a random-design life table response "
            "experiment."
        )
    if projection.options.failed_years == "zero":
        yield "A year in which no seedling survived was given zero survival."
    elif len(projection.rows("vital_rates", rate="seedling_survival", source="aboveground")):
        yield (
            "Any year in which no seedling survived kept its small, partially pooled estimate of survival, with draws "
            "below 10⁻⁶ raised to that."
        )
    if projection.has_extinction:
        yield (
            f"Quasi-extinction is a fall to {percent(projection.options.extinction_threshold)} of the starting "
            f"number of {projection.individuals}, followed for {projection.options.extinction_years} years."
        )


def _bet_hedging(projection: Projection) -> Iterator[str]:
    if projection.varies:
        yield (
            "To test for bet hedging (after Siegmund et al. 2023), growth was compared with that of the same "
            "population with germination set to 1, and the one germination fraction that maximises stochastic λ was "
            "found. Risk is the geometric standard deviation of reproductive success among years (Venable 2007)."
        )
    if projection.varies and projection.correlations["median"].notna().any():
        yield (
            "Germination was correlated with risk and with seed survival across populations, both draw by draw and "
            "with a bivariate normal model, on the logit or log scale, that allows for each population's uncertainty."
        )


def _reliability(projection: Projection) -> Iterator[str]:
    yield (
        "Every quantity was computed draw by draw, and is given as a posterior median with its "
        f"{interval_name(projection.interval)}."
    )
    if stuck := [name for name in projection.populations.names if name in projection.populations.unconverged]:
        yield f"Sampling did not converge for {listed(stuck, 30)}, whose results are not estimates."

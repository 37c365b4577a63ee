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
        " ".join([*_analyses(projection), *_bet_hedging(projection)]),
        " ".join([*_reliability(projection), *left_out(job), software(job, _samples(projection))]),
    ]


def _samples(projection: Projection) -> bool:
    return len(projection.rows("vital_rates", source="seed_rain")) > 0


def _matrices(projection: Projection, job: ReportedJob) -> Iterator[str]:
    ages = sorted(projection.rows("vital_rates").groupby("population")["age"].max().unique())
    stages = f"{ages[0]} to {ages[-1]}" if len(ages) > 1 else str(ages[0])
    classes = "a single class of seeds" if stages == "1" else f"{stages} age classes of seeds, the last one absorbing"
    yield (
        f"Each population was projected with a density-independent matrix model (Caswell 2001) of {classes}, censused "
        "once a year when all individuals are seeds."
    )
    fits = [f"{each.name} ({each.id})" if each.name else each.id for each in job.provenance.inputs]
    yield (
        f"Vital rates were posterior draws from the fit{'s' * (len(fits) > 1)} {series(fits or ['given'])}, where the "
        "models and priors are described. Seed rates were the population's, and did not vary among years."
    )
    if fixed := projection.options.fixed:
        values = [f"{words(name)} = {_value(value)}" for name, value in fixed.items()]
        yield f"These rates were fixed, with no uncertainty: {'; '.join(values)}."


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
        f"and half-normal(0, 1) for the dispersion. It was sampled with {NUTS} at the median emergence, then "
        f"rescaled by each draw's emergence and capped at 1. {CONVERGENCE}"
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
            f"number of seeds, followed for {projection.options.extinction_years} years."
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

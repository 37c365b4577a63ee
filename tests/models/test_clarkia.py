"""Real Clarkia populations, against their raw counts and against JAGS."""

import pytest
from scipy.special import logit

from benchmarks import like_for_like
from benchmarks.clarkia_models import well_sampled
from tests import local
from tests.models.judging import assert_same_posterior
from tests.needs import program, shared_data

# From Stan's usual random starts, a chain sticks in LCW's survival.
POPULATIONS = ["BG", "EC", "LCW"]


def test_first_year_seed_rates_lie_near_the_raw_ones():
    """Of every fourth population. `benchmarks.clarkia_models` fits all twenty."""
    datasets = local.clarkia(shared_data("clarkia"), "seed_bank")
    fit = local.fit("seed_bank", datasets, populations=sorted(set(datasets[0].table["population"]))[::4])
    rates = fit.table("vital_rates").query("symbol in ['g1', 's1', 's2'] and cohort.notna()")
    assert fit.converged and len(rates) == 5 * 3 * 3
    assert ((rates["mean"] - rates["observed"]).abs().groupby(rates["symbol"]).mean() < 0.05).all()


def test_aboveground_rates_of_well_sampled_years_lie_near_the_raw_ones():
    datasets = local.clarkia(shared_data("clarkia"), "aboveground")
    fit = local.fit("aboveground", datasets, populations=POPULATIONS)
    compared = well_sampled(fit.table("vital_rates"), datasets)
    assert fit.converged and len(compared) > 50
    assert compared["mean"].tolist() == pytest.approx(compared["observed"].tolist(), rel=0.15)


def test_latent_viability_needs_no_cap():
    datasets = local.clarkia(shared_data("clarkia"), "seed_bank")
    fit = local.fit("seed_bank", datasets, populations=["BG"], viability="latent")
    assert fit.converged and fit.table("vital_rates")["share_capped"].max() == 0


@pytest.mark.parametrize("name", like_for_like.CASES)
def test_the_posterior_is_the_one_that_jags_finds(name):
    program("jags")
    case = like_for_like.CASES[name]
    dataset = local.dataset(shared_data("clarkia") / case.file)
    jags, years = like_for_like.in_jags(name, dataset, 1500)
    fit = local.fit("aboveground", [dataset], populations=[like_for_like.POPULATION], **case.options)
    for number, year in enumerate(years, 1):
        assert_same_posterior(fit.draws(case.rate, year=year), jags.draws[f"yearly[{number}]"])
    if dataset.kind == "fruits":
        parameter = kind = "fruits_per_plant"
        assert_same_posterior(fit.draws("F"), jags.draws["typical"])
    else:
        parameter, kind = "plot_survival", "fruiting"
        assert_same_posterior(fit.parameter(parameter), logit(jags.draws["typical"]))
    assert_same_posterior(fit.parameter(f"spread of {parameter}"), jags.draws["spread"])
    if name != "binomial":
        assert_same_posterior(fit.parameter(f"dispersion of {kind}"), jags.draws["dispersion"])

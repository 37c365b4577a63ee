"""Linear predictors in NumPy and in Stan, against sums written out by hand."""

from itertools import product

import numpy as np
import pytest
import stanli
from scipy import stats
from scipy.special import expit

from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.likelihood.chance_matrix import ChanceMatrix
from seedbank_service.models.likelihood.chances import HALF_LIFE, SHAPE, Chance, CurvePoint, constant, none_of, rate
from seedbank_service.models.likelihood.conditions import TYPICAL, Condition, Parameter
from seedbank_service.models.likelihood.predictors import Predictor, Predictors
from seedbank_service.models.likelihood.priors import BetaPrior, LogNormalPrior
from seedbank_service.models.likelihood.sampling import RAW_SIZES, stan_data
from seedbank_service.models.likelihood.terms import GroupEffects, Means, Slopes, levels_of, pooling_terms
from seedbank_service.models.likelihood.trials import Trial, TrialModel
from seedbank_service.models.likelihood.values import Values

GERMINATION = Parameter("germination")
ROWS = [
    Condition(population=population, cohort=cohort, block=block, depth=float(depth))
    for population, cohort, block, depth in product("NS", "AB", "xyz", (-1, 1))
]


def crossed_model():
    """Populations, cohorts, their pairs and blocks; a slope; and a dispersion for each cohort."""
    slope = Slopes("germination", ["depth"], lambda row: np.array([row["depth"]]), 2.5, ["depth"], np.eye(1))
    blocks = GroupEffects(GERMINATION, "block", levels_of(ROWS, ["block"]), 0.7)
    own = pooling_terms(GERMINATION, BetaPrior(2, 3), ROWS, "cohort", "partial", 1.0)
    counts = np.random.default_rng(1).integers(0, 31, len(ROWS))
    trials = [
        Trial("germinants", unit, count, 30, rate(GERMINATION, row), stratum=row["cohort"])
        for unit, (count, row) in enumerate(zip(counts, ROWS, strict=True))
    ]
    return TrialModel(Predictors([Predictor(own, [slope, blocks])]), trials, "beta")


def by_hand(model, coefficient, spread, dispersion):
    named = dict(zip(model.predictors.names, coefficient, strict=True))
    mean, total = named["germination"], 0.0
    for row, count in zip(ROWS, model.count, strict=True):
        logit = mean + named["formula of germination depth"] * row["depth"]
        logit += named[f"germination by population {row['population']}"] + named[f"germination {row['cohort']}"]
        logit += named[f"germination by population:cohort {row['population']}:{row['cohort']}"]
        logit += named[f"germination by block {row['block']}"]
        weight = 4 / (dispersion[1 + "AB".index(row["cohort"])] ** 2 + 1e-6)
        total += stats.betabinom.logpmf(count, 30, weight * expit(logit), weight * expit(-logit))
    total += 2 * np.log(expit(mean)) + 3 * np.log(expit(-mean)) + stats.norm.logpdf(coefficient[1], 0, 2.5)
    total += stats.norm.logpdf(coefficient[2:], 0, np.repeat(spread, [2, 2, 4, 3])).sum()
    total += stats.halfnorm.logpdf(spread, scale=[1, 1, 1, 0.7]).sum() + stats.halfnorm.logpdf(dispersion[0])
    return total + stats.lognorm.logpdf(dispersion[1:], 0.5, scale=dispersion[0]).sum()


@pytest.mark.parametrize("guided", [True, False])
def test_guides_change_the_coordinates_and_not_the_posterior(guided):
    model = crossed_model()
    data = stan_data(model, guided)
    assert data["n_layers"] == (4 if guided else 1)
    program = stanli.Model(mir=StanliEngine().prepare("trials"), data=data)

    def natural(points):
        """Steps too short to move, so that each chain's one draw is its start."""
        still = {"warmup": 0, "samples": 1, "adapt_engaged": False, "step_size": 1e-300, "max_depth": 1, "refresh": 0}
        fit = program.sample(chains=len(points), inits=points, parallel_chains=1, **still)
        return np.hstack([fit[name] for name in ("coefficient", "spread", "dispersion")])

    gaps = []
    for point in np.random.default_rng(2).normal(size=(4, sum(data[size] for size in RAW_SIZES.values()))):
        steps = 1e-5 * np.eye(len(point))
        _, log_jacobian = np.linalg.slogdet((natural(point + steps) - natural(point - steps)) / 2e-5)
        expected = by_hand(model, *np.split(natural(point[None])[0], [13, 17])) + log_jacobian
        gaps.append(program.log_prob_grad(point)[0] - expected)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize(
    ("pairs", "pooling", "titles"),
    [
        (["NA"], "partial", []),
        (["NA", "NB"], "partial", ["cohort"]),
        (["NA", "NB"], "complete", []),
        (["NA", "SA"], "partial", ["population"]),
        (["NA", "SB"], "partial", ["population"]),
        (["NA", "NB", "SC"], "partial", ["population", "population:cohort"]),
        (["NA", "NB", "SA"], "partial", ["population", "cohort", "population:cohort"]),
    ],
)
def test_pooling_is_shorthand_for_terms_none_of_which_is_anothers_twin(pairs, pooling, titles):
    conditions = [Condition(population=population, cohort=cohort) for population, cohort in pairs]
    _, *effects = pooling_terms(GERMINATION, BetaPrior(), conditions, "cohort", pooling, 1.0)
    assert [each.title for each in effects] == titles


def test_a_year_with_no_data_is_drawn_alike_for_every_population_and_at_every_call():
    rows = [Condition(population=population, year=year) for population, year in product("NS", (2001, 2002))]
    predictors = Predictors([Predictor(pooling_terms(GERMINATION, BetaPrior(), rows, "year", "partial", 1.0))])
    spreads = np.tile([0.0, 2.0, 1.0], (20_000, 1))
    values = Values(predictors, np.zeros((len(spreads), len(predictors))), spreads)
    north, south = (values(GERMINATION, Condition(population=each, year=2003)) for each in "NS")
    assert np.cov(north, south) == pytest.approx(np.array([[5, 4], [4, 5]]), abs=0.25)
    assert (values(GERMINATION, Condition(population="N", year=2003)) == north).all()
    assert not values(GERMINATION, Condition(population="N")).any()


def test_the_matrix_of_chances_and_its_slopes():
    priors = {GERMINATION: BetaPrior(), HALF_LIFE: LogNormalPrior(1, 1), SHAPE: LogNormalPrior(1, 1)}
    predictors = Predictors(Predictor([Means(parameter, prior)]) for parameter, prior in priors.items())
    germinating, alive = rate(GERMINATION, TYPICAL) * constant(0.6), Chance.of(CurvePoint("weibull", 12, TYPICAL))
    left = alive * none_of(germinating)
    matrix = ChanceMatrix([alive * germinating, left, none_of(left, alive * germinating)], predictors)

    def logs(point):
        share, survival = 0.6 * expit(point[0]), 0.5 ** ((12 / np.exp(point[1])) ** np.exp(point[2]))
        return np.log([survival * share, survival * (1 - share), 1 - survival])

    point = np.array([-0.4, 3.0, 0.3])
    assert np.log(matrix(point[None])[0]) == pytest.approx(logs(point))
    numeric = np.array([(logs(point + step) - logs(point - step)) / 2e-6 for step in 1e-6 * np.eye(3)]).T
    assert matrix.log_slopes(point).toarray() == pytest.approx(numeric, abs=1e-7)

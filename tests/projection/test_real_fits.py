"""Projections of real fits of the simulated examples, against the rates that made them."""

import numpy as np
import pandas as pd
import pytest

from seedbank_service.problems import InputError
from tests import local
from tests.needs import PROJECT
from tests.projection.fits import plan, project

EXAMPLES = PROJECT / "examples"
BURIAL, ADDITION = EXAMPLES / "burial.csv", EXAMPLES / "addition.csv"
TRUTH = pd.read_csv(EXAMPLES / "true_rates.csv").query("example == 'study' and population == 'Meadow'")
# Both experiments have mortality 0.2 and germination 0.3, so that lambda is 0.8 (0.3 × 10 + 0.7).
TEN_SEEDS, WORKED_VALUE = {"reproductive_success": 10, "new_seed_survival": 1}, 2.96
BRIEF = {"chains": 2, "warmup": 100, "draws": 100, "retries": 0}
PLAIN = {"overdispersion": "none"}


def sheet(name):
    return pd.read_csv(EXAMPLES / "study" / f"{name}.csv").query("Site == 'Meadow'")


def fit_bank(**options):
    sources = [local.dataset(sheet("seed_bags"), seeds=100), sheet("viability")]
    return local.fit("seed_bank", sources, name="bank", pooling="complete", **options)


def fit_above(fruits=None, **options):
    sources = [sheet("plot_census"), sheet("fruits") if fruits is None else fruits, sheet("seeds_per_fruit")]
    return local.fit("aboveground", sources, name="above", **options)


def refusal(fits, fixed=None):
    with pytest.raises(InputError) as refused:
        plan(fits, fixed)
    return refused.value.detail


def within(row, truth, sds=3):
    return abs(row["mean"] - truth) < sds * row["sd"]


@pytest.fixture(scope="module")
def bank():
    return fit_bank()


@pytest.fixture(scope="module")
def above():
    return fit_above()


@pytest.fixture(scope="module")
def study(bank, above):
    # As in the simulation that made the example.
    return project([bank, above], recruitment="constant")


def test_a_study_recovers_s0_and_every_years_lambda(study):
    (s0,) = TRUTH.query("rate == 'new_seed_survival'")["value"]
    found = study.one("vital_rates", symbol="s0")
    assert within(found, s0) and found["sd"] < 0.2 * s0
    by_year = TRUTH.query("rate == 'lambda'").dropna(subset="year")
    for year, growth in zip(by_year["year"], by_year["value"], strict=True):
        found = study.one("growth", year=year, quantity="lambda")
        assert within(found, growth) and found["sd"] < 0.2 * growth
    assert len(study.rows("matrices")) == (len(by_year) + 1) * 9
    assert study.summary.meta["diagnostics"]["converged"]


def test_recruitment_by_year_finds_little_variation_where_there_is_none(bank, above, study):
    found = project([bank, above])
    assert found.summary.meta["diagnostics"]["converged"]
    assert found.one("vital_rates", rate="recruitment_spread")["median"] < 0.4
    assert within(
        study.one("growth", quantity="stochastic_lambda"), found.mean("growth", quantity="stochastic_lambda"), 1
    )


def test_a_cell_is_the_product_of_the_populations_seed_rates_and_the_years_own(bank, above, study):
    staying = bank.draws("s3") * (1 - bank.draws("g2")) * bank.draws("s4")
    assert study.mean("matrices", year=2020, to_stage=2, from_stage=1) == pytest.approx(staying.mean())
    success = above.rate("reproductive_success", year=2020)["mean"]
    new_seeds = study.mean("vital_rates", symbol="s0") * (bank.draws("s3") * bank.draws("g2")).mean() * success
    assert study.mean("matrices", year=2020, to_stage=0, from_stage=1) == pytest.approx(new_seeds, rel=0.01)


@pytest.mark.parametrize("viability", ["interpolated", "latent"])
def test_the_germination_measures_are_the_fits_own(bank, viability):
    fit = bank if viability == "interpolated" else fit_bank(viability="latent", sampler=BRIEF, **PLAIN)
    found = project([fit], TEN_SEEDS).rows("bet_hedging").set_index("quantity")["mean"]
    expected = {
        "germination": fit.draws("g1"),
        "emergence": fit.draws("e1"),
        "intact_germination": fit.draws("gamma1"),
        "dormancy": (1 - fit.draws("gamma1")) * fit.draws("v1"),
        "seed_survival": fit.draws("s2") * fit.draws("s3"),
    }
    assert found[list(expected)].to_dict() == pytest.approx({name: draws.mean() for name, draws in expected.items()})


@pytest.mark.parametrize(
    ("source", "mortality", "germination"),
    [
        (BURIAL, "age", "age"),
        (ADDITION, "constant", "constant"),
        (BURIAL, "compound_exponential", "constant"),
        (BURIAL, "weibull", "constant"),
        (BURIAL, "log_logistic", "constant"),
    ],
)
def test_one_census_a_year_gives_the_worked_value(source, mortality, germination):
    fit = local.fit("seed_bank", [source], mortality=mortality, germination=germination, sampler=BRIEF, **PLAIN)
    found = project([fit], TEN_SEEDS)
    growth = found.one("growth", quantity="lambda")
    assert within(growth, WORKED_VALUE) and growth["sd"] < 0.15
    # A new seed that waited an extra year would leave this cell empty.
    assert found.mean("matrices", to_stage=0, from_stage=0) == pytest.approx(10 * fit.rate("e1")["mean"])
    assert list(found.rows("vital_rates", rate="survival_after_germination")["mean"]) == [1, 1, 1]


def test_seedlings_alone_cannot_give_rates_by_age_until_both_are_fixed():
    fit = local.fit("seed_bank", [ADDITION], mortality="age", germination="age", sampler=BRIEF, **PLAIN)
    detail = refusal([fit], TEN_SEEDS)
    assert all(words in detail for words in ("only by the prior", "germination (g1)", "`fixed`", "intact seeds"))
    assert "prior: survival_to_germination (s1)" in refusal([fit], {"germination": 0.3, **TEN_SEEDS})
    fixed = project([fit], {"germination": 0.3, "mortality": 0.2, **TEN_SEEDS})
    assert fixed.mean("growth", quantity="lambda") == pytest.approx(WORKED_VALUE)


def test_persistence_is_not_taken_for_survival():
    fit = local.fit("seed_bank", [pd.read_csv(BURIAL).drop(columns="germinants")], sampler=BRIEF, **PLAIN)
    assert "cannot tell germination from death" in refusal([fit], {"germination": 0.3, **TEN_SEEDS})


def test_draws_from_the_prior_are_not_projected():
    assert "prior_only" in refusal([local.fit("seed_bank", [BURIAL], prior_only=True, sampler=BRIEF)], TEN_SEEDS)


def test_a_guess_at_damaged_fruits_reaches_neither_the_matrix_nor_s0(bank, study):
    fruits = sheet("fruits").rename(columns={"Fruits per plant": "undamaged"}).assign(damaged=20)
    fits = [bank, fit_above(fruits, sampler=BRIEF)]
    assert "fruits_per_plant (F). Give it in `fixed`" in refusal(fits)
    assert "damaged_seed_ratio" in refusal(fits)
    assert "new_seed_survival (s0)" in refusal(fits, {"reproductive_success": 30})
    counted = sheet("fruits").groupby("Year")["Fruits per plant"].mean()
    found = project(fits, {"F": {str(year): mean for year, mean in counted.items()}}, recruitment="constant")
    assert within(study.one("vital_rates", symbol="s0"), found.mean("vital_rates", symbol="s0"), sds=1)


def test_a_fit_that_did_not_converge_marks_its_projection():
    fit = local.fit("seed_bank", [BURIAL], sampler=BRIEF | {"draws": 50}, **PLAIN)
    found = project([fit], TEN_SEEDS)
    assert found.said("not_converged").startswith("Population Meadow: The seed_bank fit did not converge")
    assert (found.summary.meta["diagnostics"]["converged"], found.summary.meta["unconverged"]) == (False, ["Meadow"])
    assert np.isfinite(found.mean("growth", quantity="lambda"))

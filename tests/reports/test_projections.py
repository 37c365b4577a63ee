"""Reports of projections of fits whose draws are known."""

import pytest

from seedbank_service.analysis.projection import scenarios
from tests.projection import fits, test_life_cycles, test_scenarios
from tests.reports.pages import of_job

S0 = {"s0": 0.3}
RATES = ("seedling_survival", "fruits_per_plant", "seeds_per_fruit")


def reported(sources, fixed, **options):
    done = fits.project(sources, fixed, **options)
    return done, of_job("projection", fits.plan(sources, fixed, **options).options, done.warnings, done.summary)


def three_populations(unconverged=()):
    bank = {name: fits.seed_bank(sd=0.1, seed=seed) for seed, name in enumerate("ABC")}
    marks = {("fruits_per_plant", 2002): {"imputed": True}}
    above = {name: fits.aboveground(sd=0.1, marks=marks, seed=seed) for seed, name in enumerate("ABC")}
    return [fits.Fit("seed_bank", bank, unconverged=unconverged), fits.Fit("aboveground", above)]


def test_a_study_has_its_plots_numbers_and_methods():
    done, page = reported(three_populations(), S0, imputed_years="exclude", failed_years="zero")
    assert {"lambda", "yearly-lambda", "elasticities", "bet-hedging", "germination-and-risk"} <= set(page.figures)
    assert "Imputed: no data of its own" in page.texts("yearly-lambda")
    for row in page.table("Growth"):
        growth = done.one("growth", population=row["Population"], quantity="stochastic_lambda")
        shown = [float(each) for each in row["Stochastic λ"].replace("–", " ").split()]
        assert shown == pytest.approx([growth[name] for name in ("median", "lower", "upper")], rel=0.005)
    for words in ("3 age classes", "leaving out those with imputed", "zero survival", "= 0.3"):
        assert words in page.methods
    assert "No-U-Turn" not in page.methods


def test_one_kind_of_year_has_no_bet_to_hedge():
    _, page = reported([fits.Fit("seed_bank", {"A": fits.seed_bank(sd=0.1)})], S0 | {"reproductive_success": 10})
    assert list(page.figures) == ["lambda", "quasi-extinction", "life-cycle", "elasticities", "seed-bank-value"]
    assert "reproductive success = 10" in page.methods
    assert "hedging" not in page.methods


def test_a_population_that_did_not_converge_gets_no_number():
    _, page = reported(three_populations(unconverged=["B"]), S0)
    first, second, _ = page.table("Growth")
    assert set(second.values()) == {"B", "not converged"}
    assert "not converged" not in first.values()
    assert "did not converge for B" in page.methods


def test_a_population_that_cannot_grow_is_still_drawn():
    _, page = reported(fits.both(), S0 | {"seedling_survival": 0})
    assert page.table("Growth")[0]["R₀"].startswith("0 ")
    assert "nan" not in page.section("numbers").split()


@pytest.mark.parametrize("others", [{}, {"B": fits.aboveground(sd=0.1)}])
def test_one_measured_year_gives_no_stochastic_growth(others):
    marks = {(rate, year): {"imputed": True} for rate in RATES for year in fits.YEARS[1:]}
    above = {"A": fits.aboveground(sd=0.1, marks=marks), **others}
    _, page = reported(
        [fits.Fit("seed_bank", dict.fromkeys(above, fits.seed_bank())), fits.Fit("aboveground", above)], S0
    )
    assert page.table("Growth")[0]["Stochastic λ"] == "undefined"
    assert ("quasi-extinction" in page.figures) == ("Quasi-extinction" in page.methods) == bool(others)


def median_of(cell):
    return float(cell.split()[0].replace("−", "-"))


def test_a_perennials_graph_has_its_stages_and_each_cell_of_the_mean_matrix_on_an_arrow():
    done, page = reported([*fits.both(), test_life_cycles.plants()], S0)
    texts = page.texts("life-cycle")
    assert {"Seeds, age 1", "Seeds, age 2+", "small", "large", "s₃ (1−g₂) s₄ = 0.432"} <= set(texts)
    drawn = sorted(float(text.split()[-1]) for text in texts if "." in text)
    cells = done.rows("life_cycle")["median"]
    assert drawn == pytest.approx(sorted(cells), rel=0.005)
    assert len(drawn) == (test_life_cycles.matrix(done, None) > 0).sum()
    assert {"Plant survival: large", "small → large", "Germination, age 1 (g₁)"} <= set(page.texts("elasticities"))
    assert "just before the seeds fall" in page.methods and "all individuals are seeds" not in page.methods


def test_crowding_and_the_worth_of_the_seed_bank_have_their_numbers():
    done, page = reported(fits.both(above=test_life_cycles.crowded([0.9, 0.012, 0.5, 0.2])), S0)
    (crowded,), (worth,) = page.table("Germination under crowding"), page.table("What the seed bank is worth")
    stable = done.one("bet_hedging", quantity="ess_germination")["median"]
    assert median_of(crowded["Stable germination"]) == pytest.approx(stable, rel=0.005)
    without = done.one("seed_bank_value", quantity="stochastic_lambda", seed_bank="without")["median"]
    assert median_of(worth["Stochastic λ without"]) == pytest.approx(without, rel=0.005)
    risk = done.one("seed_bank_value", quantity="quasi_extinction", seed_bank="without")["mean"]
    assert median_of(worth["Risk of quasi-extinction without"]) == pytest.approx(risk, rel=0.005)
    assert "Beverton-Holt" in page.methods


def test_each_scenario_has_its_growth_and_its_change_split_among_the_rates(monkeypatch):
    monkeypatch.setattr(scenarios, "FittedModel", test_scenarios.KnownModel)
    at = {"fire": ["unburned", "burned"]}
    _, page = reported(test_scenarios.fits(populations="AB"), test_scenarios.S0, at=at)
    unburned, burned = (test_scenarios.mean_lambda(fire, 1) for fire in (False, True))
    growth = {row["Population"]: median_of(row["λ at the mean rates"]) for row in page.table("Growth")}
    assert (growth["B: fire=unburned"], growth["B: fire=burned"]) == pytest.approx((unburned, burned), rel=0.005)
    row = page.table("Scenarios compared")[0]
    assert row["Scenario"] == "A: fire=burned"
    assert median_of(row["Change in λ"]) == pytest.approx(burned - unburned, rel=0.005)
    assert median_of(row["Through germination"]) == median_of(row["Change in λ"])
    assert {"scenarios", "ltre"} <= set(page.figures) and "Shapley" in page.methods

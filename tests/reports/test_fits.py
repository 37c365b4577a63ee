"""A fit's report gives its numbers, and never passes off anything else as an estimate."""

from functools import cache

import pandas as pd

from seedbank_service import reports
from seedbank_service.reports.references import REFERENCES
from tests import local
from tests.reports.pages import as_converged, of_fit
from tests.reports.sheets import ADDITION, BRIEF, BURIAL, CONSTANT, FRUITS, PLAIN, SEEDS


@cache
def burial():
    belief = {"germination": {"mean": 0.25, "lower": 0.1, "upper": 0.45}}
    return local.fit("seed_bank", [BURIAL], priors=belief, interval=0.8, sampler={"draws": 700}, **CONSTANT)


def test_the_numbers_are_the_fits():
    (row,) = of_fit(burial()).table("Seeds of age 1")
    for header, symbol in {"Germination g₁": "g1", "Mortality pₘ₁": "p_m1"}.items():
        assert row[header] == "{median:.3f} {lower:.3f}–{upper:.3f}".format(**burial().rate(symbol))


def test_the_methods_give_the_priors_sampler_versions_and_references():
    page = of_fit(burial())
    prior = burial().input.summary.meta["priors"]["germination"]
    assert prior != "Beta(1, 1)"
    expected = [f"{prior} for germination", "Beta(1, 1) for mortality", "700 retained", "80% equal-tailed"]
    assert [words for words in [*expected, "stanli 6.5.4", "seed 1"] if words not in page.methods] == []
    assert REFERENCES["Vehtari et al. 2021"] in page.section("methods")
    assert REFERENCES["Venable 2007"] not in page.section("methods")


def test_the_methods_name_the_fit_that_gave_the_prior():
    page = of_fit(local.fit("seed_bank", [ADDITION], earlier=burial(), sampler=BRIEF, **PLAIN))
    assert "the earlier fit's posterior for" in page.methods
    assert "Beta(1, 1)" not in page.methods


def test_a_rate_that_only_the_prior_sets_gets_no_number():
    page = of_fit(local.fit("seed_bank", [ADDITION], mortality="age", germination="age", **PLAIN))
    (row,) = page.table("Seeds of age 1")
    assert row["Germination g₁"] == row["Mortality pₘ₁"] == "prior only"
    assert "Not an estimate: set by the prior" in page.texts("germination")
    assert "Posterior median and interval" not in page.texts("germination")
    assert "Posterior median and interval" in page.texts("emergence")
    assert "The data do not determine" in page.section("warnings")


def test_a_fit_that_did_not_converge_gets_no_number():
    page = of_fit(local.fit("seed_bank", [BURIAL], sampler=BRIEF, **CONSTANT))
    assert set(page.table("Seeds of age 1")[0].values()) == {"Meadow", "not converged"}
    assert "Not an estimate: did not converge" in page.texts("survival")
    assert "did not converge for Meadow" in page.methods


def test_warnings_come_first_and_the_gravest_lead():
    warnings = [{"code": "capped", "message": "Mild."}, {"code": "partly_failed", "message": "Grave."}]
    page = of_fit(burial(), warnings=warnings, failures=[{"population": "Ridge", "error": "Out of memory."}])
    places = [page.html.index(words) for words in ("Grave.", "Mild.", "<svg", "<table", 'class="methods"')]
    assert places == sorted(places)
    assert page.table("Parts that failed") == [{"Part": "Ridge", "Error": "Out of memory."}]
    assert "1, and 1 more failed" in page.html
    assert "failed for Ridge" in page.methods


def test_imputed_years_are_marked():
    page = of_fit(local.fit("aboveground", [FRUITS.query("Year != 2020"), SEEDS]))
    assert "Imputed: no data of its own" in page.texts("fruits-per-plant")
    assert "Imputed: no data of its own" not in page.texts("seeds-per-fruit")
    assert "was imputed" in page.methods


def test_populations_with_different_data_share_a_page():
    bags = pd.concat([BURIAL, BURIAL.query("age == 1").assign(population="Short", germinants=None)])
    page = of_fit(local.fit("seed_bank", [bags], **PLAIN))
    meadow, short = page.table("Seeds of age 1")
    assert short["Germination g₁"] == meadow["Persistence p₁"] == "–"
    assert "In Short, mortality had one hazard for each year of seed age, and germination was not" in page.methods


def test_many_populations_are_split_among_figures(monkeypatch):
    monkeypatch.setattr("seedbank_service.reports.page.FIGURES_ON_THE_PAGE", 1)
    names = [f"P{number:02}" for number in range(31)]
    seeds = pd.concat([SEEDS.head(2).assign(Site=name) for name in names])
    fit = as_converged(local.fit("aboveground", [seeds], prior_only=True, sampler=BRIEF))
    page = of_fit(fit)
    assert "/figures/rates-2.svg" in page.html
    last = reports.figure("fit", fit.input.summary, "rates-2")
    drawn = page.texts("rates")
    assert all(drawn.count(name) + last.count(f">{name}<") == 1 for name in names)

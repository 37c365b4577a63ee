"""What a simulation reports."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from seedbank_service.analysis import simulation
from seedbank_service.analysis.simulation.performance import performance
from seedbank_service.models.likelihood.curves import CURVES
from tests.in_process import run_plan
from tests.simulation.local import curve, model, plan, simulate


def test_the_measures_and_their_intervals_match_scipy():
    rng = np.random.default_rng(1)
    mode, half = rng.normal(0.32, 0.05, 30), rng.uniform(0.04, 0.08, 30)
    found = performance(np.column_stack([mode, mode - half, mode + half])[:, None], np.array([0.3]))
    covered = int(np.sum(abs(mode - 0.3) < half))

    def with_t(samples):
        return [samples.mean(), *stats.ttest_1samp(samples, 0).confidence_interval()]

    expected = {
        "bias": with_t(mode - 0.3),
        "width": with_t(2 * half),
        "coverage": [covered / 30, *stats.binomtest(covered, 30).proportion_ci(method="wilson")],
        "rmse": np.sqrt(with_t((mode - 0.3) ** 2)),
    }
    for name, values in expected.items():
        assert [found[name + ending][0] for ending in ("", "_lower", "_upper")] == pytest.approx(values)


@pytest.mark.parametrize("name", CURVES)
def test_each_curve_is_recovered(name):
    design = {"years": None, "months": [3, 9, 15, 27, 39], "units": 100, "replicates": 60}
    done = simulate(**design, truths=curve(name), options=model(name, germination_month=3))
    rows = done.tables["results"].drop_duplicates("rate").set_index("rate")
    assert rows["true_value"].to_dict() == pytest.approx({"half_life": 24, "shape": 1.5, "germination": 0.2})
    assert (rows["coverage"] >= 0.85).all()
    assert (rows["rmse"] < 0.2 * rows["true_value"]).all()
    assert list(done.meta["warnings"]) == ["away_from_pulse"]


def test_seasonal_rates_are_those_of_viable_seeds():
    truth = {"survival_to_germination": 0.8, "survival_after_germination": 0.7, "germination": 0.3}
    assays = {"viability_retention": 0.729, "lab_germination": 0.6}
    counts = ["germinants", "intact", "intact_end", "viability"]
    done = simulate(years=1, counts=counts, truths=truth | assays, options={"viability": "latent"}, replicates=60)
    rows = done.tables["results"].set_index("rate")
    assert rows["true_value"].tolist() == pytest.approx([0.8 * 0.9, 0.7 * 0.81, 0.3, 0.729 * 0.7 / (1 - 0.9 * 0.3)])
    assert (rows["coverage"] >= 0.85).all()


def test_the_wrong_model_is_biased_at_each_age_and_warned_of():
    done = simulate(units=30, replicates=20, truths={"mortality": [0.1, 0.2, 0.3], "germination": 0.1})
    rows = done.tables["results"].query("rate == 'mortality'")
    assert rows["true_value"].tolist() == pytest.approx([0.1, 0.2, 0.3])
    assert rows["bias_lower"].iloc[0] > 0.03
    assert rows["bias_upper"].iloc[2] < -0.1
    assert "mortality" in done.meta["warnings"]["low_coverage"]


def test_ignoring_variation_among_bags_costs_coverage_and_stan_fits_it():
    design = {"years": 1, "replicates": 16, "truths": {"mortality": 0.4, "germination": 0.4, "dispersion": 0.8}}
    ignored, fitted = simulate(**design), simulate(**design, options=model(overdispersion="beta"))
    assert ignored.tables["results"]["coverage"].mean() < 0.6
    assert fitted.tables["results"]["coverage"].mean() > 0.8
    assert fitted.meta["fits"] == {"importance_sampling": 0, "stan": 16, "unconverged": 0}


def test_the_interval_is_the_callers():
    usual, half = (simulate(options=model(interval=level)).tables["results"]["width"] for level in (0.95, 0.5))
    assert (half / usual).tolist() == pytest.approx([0.6745 / 1.96] * 6, rel=0.05)


def test_the_smallest_sample_size_that_reaches_the_target():
    done = simulate(experiments=["burial", "addition"], units=[40, 2, 10], target_width=0.05)
    sizes = done.tables["sample_sizes"].query("age == 1").set_index(["experiment", "rate"])
    widths = done.tables["results"].query("experiment == 'burial' and rate == 'mortality' and age == 1")["width"]
    assert (widths <= 0.05).tolist() == [False, True, True]
    assert sizes.loc[("burial", "mortality"), ["units", "width"]].tolist() == [10, widths.iloc[1]]
    assert pd.isna(sizes.loc[("addition", "mortality"), "units"])
    assert "mortality (addition)" in done.meta["warnings"]["target_not_reached"]


def test_a_prior_is_never_passed_off_as_enough_plots():
    rates = ["germination", "emergence"]
    done = simulate(experiments="addition", options=model("age"), rates=rates, target_width=1, replicates=2)
    sizes = done.tables["sample_sizes"]
    assert done.tables["results"]["identifiable"].tolist() == [False] * 3 + [True] * 3
    assert sizes["units"].isna().tolist() == [True] * 3 + [False] * 3
    assert "germination (addition)" in done.meta["warnings"]["not_identifiable"]


def test_auto_settles_each_experiment_and_says_so():
    done = simulate(experiments=["burial", "addition"], counts="intact", options={}, replicates=2)
    fitted, rows = done.meta["options"]["fitted"], done.tables["results"]
    assert [(each["mortality"], each["germination"]) for each in fitted.values()] == [
        ("age", "none"),
        ("constant", "constant"),
    ]
    assert rows.query("rate == 'persistence'")["true_value"].tolist() == pytest.approx([0.8 * 0.7] * 3)
    assert {"persistence_only", "simpler_model"} <= set(done.meta["warnings"])


def test_another_curves_shape_is_no_true_value():
    constant = {"mortality": 0.5, "germination": 0.2}
    done = simulate(truths=[curve("log_logistic"), constant], options=model("weibull"), rates=["half_life", "shape"])
    rows = done.tables["results"]
    assert rows["true_value"].tolist() == pytest.approx([24, np.nan, 12, 1], nan_ok=True)
    assert rows[["bias", "coverage", "rmse"]].iloc[1].isna().all()
    assert (rows["width"] > 0).all()
    assert "shape" in done.meta["warnings"]["no_true_value"]


def test_a_rate_that_the_calendar_fixes_is_exact():
    rows = simulate(rates="survival_after_germination").tables["results"]
    assert rows[["true_value", "bias", "width", "coverage"]].to_numpy().tolist() == [[1, 0, 0, 1]] * 3


def test_unconverged_fits_are_counted_and_warned_of():
    done = simulate(method="stan", replicates=2, sampler={"seed": 1, "draws": 20, "retries": 0})
    assert (done.tables["results"][["replicates", "unconverged_fits"]] == 2).all(axis=None)
    assert "2 of 2" in done.meta["warnings"]["not_converged"]


def test_a_failed_batch_is_not_hidden():
    planned = plan(units=[5, 10])
    (warning,) = run_plan(simulation, replace(planned, tasks=planned.tasks[:-1]))[0].meta["warnings"]
    assert "Only 4 of 8" in warning["message"]


def test_a_scenario_does_not_depend_on_its_batches_or_its_neighbours(monkeypatch):
    alone = simulate().tables["results"]
    monkeypatch.setattr(simulation.cost, "BATCH_SECONDS", 1e-9)
    assert len(plan().tasks) == 4
    among = simulate(units=[5, 10]).tables["results"].query("units == 10").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone, among, rtol=1e-6)
    assert not alone["bias"].equals(simulate(sampler={"seed": 2}).tables["results"]["bias"])

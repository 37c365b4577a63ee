"""A caller's own matrices and vital rates, against published values and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seedbank_service import limits
from seedbank_service.analysis import matrices
from seedbank_service.api.schemas.projection_options import MatrixAnalysisRequestSchema, MatrixAnalysisSchema
from seedbank_service.problems import InputError
from tests.needs import shared_data

RATES = {"g1": 0.3, "g2": 0.2, "g3": 0.1, "s1": 0.8, "s2": 0.7, "s3": 0.9, "s4": 0.6, "s5": 0.5, "s6": 0.4}
RATES |= {"sigma": 0.2, "F": 5, "phi": 20, "s0": 0.4}
ONE_AGE = {"g1": 0.3, "s1": 0.8, "s2": 1, "s0": 1}


def analyse(**request):
    reply = matrices.analyse(matrices.MatrixRequest(**MatrixAnalysisRequestSchema().load(request)))
    assert MatrixAnalysisSchema().validate(json.loads(json.dumps(reply, allow_nan=False))) == {}
    return reply


def only(**request):
    (entry,) = analyse(**request)["matrices"]
    return entry


def codes(reply):
    return {warning["code"] for warning in reply["warnings"]}


def textbook(name):
    return pd.read_csv(shared_data(f"matrices/{name}.csv"), index_col=0).to_numpy().tolist()


def spectral_radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


@pytest.mark.parametrize(
    ("name", "growth", "damping", "elasticity", "warned"),
    [("teasel", 2.3340059, 1.3153149, 0.2928, set()), ("whale", 1.0254413, 1.0459418, 0.5386, {"reducible"})],
)
def test_textbook_matrices_give_popbios_values(name, growth, damping, elasticity, warned):
    reply = analyse(matrices=[textbook(name)])
    (entry,) = reply["matrices"]
    assert (entry["lambda"], entry["damping_ratio"]) == pytest.approx((growth, damping), abs=1e-7)
    assert np.max(entry["elasticities"]) == pytest.approx(elasticity, abs=5e-5)
    assert codes(reply) == warned
    assert reply["stochastic"]["log_lambda"] == pytest.approx(np.log(growth), abs=1e-7)


def test_hudsonia_years_give_the_reference_stochastic_growth():
    reply = analyse(matrices=[textbook(f"hudsonia_A{year}") for year in range(85, 89)], seed=3)
    growth = [entry["lambda"] for entry in reply["matrices"]]
    assert growth == pytest.approx([0.9593438, 1.0098094, 0.8453119, 1.0183199], abs=1e-7)
    assert reply["stochastic"]["log_lambda"] == pytest.approx(-0.0366, abs=2e-4)
    assert reply["stochastic"]["tuljapurkar_log_lambda"] == pytest.approx(-0.0366, abs=5e-4)
    assert 0 < reply["stochastic"]["se"] < 0.001


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(1, 6).flatmap(lambda size: arrays(float, (size, size), elements=st.floats(0.01, 20))))
def test_vectors_and_derivatives_of_any_positive_matrix(matrix):
    entry = only(matrices=[matrix.tolist()])
    stable, value = np.array(entry["stable_stage"]), np.array(entry["reproductive_value"])
    assert matrix @ stable == pytest.approx(entry["lambda"] * stable)
    assert value @ matrix == pytest.approx(entry["lambda"] * value)
    assert (stable.sum(), value[0], np.sum(entry["elasticities"])) == pytest.approx((1, 1, 1))
    for cell in np.ndindex(matrix.shape):
        nudge = np.zeros_like(matrix)
        nudge[cell] = 1e-6
        slope = (spectral_radius(matrix + nudge) - spectral_radius(matrix - nudge)) / 2e-6
        assert np.array(entry["sensitivities"])[cell] == pytest.approx(slope, rel=1e-4, abs=1e-6)


def test_a_periodic_matrix_has_its_real_root_and_no_damping():
    reply = analyse(matrices=[[[0, 0, 16], [0.5, 0, 0], [0, 1, 0]]])
    (entry,) = reply["matrices"]
    assert (entry["lambda"], entry["damping_ratio"]) == pytest.approx((2, 1))
    assert entry["stable_stage"] == pytest.approx(np.array([8, 2, 1]) / 11)
    assert codes(reply) == {"periodic"}


def test_a_repeated_root_has_no_sensitivities_and_the_rest_stands():
    chained, apart = analyse(matrices=[[[1, 0], [1, 1]], [[1, 0], [0, 1]]])["matrices"]
    assert (chained["lambda"], chained["stable_stage"], chained["reproductive_value"]) == (1, [0, 1], [1, 0])
    assert chained["sensitivities"] is chained["elasticities"] is apart["stable_stage"] is None


def test_a_matrix_of_zeros_has_no_elasticities():
    reply = analyse(matrices=[[[0, 0], [0, 0]]])
    assert (reply["matrices"][0]["lambda"], reply["matrices"][0]["elasticities"]) == (0, None)
    assert reply["stochastic"] == {"log_lambda": None, "se": None, "lambda": 0, "tuljapurkar_log_lambda": None}


@pytest.mark.parametrize("scale", [1, 1e200, 1e-200])
def test_weights_are_relative_and_long_products_stay_in_range(scale):
    # These share their stable stages, so the growth rate is the mean log of their lambdas, 3 and 0.5.
    years = np.array([[[2, 1], [1, 2]], [[0.1, 0.4], [0.4, 0.1]]]) * scale
    found = analyse(matrices=years.tolist(), weights=[10, 30])["stochastic"]["log_lambda"]
    assert found - np.log(scale) == pytest.approx(0.25 * np.log(3) + 0.75 * np.log(0.5), abs=1e-6)


def test_stochastic_growth_of_a_biennial_is_not_that_of_its_luckier_cohort():
    found = analyse(matrices=[[[0, 1000], [0.1, 0]], [[0, 0.01], [0.5, 0]]])["stochastic"]
    assert found["se"] < 0.005
    assert found["log_lambda"] == pytest.approx(np.log(1000 * 0.1 * 0.01 * 0.5) / 4, abs=0.005)


def test_stochastic_growth_of_a_reducible_set_is_its_fastest_stages():
    found = analyse(matrices=[[[1e-6, 0], [1, 2]], [[4e6, 0], [1, 0.5]]])["stochastic"]
    assert found["log_lambda"] == pytest.approx(np.log(2))


def test_products_of_two_shears_have_their_known_exponent():
    # The mean of log(1 + x) under Minkowski's question-mark distribution, which is 0.39621.
    found = analyse(matrices=[[[1, 1], [0, 1]], [[1, 0], [1, 1]]])["stochastic"]
    assert found["log_lambda"] == pytest.approx(0.39621, abs=0.001)


def test_one_seed_gives_one_result():
    years = [[[1, 3], [0.2, 0.1]], [[0.1, 1], [0.6, 0.5]]]
    first, again, other = (analyse(matrices=years, seed=seed)["stochastic"] for seed in (0, 0, 1))
    assert first == again != other


def test_even_a_rare_total_failure_ends_a_population_without_a_seed_bank():
    rates = ONE_AGE | {"g1": 1, "reproductive_success": [10, 0]}
    reply = analyse(vital_rates=rates, weights=[1, 1e-9])
    assert (reply["stochastic"]["log_lambda"], reply["matrices"][0]["lambda"]) == (None, pytest.approx(8))
    assert any("extinction is certain" in warning["message"] for warning in reply["warnings"])
    assert analyse(vital_rates=rates, weights=[1, 0])["stochastic"]["log_lambda"] == pytest.approx(np.log(8))


def test_a_rare_run_of_years_that_kills_is_found_without_being_simulated():
    years = [[[1, 1], [1, 1]], [[1, 0], [0, 0]], [[0, 0], [0, 1]]]
    assert analyse(matrices=years, weights=[1, 1e-6, 1e-6])["stochastic"]["log_lambda"] is None


def test_vital_rates_fill_the_three_stage_matrix():
    entry = only(vital_rates=RATES)
    survival = [[0, 0, 0], [0.8 * 0.7 * 0.7, 0, 0], [0, 0.9 * 0.8 * 0.6, 0.5 * 0.9 * 0.4]]
    reproduction = [[0.8 * 0.3 * 8, 0.9 * 0.2 * 8, 0.5 * 0.1 * 8], [0, 0, 0], [0, 0, 0]]
    np.testing.assert_allclose([entry["U"], entry["F"]], [survival, reproduction])
    np.testing.assert_allclose(entry["matrix"], np.add(survival, reproduction))
    assert entry["stages"] == ["seed_0", "seed_1", "seed_2+"]
    lifetime = 8 * (0.24 + 0.392 * 0.18 + 0.392 * 0.432 * 0.05 / (1 - 0.18))
    assert entry["R0"] == pytest.approx(lifetime)
    assert entry["generation_time"] == pytest.approx(np.log(lifetime) / np.log(entry["lambda"]))
    assert only(matrices=[entry["matrix"]], reproduction=[entry["F"]])["R0"] == pytest.approx(lifetime)


@pytest.mark.parametrize("name", RATES)
def test_sensitivities_to_vital_rates_match_finite_differences(name):
    entry = only(vital_rates=RATES)
    up, down = (only(vital_rates=RATES | {name: RATES[name] + step})["lambda"] for step in (1e-6, -1e-6))
    assert entry["rate_sensitivities"][name] == pytest.approx((up - down) / 2e-6, rel=1e-5)
    assert entry["rate_elasticities"][name] == pytest.approx(
        (up - down) / 2e-6 * RATES[name] / entry["lambda"], rel=1e-5
    )


@pytest.mark.parametrize("germination", [0.3, [0.3, 0.3, 0.3], {"1": 0.3, "2": 0.3}])
def test_the_worked_value_with_the_pulse_at_the_years_end(germination):
    entry = only(vital_rates={"p_m": 0.2, "germination": germination, "reproductive_success": 10, "s0": 1})
    assert (entry["lambda"], entry["damping_ratio"]) == (pytest.approx(2.96), None)


def test_an_immortal_stage_has_no_r0():
    reply = analyse(vital_rates=RATES | {"g3": 0, "s5": 1, "s6": 1})
    (entry,) = reply["matrices"]
    assert entry["R0"] is entry["generation_time"] is None
    assert entry["lambda"] == pytest.approx(spectral_radius(entry["matrix"]))
    assert any("immortal" in warning["message"] for warning in reply["warnings"])


def test_generation_time_is_continuous_where_lambda_is_one():
    level, near = (only(vital_rates=ONE_AGE | {"reproductive_success": y}) for y in (0.44 / 0.24, 0.44001 / 0.24))
    assert level["generation_time"] == pytest.approx(near["generation_time"], rel=1e-4)


@pytest.mark.parametrize(
    ("request_", "column", "says"),
    [
        ({"matrices": [[[1, 2], [None, 1]]]}, "matrices[0][1][0]", "Matrix 1, row 2, column 1 is missing"),
        ({"matrices": [[[1]], [[-0.5]]]}, "matrices[1][0][0]", "Matrix 2, row 1, column 1 is negative"),
        ({"matrices": [[[1, "2"], [3, 1]]]}, "matrices[0][0][1]", "not a number"),
        ({"matrices": [[[True]]]}, "matrices[0][0][0]", "not a number"),
        ({"matrices": [[[10**400]]]}, "matrices[0][0][0]", "too large"),
        ({"matrices": [[[1, 2], [3]]]}, "matrices[0]", "not square: it has 2 rows, but row 2 has 1"),
        ({"matrices": [[[1]], [[1, 0], [0, 1]]]}, "matrices[1]", "2 stages and matrix 1 has 1"),
        ({"matrices": [[]]}, "matrices[0]", "list of rows"),
        ({"matrices": []}, "matrices", "one or more"),
        ({"matrices": [[[1]]] * (limits.MATRICES + 1)}, "matrices", f"limit is {limits.MATRICES}"),
        ({"matrices": [[[1]] * (limits.MATRIX_STAGES + 1)]}, "matrices[0]", f"limit is {limits.MATRIX_STAGES}"),
        ({"matrices": [[[1]]], "weights": [1, 2]}, "weights", "2 weights for 1"),
        ({"matrices": [[[1]]], "weights": [0]}, "weights", "must be positive"),
        ({"matrices": [[[1]]], "reproduction": [[[2]]]}, "reproduction[0][0][0]", "more reproduction"),
        ({}, "matrices", "either"),
        ({"matrices": [[[1]]], "vital_rates": RATES}, "matrices", "either"),
        ({"vital_rates": RATES | {"g2": 1.2}}, "vital_rates.g2", "between 0 and 1"),
        ({"vital_rates": RATES | {"F": -1}}, "vital_rates.F", "between 0 and"),
        ({"vital_rates": RATES | {"sigma": [0.1, 3]}}, "vital_rates.sigma", "3 for year 2"),
        ({"vital_rates": RATES | {"s1": None}}, "vital_rates.s1", "one finite number"),
        ({"vital_rates": RATES | {"gamma": 0.1}}, "vital_rates.gamma", "choose from germination"),
        ({"vital_rates": RATES | {"g999": 0.1}}, "vital_rates.g999", f"limit of {limits.AGES}"),
        ({"vital_rates": RATES | {"mortality": 0.1}}, "vital_rates.mortality", "one or the other"),
        ({"vital_rates": RATES | {"seeds_per_fruit": 3}}, "vital_rates.phi", "another name"),
        ({"vital_rates": RATES | {"F": [1, 2, 3], "phi": [1, 2]}}, "vital_rates.seeds_per_fruit", "for year 3"),
        (
            {"vital_rates": {k: v for k, v in RATES.items() if k != "s6"}},
            "vital_rates.survival_after_germination",
            "s6",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place(request_, column, says):
    with pytest.raises(InputError) as refusal:
        analyse(**request_)
    assert says in refusal.value.detail
    assert refusal.value.faults[0].column == column


def test_a_column_in_which_more_survive_than_there_were_is_named():
    reproduction = [[0, 2], [0, 0]]
    warned, sound = (
        analyse(matrices=[[[0.1, 2 + back], [0.3, 0.5]]], reproduction=[reproduction]) for back in (0.8, 0.5)
    )
    (warning,) = warned["warnings"]
    assert warning["code"] == "survival_above_one" and "column 2 sums to 1.3" in warning["message"]
    assert sound["warnings"] == []

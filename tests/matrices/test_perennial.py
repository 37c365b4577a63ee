"""The perennial life cycle, and the split of a difference in lambda among the rates."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seedbank_service.analysis.matrices import growth, ltre, perturbation
from seedbank_service.analysis.matrices.annual import Annual
from seedbank_service.analysis.matrices.named_rates import VitalRate
from seedbank_service.analysis.matrices.perennial import Perennial
from seedbank_service.problems import InputError
from tests.matrices.cycles import annual, by_age, dense, rows
from tests.needs import shared_data

SHARES = st.floats(0.001, 0.999)
SHRUB = Perennial(
    ages=3,
    plants=("small", "large"),
    recruit="small",
    transitions=(("small", "small"), ("small", "large"), ("large", "large")),
    fruiting=("large",),
)


def above(sigma, seeds, s0):
    names = ("seedling_survival", "seeds_per_fruit", "new_seed_survival")
    return {VitalRate(name): rows([value]) for name, value in zip(names, (sigma, seeds, s0), strict=True)}


def at_random(layout, seed, draws=1):
    rng = np.random.default_rng(seed)
    scale = {"fruits_per_plant": 10, "seeds_per_fruit": 30, "recruitment": 3}
    rates = {rate: rng.uniform(0.05, 0.95, (1, draws)) * scale.get(rate.name, 1) for rate in layout.vital_rates}
    return replace(layout, rates=rates)


def root(cycle):
    return np.linalg.eigvals(cycle.matrices().dense()[0]).real.max(axis=1)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.integers(1, 6).flatmap(lambda ages: arrays(float, (3, ages), elements=SHARES)),
    SHARES,
    SHARES,
    st.floats(0.01, 1e4),
)
def test_an_annual_written_as_a_perennial_with_one_stage_has_the_same_lambda(seed_rates, sigma, s0, fruits):
    rates = by_age(*seed_rates) | above(sigma, 20, s0) | {VitalRate("fruits_per_plant", stage="plant"): rows([fruits])}
    cycle = Perennial(
        ages=seed_rates.shape[1], plants=("plant",), recruit="plant", transitions=(), fruiting=("plant",), rates=rates
    )
    expected = annual(*seed_rates, [sigma * fruits * 20 * s0])
    assert growth.yearly_growth(cycle) == pytest.approx(growth.yearly_growth(expected), rel=1e-10)
    bare = growth.yearly_growth(cycle.without_seed_bank())
    assert bare[0, 0] == pytest.approx(seed_rates[0, 0] * seed_rates[1, 0] * sigma * fruits * 20 * s0, rel=1e-10)


def test_columbines_raw_proportions_give_the_reference_lambda():
    plants = pd.read_csv(shared_data("other-labs/columbine-plants.csv"))
    shares = pd.crosstab(plants["stage"], plants["fate"], normalize="index").drop(columns="dead").stack()
    rates = by_age([0.05], [0.2], [1]) | above(1, 120, 1)
    rates[VitalRate("fruits_per_plant", stage="flower")] = rows([plants.query("stage == 'flower'")["fruits"].mean()])
    for (stage, fate), share in shares.items():
        rates[VitalRate("plant_survival", stage=stage)] = rows([shares[stage].sum()])
        rates[VitalRate("transition", None, stage, fate)] = rows([share / shares[stage].sum()])
    stages = tuple(plants["stage"].unique())
    cycle = Perennial(
        ages=1, plants=stages, recruit="recruit", transitions=tuple(shares.index), fruiting=("flower",), rates=rates
    )
    assert growth.yearly_growth(cycle)[0, 0] == pytest.approx(0.8363, abs=5e-5)


def test_a_perennials_sensitivities_match_finite_differences():
    cycle = at_random(SHRUB, 1)
    for rate, slope in perturbation.sensitivities(cycle, growth.dominant(cycle)).items():
        up, down = (
            root(replace(cycle, rates={**cycle.rates, rate: cycle.rates[rate] + step})) for step in (1e-6, -1e-6)
        )
        assert slope == pytest.approx((up - down) / 2e-6, rel=1e-5), rate
    assert cycle.stages == ["seed_1", "seed_2+", "small", "large"]
    assert not dense(cycle, "F")[0, :, :3].any()


LAYOUTS = st.sampled_from(
    [
        (Annual(ages=3), Annual(ages=3)),
        (Annual(ages=1, recruitment=True), Annual(ages=4)),
        (SHRUB, SHRUB),
        (
            SHRUB,
            replace(
                SHRUB, ages=1, plants=("large", "small"), transitions=(("small", "large"),), fruiting=("small", "large")
            ),
        ),
    ]
)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    LAYOUTS,
    st.integers(0, 10**6),
    st.sets(st.sampled_from(["germination", "survival_to_germination", "seeds_per_fruit"])),
)
def test_the_ltre_sums_to_the_difference_in_every_draw(layouts, seed, alike):
    first, second = (at_random(layout, seed + place, draws=20) for place, layout in enumerate(layouts))
    for name in alike:
        first, second = first.with_rate(name, 0.4), second.with_rate(name, 0.4)
    parts = ltre.contributions(ltre.as_two_years(first, second))
    np.testing.assert_allclose(sum(parts.values()), root(second) - root(first), atol=1e-10)
    assert not alike & parts.keys()


def test_each_part_is_the_mean_change_over_all_orders_of_switching():
    first, other = at_random(SHRUB, 1), at_random(SHRUB, 2)
    players = ["germination", "transition", "fruits_per_plant"]

    def switched(names):
        return replace(
            first, rates={rate: (other if rate.name in names else first).rates[rate] for rate in first.rates}
        )

    expected = dict.fromkeys(players, 0)
    for order in permutations(players):
        for place, player in enumerate(order):
            expected[player] += (root(switched(order[: place + 1])) - root(switched(order[:place])))[0] / 6
    parts = ltre.contributions(ltre.as_two_years(first, switched(players)))
    assert {name: draws[0] for name, draws in parts.items()} == pytest.approx(expected)
    assert ltre.contributions(ltre.as_two_years(first, first)) == {}


def test_perennials_with_different_stages_are_not_compared():
    with pytest.raises(InputError, match="plant stages differ"):
        ltre.as_two_years(at_random(SHRUB, 1), at_random(replace(SHRUB, plants=("small", "large", "huge")), 1))

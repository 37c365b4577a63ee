import random
import re

import mpmath
import numpy as np
import pytest

from seedbank_service.models.likelihood.curves import CURVES
from tests.identifiability.asking import ask, codes, flags
from tests.identifiability.oracle import Fates, exact_rank, precise_rank, some_point

C, A = "constant", "age"
# The published deficiencies of a seed addition, after 1, 2 and 3 years. A burial has none.
PUBLISHED = {(C, C): (1, 0, 0), (A, C): (1, 1, 1), (C, A): (1, 1, 1), (A, A): (1, 2, 3)}


@pytest.mark.parametrize("years", [1, 2, 3])
@pytest.mark.parametrize("model", PUBLISHED)
@pytest.mark.parametrize("experiment", ["burial", "addition"])
def test_the_published_deficiencies_and_the_symbolic_rank(experiment, model, years):
    answer = ask(*model, experiment=experiment, years=years)
    assert answer["deficiency"] == (PUBLISHED[model][years - 1] if experiment == "addition" else 0)
    assert answer["identifiable"] == (answer["deficiency"] == 0)
    ages = range(1, years + 1)
    intact = [12 * age for age in ages] if experiment == "burial" else []
    assert (answer["rank"], len(answer["parameters"])) == exact_rank(model, seedlings=ages, intact=intact)


@pytest.mark.parametrize(
    ("experiment", "model", "plots", "rank", "deficiency"),
    [
        ("burial", (A, A), "separate", 60, 0),
        ("addition", (C, C), "separate", 2, 0),
        ("addition", (A, C), "separate", 30, 1),
        ("addition", (C, A), "followed", 30, 1),
        ("addition", (A, A), "separate", 30, 30),
        *(("addition", (curve, C), "separate", 3, 0) for curve in CURVES),
    ],
)
def test_thirty_years_cause_no_false_deficiency(experiment, model, plots, rank, deficiency):
    answer = ask(*model, experiment=experiment, years=30, plots=plots)
    assert (answer["rank"], answer["deficiency"], len(answer["estimable"])) == (rank, deficiency, rank)
    assert set(flags(answer).values()) == {deficiency == 0}


def random_design(seed, longest=5):
    """A request's fields, and the same design as the oracle takes it."""
    rng = random.Random(seed)
    pulse, experiment = rng.choice([3, 7, 12]), rng.choice(["burial", "burial", "addition", "both"])
    counts = [] if experiment == "addition" else rng.choice([["intact"], ["intact"], ["germinants", "intact"]])
    mortality = rng.choice([C, A, *CURVES, *["seasonal"] * (pulse < 12)])
    germination = rng.choice([C, A, *["none"] * (experiment == "burial" and counts == ["intact"])])
    ages = sorted(rng.sample(range(1, longest + 1), rng.randint(1, longest - 1)))
    months = {pulse + 12 * (age - 1) for age in ages}
    others = [month for month in range(2, 12 * longest) if 1 < (month - pulse) % 12 < 11 and month % 12 != 1]
    months = sorted(months | set(rng.sample(others, rng.randint(0, 2) if counts else 0)))
    assayed = bool(counts) and rng.random() < 0.4
    latent = assayed and rng.random() < 0.7
    options = {"germination_month": pulse} | ({"viability": "latent"} if latent else {})
    fields = {"experiment": experiment, "months": months, "options": options}
    fields |= {"counts": counts + ["viability"] * assayed} if counts else {}
    counted = {
        "seedlings": ages if experiment != "burial" or "germinants" in counts else [],
        "intact": months if counts else [],
        "assays": sorted({-(-month // 12) for month in months}) if assayed else [],
    }
    return (mortality, germination, pulse, latent), fields | {"plots": rng.choice(["separate", "followed"])}, counted


@pytest.mark.parametrize("seed", range(60))
def test_any_curve_census_times_and_viability_agree_with_120_digits(seed):
    model, fields, counted = random_design(seed)
    answer = ask(*model[:2], **fields)
    rank, alone = precise_rank(list(flags(answer)), model, **counted)
    assert answer["rank"] == rank == len(answer["estimable"])
    assert {name for name, identifiable in flags(answer).items() if identifiable} == alone


def evaluated(expression, point):
    text = re.sub(r"[a-z_]+(\[\d+\])?", lambda name: f"point[{name[0]!r}]", expression)
    return eval(text.replace("^", "**"), {"point": point})


@pytest.mark.parametrize("seed", range(20))
def test_estimable_combinations_are_independent_and_fixed_by_the_counts(seed):
    model, fields, counted = random_design(seed)
    answer = ask(*model[:2], **fields)
    point = some_point(flags(answer))

    @mpmath.workdps(40)
    def slopes(function):
        here = np.array(function(point))
        moved = [np.array(function(point | {name: value + 1e-20})) for name, value in point.items()]
        return (np.array([there / here - 1 for there in moved]).T * 1e20).astype(float)

    named = slopes(lambda at: [evaluated(each["expression"], at) for each in answer["estimable"]])
    seen = slopes(lambda at: Fates(at.__getitem__, *model).proportions(**counted))
    assert np.linalg.matrix_rank(named, 1e-8) == np.linalg.matrix_rank(np.vstack([named, seen]), 1e-8) == answer["rank"]


def test_seedlings_determine_emergence_and_intact_seeds_do_not():
    def determined(answer):
        return {each["rate"] for each in answer["rates"] if each["identifiable"]}

    sown, buried = ask(A, A, experiment="addition", years=2), ask(C, C, experiment="burial", years=3, counts="intact")
    assert determined(sown) & {"emergence", "germination", "mortality"} == {"emergence"}
    assert not determined(buried) & {"emergence", "germination", "mortality", "half_life"}
    assert [each["name"] for each in sown["estimable"]] == ["emergence[1]", "emergence[2]"]
    assert [each["expression"] for each in buried["estimable"]] == ["(1 - mortality) * (1 - germination)"]
    assert "cannot determine mortality (ages 1 and 2) and germination (ages 1 and 2)" in sown["summary"]


def test_a_second_census_separates_the_seasons():
    plan = {"experiment": "burial", "years": 2, "options": {"germination_month": 3}}
    once = ask("seasonal", A, **plan)
    assert [name for name, known in flags(once).items() if known] == [
        "survival_to_germination[1]",
        "germination[1]",
        "germination[2]",
    ]
    assert ask("seasonal", A, counts=["germinants", "intact", "intact_end"], **plan)["identifiable"]


def test_a_fixed_parameter_leaves_the_count_of_unknowns():
    answer = ask(A, A, experiment="addition", years=3, fixed={"germination[1]": 0.2})
    assert (answer["rank"], answer["deficiency"]) == (3, 2)
    assert [name for name, known in flags(answer).items() if known] == ["mortality[1]", "germination[1]"]
    assert [each["name"] for each in answer["parameters"] if each["fixed"]] == ["germination[1]"]
    assert ask(A, A, experiment="addition", years=3, fixed={"germination": 0.2})["identifiable"]


@pytest.mark.parametrize(("shape", "rank"), [(1, 1), (1.5, 2)])
def test_a_weibull_fixed_at_the_exponential_is_confounded_with_germination(shape, rank):
    answer = ask("weibull", C, experiment="burial", years=3, counts="intact", fixed={"shape": shape})
    assert answer["rank"] == rank
    assert precise_rank(list(flags(answer)), ("weibull", C), {"shape": shape}, intact=[12, 24, 36])[0] == rank


def test_auto_says_what_it_took():
    answer = ask(experiment="addition", years=3)
    assert (answer["options"]["mortality"], answer["options"]["germination"], answer["identifiable"]) == (C, C, True)
    assert "simpler_model" in codes(answer) and "assumption" in answer["summary"]
    assert "cannot be told apart" in ask(experiment="burial", years=3, counts="intact")["summary"]


def test_a_plan_is_warned_of_censuses_that_miss_the_pulse():
    early = ask(C, C, experiment="burial", months=[11.5, 24], counts="intact")["warnings"]
    assert [each["code"] for each in early] == ["just_before_pulse"] and "rows" not in early[0]["message"]
    assert "away_from_pulse" in codes(ask(C, C, experiment="addition", months=[12, 18]))

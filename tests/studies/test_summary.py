"""The summary's sentences, from tables whose meaning is plain."""

import pandas as pd
import pytest

from seedbank_service.studies.answer import answer
from seedbank_service.studies.archive import ArchivedPart


def row(lower, upper, **labels):
    return {"population": "Heath", "median": (lower + upper) / 2, "lower": lower, "upper": upper, **labels}


def said(name, converged=True, **tables):
    frames = {route.replace("_", "-"): pd.DataFrame(rows) for route, rows in tables.items()}
    return answer({name: ArchivedPart("id", "succeeded", converged, 0.95, [], frames)})


def growth(lower, upper, **labels):
    return row(lower, upper, quantity="stochastic_lambda", year=None, **labels)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(1.1, 1.5, "grow by about 30% a year"), (0.94, 0.98, "shrink by about 4% a year"), (0.9, 1.9, "leave open")],
)
def test_growth_is_claimed_only_when_its_whole_interval_shows_it(lower, upper, expected):
    (sentence,) = said("projection", growth=[growth(lower, upper)])
    assert expected in sentence
    assert said("projection", converged=False, growth=[growth(lower, upper)]) == []


def test_many_populations_are_counted():
    rows = [growth(1.1 if number < 2 else 0.9, 1.5, population=f"P{number}") for number in range(8)]
    grow, unclear = said("projection", growth=rows)
    assert grow == "2 of 8 are projected to grow: P0, P1." and unclear.startswith("6 of 8 could either")


@pytest.mark.parametrize(
    ("lower", "upper", "identifiable", "expected"),
    [
        (0.1, 0.3, True, "is higher with fire=burned than with fire=unburned. The difference is 0.2 (0.1 to 0.3)."),
        (-0.3, -0.1, True, "is lower with fire=burned"),
        (-0.1, 0.3, True, "is not clearly different"),
        (0.1, 0.3, False, "these counts cannot show whether first-year germination differs"),
    ],
)
def test_a_treatment_is_told_with_its_direction_or_not_at_all(lower, upper, identifiable, expected):
    labels = {"rate": "germination", "identifiable": identifiable}
    levels = {"variable": "fire", "level": "burned", "reference": "unburned"}
    contrasts = [row(lower, upper, age=age, **labels, **levels) for age in (1, 2)]
    *fates, sentence = said("seed_bank", vital_rates=[row(0.2, 0.4, age=1, **labels)], contrasts=contrasts)
    assert expected in sentence
    overall = "Heath: in the first year, over all treatments, about 30% of the living seeds germinate."
    assert fates == [overall] * identifiable


def test_the_rate_that_is_named_pushes_lambda_the_way_that_it_went():
    scenario = {"scenario": "fire=burned", "reference": "fire=unburned"}
    shares = {"germination": 0.6, "mortality": -0.5, "seedling_survival": -0.4}
    ltre = [row(share, share, parameter=name, **scenario) for name, share in shares.items()]
    (sentence,) = said("projection", contrasts=[row(-0.4, -0.2, quantity="lambda", **scenario)], ltre=ltre)
    assert "lambda is lower" in sentence and sentence.endswith("comes through mortality.")

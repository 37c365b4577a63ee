"""The parts of the command that recovers whole studies. The command itself takes too long to be a test."""

import pandas as pd
import pytest

from benchmarks import recovery
from benchmarks.recovery_studies import EARLY, RETENTION, TrueStudy


def test_one_study_comes_back_near_its_truths():
    rows = recovery.replicate("germination 0.1", seed=1)
    assert rows["quantity"].tolist() == ["g1", "s1", "s2", "lambda"]
    assert ((rows["median"] - rows["truth"]).abs() < 0.75 * (rows["upper"] - rows["lower"])).all()


def test_a_half_dead_lot_gives_half_the_germinants():
    study = TrueStudy(0.3, initial_viability=0.5, tests_fresh_seeds=True)
    bags, assays = map(pd.concat, zip(*(study.simulate(seed).seed_bank for seed in range(20)), strict=True))
    first, fresh = bags.query("age == 1").sum(numeric_only=True), assays.query("age == 0").sum(numeric_only=True)
    share = first["germinants"] / (first["germinants"] + first["intact"])
    assert share == pytest.approx(0.5 * RETENTION**EARLY * 0.3, rel=0.1)
    assert (fresh["germinated"] + fresh["stained"]) / fresh["tested"] == pytest.approx(0.5, abs=0.02)


def test_low_coverage_is_marked():
    rows = pd.DataFrame({"median": [0.2, 0.4], "lower": [0.1, 0.35], "upper": [0.5, 0.45]})
    line = recovery.summary(rows.assign(study="a", quantity="g1", truth=0.25))
    assert line.startswith("| a | 2 | g1 | 0.250 | +0.050 (") and "| 0.250 | **50%** (9% to 91%) |" in line

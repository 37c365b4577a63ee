"""Bad input in sheets of perennials and of covariates."""

import pytest

from seedbank_service import limits
from tests.datasets.sheets import changed, codes, places, read, refusal, suggested, values, warning

PLANTS = [
    ["plant", "year", "stage", "fruits", "fate"],
    [1, 2019, "small", 0, "large"],
    [1, 2020, "large", 5, "dead"],
    [2, 2019, "small", 0, "small"],
    [2, 2020, "small", 0, "Dead"],
]
RAIN = [["site", "year", "rain"], ["A", 2019, 120.5], ["A", 2020, 80], ["B", 2019, 99]]


def test_a_sound_sheet_of_plants_has_no_warning():
    dataset = read(PLANTS)
    assert values(dataset, "fate") == [["large"], ["dead"], ["small"], ["dead"]] and not dataset.warnings


@pytest.mark.parametrize(
    ("row", "column", "value", "said"),
    [
        (2, "fate", "lage", "is never a stage"),
        (4, "stage", "", "stage is missing"),
        (4, "stage", "dead", "cannot become"),
        (4, "year", "", "year is missing"),
        (3, "fruits", -1, "negative"),
        (3, "fruits", 2.5, "not a whole number"),
        (4, "plant", 1, "already has a row for 2019"),
    ],
)
def test_an_impossible_plant_is_refused_at_its_cell(row, column, value, said):
    error = refusal(changed(PLANTS, row, column, value))
    assert places(error) == [(row, column)] and said in error.detail


def test_another_word_for_death_is_offered_and_never_dropped():
    rows = changed(changed(PLANTS, 3, "fate", "muerta"), 5, "fate", "muerta")
    assert 'dead="muerta"' in refusal(rows, invalid_rows="drop").detail
    assert suggested(rows) == [{"dead": "muerta"}]
    assert read(rows, dead="muerta").table.equals(read(PLANTS).table)


def test_a_fate_that_is_not_the_next_stage_is_named():
    assert "in row 4." in warning(read(changed(PLANTS, 4, "fate", "large")), "fate_is_not_next_stage")
    assert "in row 4." in warning(read(changed(PLANTS, 4, "fate", "dead")), "fate_is_not_next_stage")


def test_deaths_that_were_left_blank_are_doubted():
    assert "no_deaths" in codes(read(changed(changed(PLANTS, 3, "fate", ""), 5, "fate", "")))


def test_sizes_are_not_taken_for_stages():
    rows = [PLANTS[0], *([at, 2019, at, 0, "dead"] for at in range(limits.MATRIX_STAGES + 1))]
    assert "a few classes of size" in refusal(rows).detail


def test_covariates_keep_only_the_labels_that_they_have():
    assert list(read(RAIN, kind="covariates").table) == ["row", "population", "year", "variable:rain"]
    assert list(read([row[1:] for row in RAIN[:3]], kind="covariates").table) == ["row", "year", "variable:rain"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (changed(RAIN, 3, "year", 2019), "Row 3, column site: An earlier row has the same population, year"),
        (changed(RAIN, 3, "year", ""), "Row 3, column year: The year is missing"),
        (changed(RAIN, 3, "year", "2019/20"), "Row 3, column year"),
        ([row[:2] for row in RAIN], "no variable"),
        ([[row[2], row[2]] for row in RAIN], "a label to join on"),
    ],
)
def test_covariates_that_cannot_be_joined_are_refused(rows, said):
    assert said in refusal(rows, kind="covariates").detail


def test_two_values_for_one_year_are_not_settled_by_dropping_one():
    assert "the same" in refusal(changed(RAIN, 3, "year", 2019), kind="covariates", invalid_rows="drop").detail


def test_a_word_among_numbers_is_named():
    dataset = read(changed(RAIN, 3, "rain", "trace"), kind="covariates")
    assert '"trace"' in warning(dataset, "variable_not_numeric")

"""However one set of counts is laid out and saved, the same table is read."""

import random

import pytest

from tests.datasets.layouts import LAYOUTS, NAMES, laid_out, random_units
from tests.datasets.sheets import ods, read, records, refusal, suggested, text, values, warning, workbook

WORKBOOKS = [workbook, ods]
FORMATS = [text, lambda rows: text(rows, ";", "\r\n"), records, *WORKBOOKS]


@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(layout, kind):
    rng = random.Random(layout + kind)
    for write in (text, rng.choice(FORMATS[1:])):
        units = random_units(rng)
        rows, parameters = laid_out(layout, kind, units)
        content = rng.choice(WORKBOOKS)([], **rows) if isinstance(rows, dict) else write(rows)
        found = values(read(content, **parameters), "population", "variable:Fire", *NAMES[kind][1:], "age")
        assert found == [[unit.site, unit.fire, unit.seeds, unit.found, 1] for unit in units]


@pytest.mark.parametrize("layout", ["one_row_a_seed", "one_row_a_fate", "new_by_date", "cumulative_by_day"])
def test_the_order_of_rows_changes_no_count(layout):
    rng = random.Random(layout)
    units = random_units(rng)
    (headers, *rows), parameters = laid_out(layout, "seed_bags", units)
    found = values(read([headers, *rng.sample(rows, len(rows))], **parameters), "bag", "seeds", "germinants")
    assert sorted(found) == sorted([unit.label, unit.seeds, unit.found] for unit in units)


@pytest.mark.parametrize(
    ("headers", "months"),
    [
        (["Intact_6m", "Intact_12m", "Intact_18m"], [6, 12, 18]),
        (["intact month 1", "intact month 2", "intact month 3"], [1, 2, 3]),
        (["intact 26 wk", "intact 52 wk", "intact 104 wk"], [5.98, 11.96, 23.92]),
    ],
)
def test_bags_dug_up_at_several_times_can_share_a_row(headers, months):
    rows = [["Site", "Seeds", *headers], ["A", 50, 41, 30, 22], ["B", 50, 38, 33, 12]]
    assert suggested(rows) == [{"kind": "seed_bags", "columns": {"intact": headers}}]
    table = read(rows, columns={"intact": headers}).table
    assert table.months.round(2).tolist() == 2 * months
    assert table.intact.tolist() == [41, 30, 22, 38, 33, 12] and table.age.isna().all()


def test_germinants_alone_under_months_could_be_visits():
    rows = [["Seeds", "month 1", "month 2"], [50, 4, 9]]
    assert '{"visits": [...]}' in refusal(rows, columns={"germinants": ["month 1", "month 2"]}).detail


def test_a_time_may_carry_its_unit():
    rows = [["Seeds", "Time", "Intact"], [50, "6 mo", 41], [50, "1 year", 30], [50, "18 months", 22]]
    assert suggested(rows) == [{"kind": "seed_bags", "columns": {"months": "Time"}}]
    assert values(read(rows, columns={"months": "Time"}), "months") == [[6], [12], [18]]
    assert "is not an age" in refusal(rows, columns={"age": "Time"}).detail


def test_the_years_of_burial_and_retrieval_give_the_age():
    rows = [["Seeds", "Year buried", "Year retrieved", "Intact"], [50, 2018, 2019, 41], [50, 2019, 2022, 30]]
    [parameters] = suggested(rows)
    assert values(read(rows, **parameters), "cohort", "age") == [["2018", 1], ["2019", 3]]


def test_a_month_of_the_calendar_is_not_offered_as_time_in_the_soil():
    assert suggested("Seeds,Year,Month,Intact\n50,2020,10,41\n50,2021,4,30\n50,2021,10,22") == []


def test_rows_from_before_burial_can_be_left_out():
    sheet = "Seeds,Months,Intact\n50,0,49\n50,0,50\n50,6,41\n50,12,30"
    [parameters] = suggested(sheet)
    assert values(read(sheet, **parameters), "months", "intact") == [[6, 41], [12, 30]]


TALLIES = [["Bag", "Age", "Fate", "Count"]]
TALLIES += [[bag, 1, *each] for bag in (1, 2) for each in (("germinated", 5 * bag), ("intact", 30), ("dead", 7))]


def test_a_tally_of_fates_is_not_taken_for_three_seeds():
    [parameters] = suggested(TALLIES)
    assert values(read(TALLIES, **parameters), "seeds", "germinants", "intact") == [[42, 5, 30], [47, 10, 30]]
    assert values(read(TALLIES, seeds=50, **parameters), "seeds", "intact") == [[50, 30], [50, 30]]
    del parameters["columns"]["count"]
    assert '"count": "Count"' in refusal(TALLIES, **parameters).detail


def test_a_tally_is_told_by_its_rows_whatever_its_header():
    rows = [["Bag", "Age", "Intact", "Anzahl"], *([b, 1, *each] for b in range(4) for each in ((1, 20 + b), (0, 9)))]
    [parameters] = suggested(rows, row="seed")
    assert values(read(rows, **parameters), "seeds", "intact") == [[29 + bag, 20 + bag] for bag in range(4)]


def test_the_seeds_buried_can_be_the_sum_of_their_fates():
    sheet = "Months,Germinated,Dormant,Dead\n6,4,40,6\n12,11,25,14"
    [parameters] = suggested(sheet)
    assert values(read(sheet, **parameters), "seeds", "germinants", "intact") == [[50, 4, 40], [50, 11, 25]]


def test_a_total_of_the_visits_is_not_offered_as_the_seeds():
    sheet = "Dish,Seeds,D3,D7,Total\n1,50,9,4,13\n2,50,7,1,8\n3,50,12,5,17"
    assert [each["columns"]["tested"] for each in suggested(sheet)] == ["Seeds"]


@pytest.mark.parametrize("times", [["Nov", "Dec", "Jan"], ["week 1", "week 2", "week 3"], [7, 14, 21]])
def test_visits_are_noticed_however_their_times_are_written(times):
    rows = [["Petri", "DAS", "Tested", "Germinated"]]
    rows += [[dish, time, 50, 9 * at + dish] for dish in range(1, 5) for at, time in enumerate(times)]
    assert "visits=cumulative" in warning(read(rows), "looks_like_visits")
    assert values(read(rows, **suggested(rows)[0]), "germinated") == [[19], [20], [21], [22]]

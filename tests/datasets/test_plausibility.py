"""Sheets that would read without a fault, and mean something else."""

import json
import re

import pytest
from openpyxl.styles import Font

from tests.datasets.sheets import SHEETS, changed, every_kind, places, read, refusal, values, warning, workbook


def split(sheet):
    return [line.split(",") for line in sheet.splitlines()]


def offered(error):
    return [json.loads(mapping) for mapping in re.findall(r"columns=(\{.*?\})", error.detail)]


@pytest.mark.parametrize("write", [str, lambda sheet: workbook(split(sheet))], ids=["csv", "xlsx"])
@pytest.mark.parametrize(
    ("sheet", "column", "readings"),
    [
        ("seeds,Age,intact\n100,6,50\n100,18,30", "age", [[None, None], [6, 18]]),
        ("seeds,Age,intact\n100,1,50\n100,2,45\n100,12,30", "age", [[None, None, None], [1, 2, 12]]),
        ("seeds,Age,seedlings\n100,12,5\n100,24,3", "age", [[12, 24]]),
        ("Input,age,intact\n50,1,40\n100,1,70", "seeds", [[50, 100], [100, 100]]),
        ("Buried,age,intact\n50,1,40", "seeds", [[50], [100]]),
        ("Sown,age,seedlings\n2019,1,4", "seeds", [[100], [2019]]),
        ("year,fruits,No. of plants\n2020,300,20", "fruits", [[300]]),
        ("year,fruits per plant,frequency\n2020,3,20", "fruits", [[3]]),
        ("year,seeds,pods,damaged\n2020,60,3,no", "seeds", [[60]]),
        (",,Percent\nseeds,age,intact\n200,1,50", "intact", [[50]]),
        ("Site A,\nyear,fruits\n2020,1\nSite B,\n2020,9", "population", [["all", "all"]]),
        ("site,age,intact\nCohort 1,,\nA,1,50\nCohort 2,,\nA,1,9", "cohort", [["1", "1"]]),
    ],
)
def test_a_doubtful_reading_is_refused_and_each_mapping_offered_settles_it(write, sheet, column, readings):
    content, options = write(sheet), {"seeds": 100, "invalid_rows": "drop"}
    found = [values(read(content, columns=each, **options), column) for each in offered(refusal(content, **options))]
    assert found == [[[value] for value in reading] for reading in readings]


@pytest.mark.parametrize(
    "sheet",
    [
        "seeds,age,intact\n100,3,50",
        "seeds,age,intact\n100,1,50\n100,5,40\n100,10,30",
        "seeds,age (years),intact\n100,6,50\n100,12,30",
        "sown,age,seedlings\n2000,1,4",
        "year,fruits per plant,plants\n2020,3,20",
        "seeds,age,germinants\n100,1,\n100,1,0\n100,1,2",
        "seeds,age,intact\n100,1,\n100,1,60",
        "year,fruits\n2020,99\n2020,60\n2020,5\n2020,1",
        "cohort,year,seeds,age,intact\nA,2020,100,1,50\nA,2021,100,2,40\nB,2021,100,1,45",
        "site,location,year,fruits\nA,north,2020,1\nB,south,2020,2",
        "year,fruits\n2020,1\n2020,2\nSite was grazed,",
    ],
)
def test_an_ordinary_sheet_raises_no_doubt(sheet):
    assert {each["code"] for each in read(sheet).warnings} <= {"ignored_columns", "rows_without_counts"}


def test_a_start_count_that_agrees_with_the_parameter_raises_no_doubt():
    assert values(read("Input,age,intact\n100,1,40", seeds=100), "seeds") == [[100]]


def test_a_doubt_comes_back_with_the_faults_of_the_rows():
    assert places(refusal("seeds,Age,intact\n100,6,50\n100,12,-1")) == [(None, "Age"), (3, "intact")]


@pytest.mark.parametrize(
    ("sheet", "code", "said"),
    [
        ("Location,year,fruits\nA,2020,1\nB,2020,5", "groups_pooled", 'columns={"population": "Location"}'),
        ("site,Treatment,seeds,intact\nA,dry,100,90\nA,wet,100,50", "groups_pooled", "part of the population's label"),
        ("Year,seeds,intact\n2019,100,90\n2020,100,50", "groups_pooled", 'columns={"cohort": "Year"}'),
        ("Days,seeds,intact\n90,100,90\n700,100,50", "groups_pooled", "the same `age`"),
        ("year,fruits\n2020,1\nNorth slope\n2020,9", "groups_pooled", '"North slope" in row 3'),
        ("year,fruits,Exclude?\n2020,1,\n2020,90,yes", "exclusions_ignored", "every row was read"),
        ("plot,seedlings\nA,\nB,3\nC,-\nD,1", "blanks_may_be_zeros", "2 rows (2, 4)"),
        ("seeds,2019,2020\n100,4,\n100,3,1", "blanks_may_be_zeros", "row 2"),
        ("year,fruits\n2020,4\n2020,999\n2020,3\n2020,5", "looks_like_missing_code", "row 3"),
        ("year,fruits,notes\n2020,4,wet\n2020,4,mean", "looks_like_total", "row 3"),
        ("site,year,fruits\nA,2020,4\nMean,2020,4\n#B,2020,1", "odd_populations", '"Mean", "#B"'),
        ("seeds,2019,2020,2021 (dry)\n100,5,4,3", "header_resembles_column", "one more year"),
        ("age,intact,germinated,germinated 2\n1,50,5,3", "header_resembles_column", "one more count of `germinants`"),
    ],
)
def test_what_may_mislead_is_read_with_a_warning(sheet, code, said):
    assert said in warning(read(sheet, seeds=100, age=1), code)


@pytest.mark.parametrize(
    "sheet",
    [
        "site,year,plant,fruits\nA,2020,1,4\nA,2020,total,4",
        "site,year,plant,fruits\nA,2020,p1,4\nA,2020,Mean,4",
        "site,year,fruits\nA,2020,4\nA total,2020,4",
        "site,year,plot,seedlings,fruiting\nA,2020,1,4,2\nA,2020,sum,4,2",
    ],
)
def test_a_summary_with_all_its_labels_is_not_one_more_observation(sheet):
    assert [row for row, _ in places(refusal(sheet))] == [3]
    assert values(read(sheet, invalid_rows="drop"), "row") == [[2]]


@every_kind
@pytest.mark.parametrize("mark", ['"', "〃", "Ditto"])
def test_a_ditto_mark_is_not_a_population(kind, mark):
    assert places(refusal(changed(SHEETS[kind], 3, "population", mark))) == [(3, "population")]


@pytest.mark.parametrize(
    "rows",
    [
        'A,2020,1,"big\nA,2020,2\n',
        'A,2020,1,"big\nA,2020,2\nA,2020,3,6"\n',
        '",2020,1,\n",2020,2,\n',
    ],
)
def test_a_stray_quotation_mark_never_hides_a_row(rows):
    assert "Row 2 opens a quotation mark" in refusal("site,year,fruits,notes\n" + rows, invalid_rows="drop").detail


@pytest.mark.parametrize("second", [",,(%),", "n,months,n,", ",,Jan,Oct"])
def test_a_second_row_of_headers_cannot_be_dropped(second):
    sheet = f"seeds,age,intact,\n{second}\n100,1,50,40"
    assert "second row of headers" in str(refusal(sheet, invalid_rows="drop").faults)


def test_years_are_not_taken_for_row_names():
    assert places(refusal("year,fruits\n2020,1,200\n2021,3,100")) == [(2, None), (3, None)]


@pytest.mark.parametrize(
    ("numbers", "age", "ages"), [("03 06 12", 3, [3, 6, 12]), ("10 20 30", 10, [10, 20, 30]), ("1 6 12", 1, [1, 6, 12])]
)
def test_headers_that_could_be_months_need_the_first_age(numbers, age, ages):
    sheet = [["seeds", *(f"intact {number}" for number in numbers.split())], [100, 50, 40, 30]]
    assert f"age={age}" in refusal(sheet).detail
    assert read(sheet, age=age).table.age.tolist() == ages


def test_a_first_census_long_after_sowing_is_not_age_one():
    sheet = "cohort,seeds,2021,2022\n2018,100,5,4"
    assert places(refusal(sheet)) == [(None, "age")]
    assert values(read(sheet, age=3), "age") == [[3], [4]]
    assert values(read(sheet.replace("2018", "2020")), "age") == [[1], [2]]


def test_rows_that_are_struck_through_are_pointed_out():
    def strike(sheet):
        sheet["A2"].font = Font(bold=True, strike=False)
        sheet["C3"].font = Font(strike=True)

    assert "like the others: 3." in warning(read(workbook(SHEETS["fruits"], strike)), "struck_rows")


@pytest.mark.parametrize("remark", ["```json", "// counts of 2020"])
def test_json_under_a_remark_is_refused_as_json(remark):
    assert "no comments, code fences" in refusal(remark + '\n[{"year": 2020, "fruits": 1}]').detail

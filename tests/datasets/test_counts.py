"""What cannot be true is refused, and what is odd is kept with a warning."""

import pytest

from seedbank_service import limits
from tests.datasets.sheets import SHEETS, changed, every_kind, places, read, refusal, values, warning


@every_kind
@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("-3", "negative"),
        ("2.5", "not a whole number"),
        ("3?", "not a number"),
        ("5²", "not a number"),
        ("3%", "not a number"),
        ("inf", "not a number"),
        ("1_0", "not a number"),
        ("#DIV/0!", "not a number"),
        ("1e99", "over the limit"),
        ("2021-03-04", "is a date"),
    ],
)
def test_what_is_not_a_count_is_refused_with_its_place(kind, cell, said):
    last = SHEETS[kind][0][-1]
    error = refusal(changed(SHEETS[kind], 3, last, cell))
    assert places(error) == [(3, last)]
    assert f'Row 3, column {last}: "{cell}"' in error.detail
    assert said in error.detail


@pytest.mark.parametrize(
    ("kind", "column", "cell", "faulted", "said"),
    [
        ("seed_bags", "germinants", 101, "germinants", "101 germinants are more than the 100"),
        ("seed_bags", "intact", 89, "intact", "12 germinants and 89 intact seeds are more than the 100"),
        ("seed_bags", "intact_end", 71, "intact_end", "more than the 70 counted earlier"),
        ("seed_bags", "seeds", 0, "seeds", "no seeds"),
        ("seed_bags", "age", 0, "age", "first year in the soil is 1"),
        ("seed_bags", "age", 1.5, "age", "`months`"),
        ("seed_bags", "age", 2020, "age", "calendar year"),
        ("seed_bags", "age", "", "age", "does not say when"),
        ("seed_bags", "cohort", "", "cohort", "cohort is missing"),
        ("seed_bags", "bag", "Total", "bag", "summary of other rows"),
        ("seed_addition", "seeds", 11, "seedlings", "12 seedlings from 11 seeds"),
        ("seed_addition", "age", "NA", "age", "age is missing"),
        ("viability", "germinated", 16, "germinated", "only 15 were tested"),
        ("viability", "stained", 4, "stained", "only 3 were tested"),
        ("plot_census", "year", "", "year", "year is missing"),
        ("plot_census", "population", "", "population", "population is missing"),
        ("fruits", "year", 202, "year", "far from"),
        ("fruits", "year", "2019/20", "year", "not a number"),
        ("seeds_per_fruit", "damaged", "partly", "damaged", "yes or no"),
        ("seeds_per_fruit", "damaged", "", "damaged", "yes or no"),
    ],
)
def test_an_impossible_row_is_refused_or_on_request_dropped(kind, column, cell, faulted, said):
    sheet = changed(SHEETS[kind], 4, column, cell)
    error = refusal(sheet)
    assert places(error) == [(4, faulted)]
    assert said in error.faults[0].message
    dataset = read(sheet, invalid_rows="drop")
    assert values(dataset, *sheet[0]) == sheet[1:3]
    assert "row 4" in warning(dataset, "rows_dropped")


@pytest.mark.parametrize(
    "sheet",
    [
        "seeds,age,germinants,intact,intact_end\n100,1,30,70,70",
        "seeds,age,germinants,intact,intact_end\n100,1,0,0,0",
        "seeds,age,germinants,intact,intact_end\n100,1,30,NA,70",
        "seeds,age,seedlings\n100,1,100",
        "age,tested,germinated,stain_tested,stained\n1,15,5,10,10",
    ],
)
def test_counts_at_their_bounds_are_kept(sheet):
    assert values(read(sheet), "row") == [[2]]


def test_all_faults_come_back_at_once_in_the_order_of_the_file():
    sheet = "Seeds,Age,Intact\n100,1,101\n100,x,-1\n100,1,5\n100,1,5,5\n100,,5"
    assert places(refusal(sheet)) == [(2, "Intact"), (3, "Age"), (3, "Intact"), (5, None), (6, "Age")]


def test_the_list_of_faults_has_a_cap_but_their_number_is_told():
    error = refusal("year,fruits\n" + "2020,-1\n" * 250)
    assert len(error.faults) == limits.FAULTS_LISTED
    assert "250 rows" in error.detail


def test_dropping_every_row_is_a_refusal():
    assert places(refusal("year,fruits\n2020,-1", invalid_rows="drop")) == [(2, "fruits")]


@every_kind
def test_a_row_that_slipped_sideways_is_refused(kind):
    rows = SHEETS[kind]
    assert places(refusal([*rows[:2], ["Creek", *rows[2]], rows[3][1:]])) == [(3, None), (4, None)]


@pytest.mark.parametrize(("cell", "decimal"), [("1,000", "point"), ("1.000", "comma")])
def test_a_count_that_is_whole_under_both_marks_needs_the_parameter(cell, decimal):
    sheet = [["year", "fruits"], [2020, cell], [2020, 3]]
    assert "decimal=point or decimal=comma" in refusal(sheet, invalid_rows="drop").detail
    assert values(read(sheet, decimal=decimal), "fruits") == [[1000], [3]]


@pytest.mark.parametrize("mark", ",.")
def test_a_count_that_is_whole_under_one_mark_settles_it(mark):
    dataset = read([["year", "fruits"], [2020, f"1{mark}148"], [2020, f"2{mark}000"], [2020, 3]])
    assert values(dataset, "fruits") == [[1148], [2000], [3]]
    assert f'"1{mark}148"' in warning(dataset, "thousands_separator")


@pytest.mark.parametrize("sheet", ["year,fruits\n2020,2.333\n2020,2.5", "year,fruits,mass\n2020,2.333,0.25"])
def test_a_mean_is_not_taken_for_thousands(sheet):
    assert "not a whole number" in refusal(sheet).detail


def test_other_numbers_settle_the_decimal_mark():
    assert values(read("seeds;months;intact\n1.200;3,5;61"), "seeds", "months") == [[1200, 3.5]]


def test_a_plot_cannot_give_more_seedlings_over_the_years_than_it_was_sown():
    sheet = "plot,seeds,age,seedlings\nA,100,1,60\nA,100,2,41\n"
    assert places(refusal(sheet)) == [(3, "seedlings")]
    assert "row 4" in warning(read(sheet + "control,0,1,5"), "control_plots")


@pytest.mark.parametrize("kind", ["seed_addition", "plot_census"])
def test_a_plot_has_one_row_a_year(kind):
    assert places(refusal([*SHEETS[kind], SHEETS[kind][1]])) == [(5, "plot")]


def test_a_plots_seeds_can_stand_on_its_first_row_alone():
    assert values(read("plot,seeds,age,seedlings\nA,50,1,6\nA,,2,1", seeds=100), "seeds") == [[50], [50]]
    assert places(refusal("plot,seeds,age,seedlings\nA,50,1,6\nA,44,2,1")) == [(3, "seeds")]


def test_a_bag_with_no_start_count_keeps_its_ratios():
    dataset = read("seeds,age,germinants,intact\nNA,1,5,60\nNA,1,NA,60")
    assert values(dataset, "row", "seeds", "germinants", "intact") == [[2, None, 5, 60]]
    assert "row 3" in warning(dataset, "rows_without_counts")


def test_fruits_are_a_total_or_its_parts_and_never_counted_twice():
    header = "year,fruits,undamaged,damaged\n"
    dataset = read(header + "2020,5,3,2\n2019,4,,")
    assert values(dataset, "fruits", "undamaged", "damaged") == [[None, 3, 2], [4, None, None]]
    assert places(refusal(header + "2020,6,3,2")) == [(2, "fruits")]


@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("Y", "N"), ("TRUE", "FALSE"), ("1", "0"), ("yes", "")])
def test_damage_is_yes_or_no(yes, no):
    assert values(read(f"year,seeds,damaged\n2020,5,{yes}\n2020,9,{no}"), "damaged") == [[True], [False]]


@pytest.mark.parametrize(
    ("sheet", "code", "said"),
    [
        ("bag,seeds,age,intact\nA,100,1,61\nA,100,1,61", "duplicate_bags", "2 rows (2, 3)"),
        ("bag,seeds,age,intact\nA,100,1,61\nA,100,2,30", "repeated_bags", "2 rows (2, 3)"),
        ("seeds,age,intact\n100,1,61\n100,1,50\n100,1,40\n300,1,151", "looks_like_total", "Row 5"),
        ("year,fruits\n2002,1\n2020,1", "gap_in_years", "between 2002 and 2020"),
        ("year,transect,seedlings,fruiting\n2020,A,5,1\n2020,,5,1", "missing_labels", "row 3"),
        ("year,fruits,notes\n2020,1,wet\n2020,2", "short_rows", ": 3."),
    ],
)
def test_what_is_odd_is_kept_with_a_warning(sheet, code, said):
    dataset = read(sheet)
    assert len(dataset.table) == sheet.count("\n")
    assert said in warning(dataset, code)


@pytest.mark.parametrize(
    "sheet",
    [
        "site,year,fruits\nSUM,2020,3",
        "site,year,fruits\nMean Creek,2020,3",
        "site,bag,seeds,age,intact\nSUM,,100,1,3",
        "rainfall,site,year,fruits\naverage,A,2020,3",
    ],
)
def test_a_label_that_sounds_like_a_summary_keeps_its_row(sheet):
    assert values(read(sheet), "row") == [[2]]


@pytest.mark.parametrize("summary", ["Total,2020,8", "A total,,8", "Mean,,4", "Grand Total:,,8"])
def test_a_summary_row_is_skipped(summary):
    assert values(read(f"site,year,fruits\nA,2020,3\nA,2020,5\n{summary}"), "fruits") == [[3], [5]]

"""Each made-up sheet of the folder `cases` that concerns reading, and others of its kind."""

import io
import zipfile
from datetime import date

import pytest

from seedbank_service.datasets import DOUBTFUL, doubtful_warnings
from tests.datasets.sheets import advice, codes, ods, places, read, refusal, suggested, values, warning, workbook
from tests.needs import shared_case


def case(name):
    return shared_case(name).read_bytes()


def as_suggested(source, **options):
    return read(source, **suggested(source, **options)[0])


def doubts(dataset):
    return {each["code"] for each in doubtful_warnings(dataset.warnings)}


def test_germinants_since_burial():
    assert "cumulative=true" in warning(read(case("since-burial.csv")), "looks_cumulative")
    assert as_suggested(case("since-burial.csv")).table.since_burial.all()


@pytest.mark.parametrize(
    "sheet",
    [
        "seeds,months,germinants\n" + "100,6,70\n100,18,85\n" * 3,
        "seeds,age,germinants,intact\n" + "100,1,40,55\n100,2,60,35\n" * 3,
        "seeds,age,seedlings\n" + "100,1,60\n100,2,70\n" * 3,
    ],
)
def test_shares_that_add_up_to_more_than_one_are_doubted(sheet):
    assert "looks_cumulative" in doubts(read(sheet))


@pytest.mark.parametrize("name", ["formulas-from-pandas.xlsx", "formulas-from-r.xlsx"])
def test_formulas_that_nobody_calculated(name):
    assert places(refusal(case(name))) == [(row, "germinants") for row in range(2, 7)]
    assert "formula" in refusal(case(name), invalid_rows="drop").detail
    assert suggested(case(name)) == []


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("stored", [b"<v/>", b"<v>0</v>"], ids=["no value", "0 until it is calculated"])
def test_an_uncalculated_formula_is_refused_in_any_column(column, stored):
    rows = [["site", "seeds", "age", "intact"], ["A", 100, 1, 60], ["A", 100, 1, 50]]
    rows[2][column] = "=B2"
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(rows))) as source, zipfile.ZipFile(file, "w") as copy:
        for name in source.namelist():
            content = source.read(name).replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
            copy.writestr(name, content.replace(b"<v/>", stored))
    assert places(refusal(file.getvalue())) == [(3, rows[0][column])]


def test_a_tab_or_a_file_for_each_site():
    assert "sheet=*" in refusal(case("tab-per-site.xlsx")).detail
    tabs = as_suggested(case("tab-per-site.xlsx"))
    assert dict(tabs.table.groupby("population").germinants.sum()) == {"Dry": 21, "Wet": 186}
    assert '"Wet", "Dry"' in warning(tabs, "tabs_as_populations")
    assert read(case("file-per-site/Dry.csv"), population="Dry").populations == ["Dry"]


@pytest.mark.parametrize("write", [workbook, ods])
def test_tabs_that_are_years_or_name_one_site_are_not_pooled_in_silence(write):
    rows = [["seeds", "age", "intact"], [100, 1, 60]]
    content = write([], **{"2019": rows, "2020": rows})
    assert "groups_pooled" in doubts(read(content, sheet="*"))
    assert values(read(content, sheet="*", columns={"cohort": "tab"}), "cohort") == [["2019"], ["2020"]]


def test_firm_seeds_that_were_not_read():
    dataset = read(case("firm-seeds.xlsx"))
    assert "unread_counts" in doubts(dataset) and "No column gives `intact`" in warning(dataset, "unread_counts")
    assert as_suggested(case("firm-seeds.xlsx")).table.intact.sum() == 802


@pytest.mark.parametrize("header", ["hard", "feste Samen", "X"])
def test_an_unread_count_is_named_whatever_its_header(header):
    sheet = f"seeds,age,germinants,{header}\n50,1,4,31\n50,1,7,22\n50,1,2,38\n50,1,5,27"
    assert f'"{header}" was not read' in warning(read(sheet), "unread_counts")


def test_a_row_of_units():
    assert places(refusal(case("units-row.csv"))) == [(2, "Age")]
    assert values(as_suggested(case("units-row.csv")), "months") == [[1], [2], [4]]


@pytest.mark.parametrize(("unit", "months"), [("mo", 8), ("[weeks]", 1.84), ("in days", 0.26)])
@pytest.mark.parametrize("form", ["seeds,age,intact\n,{},\n100,8,60", ",{},\nseeds,age,intact\n100,8,60"])
def test_a_unit_above_or_below_its_header_is_heeded(form, unit, months):
    assert as_suggested(form.format(unit)).table.months.round(2).tolist() == [months]


def test_a_date_cell_among_dates_that_are_text():
    assert "D2" in warning(read(case("mixed-dates.xlsx")), "mixed_dates")


@pytest.mark.parametrize(("day", "is_doubted"), [(date(2021, 3, 2), True), (date(2021, 3, 3), False)])
def test_a_date_cell_is_doubted_if_a_swap_would_change_it(day, is_doubted):
    rows = [["seeds", "buried", "retrieved", "intact"], [100, "20/10/2020", day, 60]]
    assert ("mixed_dates" in doubts(read(workbook(rows)))) == is_doubted


def test_a_total_in_german():
    dataset = read(case("total-in-german.csv"))
    assert values(dataset, "bag", "intact") == [["1", 60], ["2", 55]] and "totals_skipped" in doubts(dataset)


@pytest.mark.parametrize("word", ["合計", "Yhteensä", "Σ", ""])
def test_subtotals_and_their_total_are_skipped_whatever_they_are_called(word):
    rows = [["site", "bag", "seeds", "age", "germinants", "intact"]]
    rows += [["A", 1, 100, 1, 20, 60], ["A", 2, 100, 1, 25, 55], ["A", word, 200, 1, 45, 115]]
    rows += [["B", 1, 100, 1, 7, 31], ["B", 2, 100, 1, 9, 42], ["B", word, 200, 1, 16, 73]]
    assert read([*rows, ["", word, 400, "", 61, 188]]).table.row.tolist() == [2, 3, 5, 6]


def test_a_stray_dot():
    assert '"Creek" and "Creek."' in warning(read(case("stray-dot.csv")), "similar_labels")


@pytest.mark.parametrize("typed", ["Dry creek,", "dry  creek", "Dry_creek", "Dry-creek", "Dry crek", "Dry cerek"])
def test_a_slip_in_a_label_is_noticed(typed):
    assert "similar_labels" in doubts(read([["site", "intact"], ["Dry creek", 5], [typed, 6]], seeds=9, age=1))


def test_burned_and_unburned_bags():
    dataset = read(case("burned.csv"))
    assert '"Burned"' in warning(dataset, "groups_pooled") and set(dataset.table["variable:Burned"]) == {"yes", "no"}
    assert not doubtful_warnings(dataset.warnings, ["Burned"])


@pytest.mark.parametrize("levels", [("ja", "nein"), (0, 1), (2.5, 10), ("+", "-")])
def test_a_treatment_is_noticed_whatever_its_header(levels):
    rows = [["seeds", "age", "intact", "Q"], *([100, 1, 40 + at, levels[at % 2]] for at in range(8))]
    assert 'differ in "Q"' in warning(read(rows), "groups_pooled")


def test_a_label_typed_once():
    assert "drop" not in refusal(case("label-once.csv")).detail
    assert suggested(case("label-once.csv")) == [{"fill_down": ["Site"]}]
    assert as_suggested(case("label-once.csv")).table.population.tolist() == 4 * ["BG"] + 4 * ["LO"]


@pytest.mark.parametrize("header", ["site", "cohort", "age", "Fire"])
def test_anything_typed_once_is_offered_filling_down(header):
    rows = [[header, "intact"], [1, 60], ["", 55], ["", 52], [2, 30], ["", 31], ["", 36]]
    dataset = as_suggested(rows, seeds=100, **({} if header == "age" else {"age": 1}))
    column = {"site": "population", "Fire": "variable:Fire"}.get(header, header)
    assert dataset.table[column].astype(float).tolist() == [1, 1, 1, 2, 2, 2]


def test_dropping_is_offered_only_for_a_few_rows():
    def sheet(faulty):
        return [["seeds", "age", "intact"], *([100, 1, "x" if at < faulty else 50] for at in range(20))]

    assert suggested(sheet(2)) == [{"invalid_rows": "drop"}]
    assert suggested(sheet(3)) == [] and "drop" not in refusal(sheet(3)).detail


def test_replicates_as_columns():
    table = as_suggested(case("replicate-columns.csv")).table
    assert len(table) == 6 and table[table.population == "Avena"][["intact", "seeds"]].sum().tolist() == [123, 150]


def test_one_row_a_seed():
    assert values(as_suggested(case("seed-a-row.csv")), "intact", "seeds") == [[4, 10], [6, 9], [5, 10]]
    assert "3 bags of 9 to 10 seeds" in advice(case("seed-a-row.csv"))["suggestions"][0]["meaning"]
    assert "row=seed" in refusal(case("seed-a-row.csv"), seeds=10).detail


def test_a_count_with_a_thousands_separator_is_not_ambiguous():
    dataset = read('seeds,age,intact\n"2,000",1,"1,148"')
    assert values(dataset, "seeds", "intact") == [[2000, 1148]] and not codes(dataset) & DOUBTFUL


def test_the_faults_of_headers_and_rows_come_together():
    assert places(refusal("site,age,intact\nA,1,60\nA,1,lots")) == [(1, "seeds"), (3, "intact")]

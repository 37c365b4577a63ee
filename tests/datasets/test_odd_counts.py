"""Sheets of possible counts that probably mean something else; and sound ones, which must raise no alarm."""

import numpy as np
import pytest

from seedbank_service.datasets import DOUBTFUL
from tests.datasets.sheets import codes, read, refusal, suggested, values, warning


def bags(headers, *columns):
    return [["Bag", *headers], *([at + 1, *row] for at, row in enumerate(np.column_stack(columns).tolist()))]


def draws(seeds, chance, size=16, seed=1):
    return np.random.default_rng(seed).binomial(seeds, chance, size)


@pytest.mark.parametrize("seed", range(30))
def test_sound_counts_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    seeds, age = rng.choice([10, 25, 50, 100]), np.repeat([1, 2, 3], rng.choice([3, 8, 20]))
    germinants, intact, _ = rng.multinomial(seeds, [[0.2 * 0.6**at, 0.6**at, 1 - 1.2 * 0.6**at] for at in age]).T
    rows = bags(["Seeds", "Age", "Germinated", "Intact"], np.full(len(age), seeds), age, germinants, intact)
    assert not codes(read(rows)) & DOUBTFUL


@pytest.mark.parametrize(("unit", "whole", "chance"), [("percent", 100, 0.6), ("proportion", 1, 0.6)])
def test_shares_that_cannot_be_counts_are_offered_as_shares(unit, whole, chance):
    intact = draws(25, chance)
    rows = bags(["Intact"], intact * whole / 25)
    [parameters] = suggested(rows, seeds=25, age=1)
    assert parameters["columns"] == {"intact": {"header": "Intact", "unit": unit}}
    assert read(rows, **parameters).table.intact.tolist() == intact.tolist()


def test_low_percentages_do_not_pass_for_counts():
    intact = np.array([1, 4, 2, 6, 3, 0, 5, 2])
    rows = bags(["Intact"], 4 * intact)
    assert '"unit": "percent"' in warning(read(rows, seeds=25, age=1), "looks_like_percent")
    [parameters] = suggested(rows, seeds=25, age=1)
    assert read(rows, **parameters).table.intact.tolist() == intact.tolist()


@pytest.mark.parametrize("survival", [0.3, 0.8], ids=["within the seeds buried", "more than the seeds buried"])
def test_germination_in_the_lab_is_not_added_to_the_intact_seeds(survival):
    intact = draws(100, survival, 30)
    rows = bags(["Intact", "Germinated"], intact, draws(intact, 0.8, 30, seed=2))
    parameters = suggested(rows, seeds=100, age=1)[0]
    dataset = read(rows, **parameters)
    assert dataset.table.germinants.isna().all() and not codes(dataset) & DOUBTFUL
    if survival < 0.5:
        assert "counted twice" in warning(read(rows, seeds=100, age=1), "germinated_may_be_in_lab")


def test_the_seeds_found_are_not_taken_for_those_buried():
    months = np.repeat([6, 12, 18, 24], 4)
    found = draws(100, 0.95**months)
    rows = bags(["Months", "No. seeds", "Germinated"], months, found, draws(found, 0.8))
    assert "falls with the time" in warning(read(rows), "seeds_may_be_recovered")
    assert suggested(rows) == []
    [parameters] = suggested(rows, seeds=100)
    assert values(read(rows, **parameters), "seeds", "intact") == [[100, each] for each in found]


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("Plot,Sown,Seedlings\nA,44119,5\nB,44119,9", "numbers for dates"),
        ("Plot,Sown,Seedlings\nA,1,5\nB,0,0\nC,1,9", "yes and no"),
        ("Seeds,Germinated\n" + "".join(f"{at},{at % 2}\n" for at in range(1, 9)), "own numbers"),
        ("Year,Plot,Individuals,Fruits\n2020,A,12,80\n2020,B,7,31", "several plants"),
    ],
)
def test_a_column_that_only_has_the_header_of_a_count_is_refused(sheet, said):
    assert said in refusal(sheet, age=1).detail


@pytest.mark.parametrize(("intact", "remark"), [(0, "nicht gefunden"), (12, "hole in the mesh")])
def test_a_remark_that_casts_doubt_on_a_count_is_named(intact, remark):
    rows = [["Intact", "Notes"], [55, "wet"], [intact, remark], *([60 + at, ""] for at in range(6))]
    said = warning(read(rows, seeds=100, age=1), "remarked_rows")
    assert f'("{remark}")' in said and "in row 3." in said


def test_rows_that_were_pasted_twice_are_named():
    rows = [[each] for each in draws(100, 0.5, 20).tolist()]
    assert "row 22 on are the same as those from row 2" in warning(
        read([["Intact"], *rows, *rows], seeds=100, age=1), "repeated_block"
    )
    assert "repeated_block" not in codes(read([["Intact"], *sorted(rows + rows)], seeds=100, age=1))


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("Bag,Intact\n1,50\n2,60\n3,71\nMittelwert,60\n4,20\n5,30\nMittelwert,25", "2 rows (5, 8)"),
        ("Bag,Intact\ngesamt,91\n1,21\n2,30\n3,40", "row 2"),
        ("Site,Bag,Intact\nA,1,50\nA,2,52\nA,3,57\nMax,,57\nMin,,50", "2 rows (5, 6)"),
        ("Site,Bag,Intact\nSE,1,50\nSE,2,52\nN,3,57\nN,,57\nN,5,50", None),
        ("Bag,Intact\n1,50\n2,60\ncontrol,55\n1,20\n2,30\ncontrol,70", None),
    ],
)
def test_a_summary_among_the_rows_is_named_in_any_language(sheet, said):
    found = warning(read(sheet, seeds=100, age=1), "looks_like_total")
    assert said in found if said else not found


def test_one_stray_row_is_not_offered_the_labels_above_it():
    sheet = "Site,Seeds,Age,Intact\nA,100,1,50\nA,100,1,52\nA,100,1,57\n,,,53"
    assert suggested(sheet) == [{"invalid_rows": "drop"}]


@pytest.mark.parametrize("headers", ["Intact,,", "Intact,x,x"])
def test_counts_with_no_header_of_their_own_are_named(headers):
    said = warning(read(f"{headers}\n20,22,25\n10,12,15", seeds=50, age=1), "unread_counts")
    assert "Column B" in said and "Column C" in said


def test_a_code_for_missing_in_a_variable_is_named():
    dataset = read("Intact,Depth\n50,2\n40,-999\n30,10", seeds=100, age=1)
    assert '"Depth", -999' in warning(dataset, "looks_like_missing_code")


def test_densities_are_not_offered_as_counts():
    assert suggested("Plot,Year,Seedlings/m2,Fruiting/m2\nA,2020,48,8\nB,2020,16,4") == []


def test_a_value_typed_in_another_way_is_not_passed_over_in_silence():
    sheet = "Bag,Age,State\nA,1,firm\nA,1,Firm\nA,1,soft"
    scored = read(sheet, row="seed", columns={"intact": {"header": "State", "is": "firm"}})
    assert '`is` does not match "Firm"' in warning(scored, "similar_labels")
    chosen = read("Intact,Test\n4,stay\n5,stay.\n6,go", seeds=9, age=1, where={"Test": "stay"})
    assert '`where` does not match "stay."' in warning(chosen, "similar_labels")


@pytest.mark.parametrize(
    ("sheet", "count", "visits"),
    [
        ("Dish,a,b\n1,20,5\n2,22,", {"sum": ["a", "b"]}, None),
        ("Dish,a,b\n1,20,\n2,,", {"visits": ["a", "b"]}, "new"),
    ],
)
def test_a_blank_that_makes_a_count_unknown_may_be_a_zero(sheet, count, visits):
    dataset = read(sheet, kind="viability", seeds=50, columns={"germinated": count}, visits=visits)
    assert "row 3" in warning(dataset, "blanks_may_be_zeros")


def test_a_log_of_emergence_may_lack_the_plots_with_none():
    rows = [["Plot", "Day", "Seedlings"], *([plot, day, day] for plot in range(1, 5) for day in range(1, plot + 1))]
    assert "Give it a row with 0" in warning(read(rows, visits="new", seeds=50, age=1), "blanks_may_be_zeros")


def test_a_list_of_the_seeds_that_germinated_needs_the_number_sown():
    rows = [["Dish", "Germinated"], *[[1, 1]] * 8, *[[2, 1]] * 5]
    assert "seeds_may_be_recovered" in codes(read(rows, kind="viability", row="seed"))
    assert values(read(rows, kind="viability", row="seed", seeds=25), "germinated", "tested") == [[8, 25], [5, 25]]


def test_a_seed_that_is_scored_at_each_visit_is_one_seed():
    rows = [["Dish", "Seed", "Day", "Germinated"]]
    rows += [[dish, seed, day, int(day > 4 * seed)] for dish in (1, 2) for seed in range(1, 9) for day in (7, 14, 21)]
    assert "The same seed seems to come back" in refusal(rows, kind="viability", row="seed").detail
    [parameters] = suggested(rows, kind="viability", row="seed")
    dataset = read(rows, **parameters)
    assert values(dataset, "germinated", "tested") == [[5, 8], [5, 8]] and not codes(dataset) & DOUBTFUL

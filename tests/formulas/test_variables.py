import numpy as np
import pandas as pd
import pytest

from seedbank_service.models.formulas import Covariates, Variables, parse
from seedbank_service.problems import InputError


def table(**columns):
    labels = ("population", "cohort", "age", "year", "bag")
    frame = pd.DataFrame({name if name in labels else f"variable:{name}": each for name, each in columns.items()})
    return frame.assign(row=frame.index + 2)


BAGS = table(population=list("AABB"), cohort="1", age=[1.0, 2, 1, 2], bag=None, depth=[1, 5, np.nan, 5], fire="no")
PLOTS = table(population=list("AAB"), year=[2006, 2007, 2007])
RAIN = Covariates(
    "rain", table(population=list("AAB"), year=[2006, 2007, 2006], rain=[10.0, 20, 30], slope=list("NNS"))
)


def test_labels_and_variables_have_plain_names():
    frame, warnings = Variables(BAGS).complete([parse("fire + age")])
    assert (list(frame), len(frame), warnings) == (["population", "cohort", "age", "depth", "fire"], 4, [])
    assert (frame["depth"].dtype, frame["fire"].dtype) == (float, object)


def test_a_variable_of_two_types_is_a_category():
    both = pd.concat([table(depth=[5.0]), table(depth=["5", "surface"])], ignore_index=True)
    assert Variables(both).frame()["depth"].tolist() == ["5", "5", "surface"]


def test_a_gap_is_refused_by_its_row_or_dropped_with_a_warning():
    with pytest.raises(InputError, match=r"depth has no value in row 4.*missing_variables") as refusal:
        Variables(BAGS).complete([parse("depth")])
    assert [(fault.row, fault.column) for fault in refusal.value.faults] == [(4, "depth")]
    frame, (warning,) = Variables(BAGS).complete([parse("depth")], drop=True)
    assert list(frame.index) == [0, 1, 3]
    assert "row 4" in warning["message"]


def test_covariates_join_on_shared_labels():
    with pytest.raises(InputError, match=r"row 4.*none for \(population B, year 2007\)"):
        Variables(PLOTS, [RAIN]).complete([parse("rain")])
    assert Variables(PLOTS, [RAIN]).complete([parse("rain")], drop=True)[0]["rain"].tolist() == [10, 20]
    bags = Variables(BAGS, [RAIN])
    assert bags.complete([parse("slope")])[0]["slope"].tolist() == list("NNSS")
    assert "rain" not in bags.names
    with pytest.raises(InputError, match=r"Rows 2, 3 .* differ in year"):
        bags.complete([parse("rain")])


def test_values_that_disagree_are_refused():
    twice = Covariates("traits", table(population=list("ABA"), mass=[1.0, 2, 3]))
    with pytest.raises(InputError, match=r"Rows 2, 4 .* mass for population A\. Keep one"):
        Variables(BAGS, [twice]).complete([parse("mass")])
    with pytest.raises(InputError, match="different values of fire for rows 4, 5"):
        Variables(BAGS, [Covariates("c", table(population=list("AB"), fire=["no", "yes"]))]).complete([parse("fire")])


def test_each_year_in_the_soil_has_its_own_value():
    weather = Covariates("weather", table(cohort="1", age=[1.0, 2], rain=[10.0, 20]))
    variables = Variables(BAGS.assign(age=np.nan), [weather])
    assert len(variables.complete([parse("rain")])[0]) == 4
    assert (variables.by_age, variables.lookup("rain", {"cohort": "1", "age": 2})) == (["rain"], 20)
    with pytest.raises(InputError, match="none for cohort 1, age 3"):
        variables.lookup("rain", {"cohort": "1", "age": 3})

import numpy as np
import pandas as pd
import pytest

from seedbank_service import limits
from seedbank_service.analysis.identifiability import cpu_budget
from seedbank_service.problems import InputError
from tests.identifiability.asking import ask, bags, codes, flags
from tests.local import clarkia, fit
from tests.needs import shared_data

C, A = "constant", "age"


def with_gaps():
    no_germinants = bags([1, 2, 3], "Blank", germinants=[20, np.nan, 20], intact=50)
    return pd.concat([no_germinants, bags([1, 2, 3], "Full"), bags([1, 3], "Lost")])


def test_real_gaps_count_and_the_worst_population_is_on_top():
    answer = ask(A, A, sheets=[with_gaps()])
    deficiencies = {each["population"]: each["deficiency"] for each in answer["populations"]}
    assert deficiencies == {"Blank": 1, "Full": 0, "Lost": 2}
    assert answer["population"] == "Lost" and answer.items() >= answer["populations"][2].items()
    assert [name for name, known in flags(answer["populations"][0]).items() if not known] == [
        "mortality[2]",
        "germination[2]",
    ]
    assert ask(A, A, sheets=[with_gaps()], populations=["Full"])["identifiable"]


def test_the_check_and_a_fit_flag_the_same_rates():
    sheet = bags([1, 3], replicates=3)
    fitted = fit("seed_bank", [sheet], mortality=A, germination=A, overdispersion="none", sampler={"retries": 0})
    rates = fitted.table("vital_rates")
    checked = {(each["rate"], each["age"]): each["identifiable"] for each in ask(A, A, sheets=[sheet])["rates"]}
    assert checked == dict(zip(zip(rates["rate"], rates["age"], strict=True), rates["identifiable"], strict=True))
    assert checked["germination", 3] and not checked["germination", 2]


def test_cohorts_fill_each_others_gaps_only_if_they_are_pooled():
    sheet = pd.concat([bags([1], cohort="x"), bags([2], cohort="y")])
    assert ask(A, A, sheets=[sheet])["identifiable"]
    apart = ask(A, A, sheets=[sheet], options={"pooling": "none"})
    known = {(each["name"], each["cohort"]) for each in apart["parameters"] if each["identifiable"]}
    assert known == {("mortality[1]", "x"), ("germination[1]", "x"), ("germination[2]", "y")}
    assert len(apart["estimable"]) == apart["rank"] == 4
    assert "partial" in [each["change"]["options"]["pooling"] for each in apart["remedies"]]


def test_bags_identify_what_pots_cannot_whether_uploaded_or_planned():
    pots = bags([1, 2], seedlings=9)
    assert ask(A, A, sheets=[pots])["deficiency"] == 2
    assert ask(A, A, sheets=[pots, bags([1, 2], intact=40)])["deficiency"] == 0
    planned = ask(A, A, sheets=[pots], experiment="burial", years=1, counts="intact")
    assert planned["deficiency"] == 1 and planned["profiles"] == []


def test_the_clarkia_bags_identify_the_seasonal_model_everywhere():
    answer = ask(sheets=clarkia(shared_data("clarkia"), "seed_bank"), profiles=False)
    found = {(each["options"]["mortality"], each["rank"], each["deficiency"]) for each in answer["populations"]}
    assert len(answer["populations"]) == 20 and found == {("seasonal", 15, 0)}


PLAN = {"experiment": "burial", "years": 2}
TRUTH = {"mortality": 0.2, "germination": 0.3}


@pytest.mark.parametrize(
    ("fields", "column", "words"),
    [
        ({}, "experiment", "datasets"),
        ({"experiment": "burial"}, "years", "months"),
        ({"sheets": [bags([1])], "years": 2}, "years", "experiment"),
        (PLAN | {"populations": ["A"]}, "populations", "datasets"),
        (PLAN | {"units": 5}, "units", "truth"),
        (PLAN | {"profiles": True}, "profiles", "truth"),
        (PLAN | {"truth": {"mortality": 0.2}}, "truth", "germination"),
        (PLAN | {"truth": TRUTH, "sheets": [bags([1])]}, "truth", "plan alone"),
        (PLAN | {"fixed": {"shape": 2}}, "fixed.shape", r"germination\[2\]"),
        (PLAN | {"fixed": {"germination": 30}}, "fixed.germination", "probability"),
        (PLAN | {"mortality": "weibull", "fixed": {"shape": 900}}, "fixed.shape", "0.05 to 20"),
        (PLAN | {"mortality": "seasonal"}, "options.mortality", "both sides"),
        ({"sheets": [bags([1])], "populations": ["B"]}, "populations", "choices are: A"),
    ],
)
def test_a_request_that_cannot_be_answered_says_what_to_change(fields, column, words):
    with pytest.raises(InputError, match=words) as refused:
        ask(**fields)
    assert refused.value.faults[0].column == column


def test_what_is_too_large_is_refused_with_the_limit(monkeypatch):
    cohorts = pd.concat([bags([50], cohort=str(number)) for number in range(100)])
    with pytest.raises(InputError, match="10,000 parameters, past the limit of 400"):
        ask(sheets=[cohorts], options={"pooling": "none"})
    times = pd.DataFrame({"seeds": 100, "months": 1 + np.arange(1001) / 10, "intact": 50})
    with pytest.raises(InputError, match=r"1,001 different counts.*limit of 1,000"):
        ask(sheets=[times])
    monkeypatch.setattr(limits, "IDENTIFIABILITY_ROWS", 7)
    with pytest.raises(InputError, match="8 rows, past the limit of 7"):
        ask(sheets=[with_gaps()])


def test_when_time_runs_out_the_rank_stands_and_the_rest_is_said_to_be_missing(monkeypatch):
    clock = iter(range(0, 10**6, limits.IDENTIFIABILITY_SECONDS + 1))
    monkeypatch.setattr(cpu_budget.time, "thread_time", lambda: next(clock))
    answer = ask(A, A, sheets=[bags([1, 3])])
    assert (answer["deficiency"], answer["remedies"], answer["profiles"]) == (2, [], [])
    assert codes(answer) == {"remedies_incomplete", "no_profiles"}
    with pytest.raises(InputError, match="20 CPU seconds after 1 of 3 populations"):
        ask(A, A, sheets=[with_gaps()])

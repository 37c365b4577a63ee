"""Formulas on their way to the service, and its suggestions on their way back."""

import json
import shlex
import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

from seedbank_client import InvalidInput, SeedbankError, suggestions
from seedbank_client.bodies import job_body, study_body
from seedbank_client.cli.datasets import upload
from seedbank_client.values import given, query

AWKWARD = 'it\'s "$(here)" `now`\\ Peña\n'
PARAMETERS = {
    "row": "seed",
    "seeds": 20,
    "cumulative": True,
    "fill_down": ["Site", AWKWARD],
    "where": {AWKWARD: {"max": 2.5}},
    "columns": {"intact": {"header": AWKWARD, "is": [2, 3]}, "plot": None},
}


@pytest.mark.parametrize(
    ("written", "sent"),
    [
        ("fire + (1 | block)", "fire + (1 | block)"),
        ("~fire", "fire"),
        (["`a ~ b` + c"], "`a ~ b` + c"),
        ("survival ~ depth", {"survival": "depth"}),
        (["survival ~ depth", "germination~fire"], {"survival": "depth", "germination": "fire"}),
        ({"survival": "~depth", "": "germination ~ fire"}, {"survival": "depth", "germination": "fire"}),
    ],
)
def test_a_formula_may_be_written_as_in_r(written, sent):
    assert job_body({"formulas": written})["options"] == {"formulas": sent}
    whole = study_body({"formulas": written, "seed_bank": {"formulas": written}})
    assert whole == {"formulas": sent, "seed_bank": {"formulas": sent}}


@pytest.mark.parametrize("written", [["a", "b"], ["survival ~ a", "survival ~ b"], {"survival": "germination ~ a"}])
def test_no_formula_is_dropped_in_silence(written):
    with pytest.raises(SeedbankError, match="rate"):
        job_body({"formulas": written})


@pytest.mark.parametrize("day", [date(2018, 8, 2), pd.Timestamp("2018-08-02"), np.datetime64("2018-08-02", "ns")])
def test_a_date_is_sent_as_a_date(day):
    assert json.loads(query(where={"Date": {"max": day}})["where"]) == {"Date": {"max": "2018-08-02"}}


def test_a_suggestion_pasted_into_python_gives_its_parameters():
    error = InvalidInput(422, {"detail": "No.", "suggestions": [{"parameters": PARAMETERS, "meaning": "3 bags"}]})
    *_, meaning, code = str(error).splitlines()
    assert meaning.strip() == "3 bags" and eval(f"dict({code})") == PARAMETERS


def test_a_suggestion_pasted_into_a_shell_gives_its_parameters():
    (flags,) = suggestions.as_flags(PARAMETERS)
    parsed = given(**upload.make_context("upload", [__file__, *shlex.split(flags)]).params)
    assert {name: parsed[name] for name in parsed.keys() - {"file", "dry_run", "others"}} == PARAMETERS


def test_a_suggestion_pasted_into_a_study_file_gives_its_parameters():
    pasted = tomllib.loads("\n".join(suggestions.as_toml(PARAMETERS)))
    assert pasted == PARAMETERS | {"columns": PARAMETERS["columns"] | {"plot": False}}

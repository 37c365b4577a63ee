"""The scripts that the page shows are run as they stand, and must ask for the same study."""

import os
import subprocess
import sys

import pytest

from tests.page.visitor import as_workbook
from tests.r import session
from tests.reports.sheets import BRIEF, fire_bags

AWKWARD = 'É "q" \\ \'); stop(1) #{x}'


def in_python(script, variables, folder):
    subprocess.run([sys.executable, script], env=os.environ | variables, cwd=folder, check=True)


def in_r(script, variables, folder):
    session.run(["Rscript", script], session.variables(session.install(folder / "library")) | variables, cwd=folder)


@pytest.mark.parametrize(("language", "run"), [("Python", in_python), ("R", in_r)])
def test_a_script_repeats_the_study(visitor, tmp_path, language, run):
    bags = fire_bags().drop(columns="Seeds").rename(columns={"Intact": AWKWARD})
    (path := tmp_path / "my bags.xlsx").write_bytes(as_workbook(path.name, Bags=bags)["buffer"])
    reading = {"sheet": "Bags", "seeds": 100, "columns": {"intact": AWKWARD, "bag": None}, "cumulative": False}
    dataset = visitor.client.upload(path, name="my bags.xlsx [Bags]", **reading)
    options = {"formulas": "`Fire history`", "reference": {"Fire history": "unburned"}}
    first = visitor.client.study([dataset], name=AWKWARD, populations=["Heath"], seed_bank=options, sampler=BRIEF)
    visitor.open(first)
    visitor.press("Repeat in R or Python")
    code = visitor.page.get_by_role("region", name=language, exact=True).inner_text()
    (tmp_path / "script").write_text(code, encoding="utf-8")
    run("script", {"SEEDBANK_TOKEN": visitor.token, "R_USER_DATA_DIR": str(tmp_path / "data")}, tmp_path)

    again, before = visitor.get("studies")["items"]
    assert again["request"] | {"datasets": []} == before["request"] | {"datasets": []}
    rates = [visitor.client.get_fit(each["fits"][0]).vital_rates() for each in (again, before)]
    assert rates[0].equals(rates[1])
    assert "The answer" in (tmp_path / "study.html").read_text(encoding="utf-8")

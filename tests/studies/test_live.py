"""Studies on a real service: their parts, their archive, and their course through kills, cancelling and deletion."""

import io
import json
import zipfile

import pandas as pd
import pytest

from tests.api.contract import Caller
from tests.api.study import BRIEF, PLANTS, SIMPLE, ended
from tests.jobs.course import Course, upload
from tests.needs import PROJECT
from tests.service import LiveService, eventually, has_ended


@pytest.fixture(scope="module")
def lab(tmp_path_factory, postgresql):
    folder = tmp_path_factory.mktemp("studies")
    service = LiveService(folder, database_url=postgresql.new_database())
    service.course = Course(folder)
    service.variables |= service.course.variables
    with service:
        yield service


@pytest.fixture
def api(lab):
    lab.course.reset()
    yield Caller(lab, lab.new_user())
    lab.course.release()


def submit(lab, api, **request):
    dataset = upload(lab.client(api.token), "AB")
    asked = {"datasets": dataset.id, "seed_bank": SIMPLE, "fixed": PLANTS, "sampler": BRIEF} | request
    return api("POST", "/v1/studies", 202, json=asked).json()


def archive(api, study):
    with zipfile.ZipFile(io.BytesIO(api("GET", f"/v1/studies/{study['id']}/archive", 200).content)) as files:
        return {name: files.read(name).decode() for name in files.namelist()}


def growth(api, projection):
    return api("GET", f"/v1/projections/{projection}/growth?format=csv", 200).text


def test_a_study_survives_the_kill_of_every_process_between_its_fit_and_its_projection(lab, api):
    lab.course.set("study", "hold")
    study = submit(lab, api)
    lab.course.sampler_at("study")
    between = api.read(f"/v1/studies/{study['id']}")
    assert (between["status"], between["projection"], between["progress"]) == ("running", None, 0.5)
    assert api.read(f"/v1/fits/{study['fits'][0]}")["status"] == "succeeded"
    family = [lab.process, *lab.process.children(recursive=True)]
    for process in family:
        process.kill()
    eventually(lambda: all(map(has_ended, family)), "the service to die")
    lab.stop()
    lab.course.release()
    lab.start()
    api.session.close()

    study = ended(api, study)
    assert (study["status"], study["failures"], study["populations"]) == ("succeeded", [], ["A", "B"])
    assert [lab.course.starts().count(task) for task in ("A", "B", "projection")] == [1, 1, 2]
    assert [each["study"] for each in api.read("/v1/projections")["items"]] == [study["id"]]
    by_hand = lab.client(api.token, warn=False).project(study["fits"], fixed=PLANTS, sampler=BRIEF).wait()
    files = archive(api, study)
    assert files["projection_growth.csv"] == growth(api, study["projection"]) == growth(api, by_hand.id)
    assert {"seed_bank_vital_rates.csv", "seed_bank_report.html", "projection_report.html"} < set(files)
    assert json.loads(files["provenance.json"])["jobs"]["seed_bank"] == api.read(f"/v1/fits/{study['fits'][0]}")
    assert "seed_bank,not_converged" in files["warnings.csv"] and "DO NOT RELY" in files["summary.txt"]
    assert not study["diagnostics"]["converged"]


def test_cancelling_a_study_stops_its_parts_with_one_quiet_line_in_the_log(lab, api):
    lab.course.set("A", "hold")
    study, logged = submit(lab, api), len(lab.log())
    sampler = lab.course.sampler_at("A")
    assert "has not ended" in api.refused("DELETE", f"/v1/fits/{study['fits'][0]}", 409)["detail"]
    assert api("POST", f"/v1/studies/{study['id']}/cancel", 200).json()["status"] == "cancelled"
    eventually(lambda: has_ended(sampler), "the sampler to be killed")
    assert api.read(f"/v1/fits/{study['fits'][0]}")["status"] == "cancelled"
    lab.course.release()
    ended(api, submit(lab, api, populations="B", fixed={}))
    assert lab.course.starts().count("B") == 1
    said = [line for line in lab.log()[logged:] if line["message"] not in ("request", "A task succeeded.")]
    assert [(line["level"], line["message"]) for line in said] == [("info", "A task was stopped.")]


def test_a_study_whose_only_fit_is_cancelled_fails_and_says_why(lab, api):
    lab.course.set("A", "hold")
    study = submit(lab, api)
    api("POST", f"/v1/fits/{study['fits'][0]}/cancel", 200)
    study = ended(api, study)
    assert (study["status"], study["failures"]) == (
        "failed",
        [{"population": "seed_bank", "error": "It was cancelled."}],
    )
    assert set(archive(api, study)) == {"warnings.csv", "summary.txt", "provenance.json"}


def test_a_refused_projection_is_a_failure_and_one_that_nobody_asked_for_is_only_missing(lab, api):
    refused, unasked = (ended(api, submit(lab, api, populations="A", fixed=fixed)) for fixed in ({"s0": 0.5}, {}))
    assert [(study["status"], study["projection"]) for study in (refused, unasked)] == [("succeeded", None)] * 2
    assert "The projection was refused" in refused["failures"][0]["error"]
    assert "partly_failed" in [warning["code"] for warning in refused["warnings"]]
    assert (unasked["failures"], "for want of: a census" in unasked["missing"][0]) == ([], True)


def test_a_studys_parts_are_shared_and_deleted_with_it_and_can_go_one_by_one(lab, api):
    first, second = (ended(api, submit(lab, api, populations="A")) for _ in range(2))
    reader, path = Caller(lab, lab.new_user("reader")), f"/v1/studies/{first['id']}"
    api("PUT", f"{path}/shares/reader", 204)
    assert growth(reader, first["projection"]) == growth(api, first["projection"])
    reader.refused("GET", f"/v1/projections/{second['projection']}", 404)
    api("DELETE", path, 204)
    assert [fit["id"] for fit in api.read("/v1/fits")["items"]] == second["fits"]
    assert reader.read("/v1/projections")["items"] == []

    for item in f"projections/{second['projection']}", f"fits/{second['fits'][0]}":
        api("DELETE", f"/v1/{item}", 204)
    api("DELETE", f"/v1/datasets/{second['provenance']['inputs'][0]['id']}", 204)
    assert "were deleted" in api.refused("GET", f"/v1/studies/{second['id']}/archive", 409)["detail"]


def test_a_treatment_reaches_the_fit_the_projection_and_the_archive(lab, api):
    bags = pd.read_csv(PROJECT / "examples" / "burial.csv")
    dataset = api.upload(bags.assign(depth=["deep", "top"] * (len(bags) // 2)).to_csv(index=False))["id"]
    study = ended(api, submit(lab, api, datasets=dataset, formulas="depth", at={"depth": ["deep", "top"]}))
    files = archive(api, study)
    assert "depth=top" in files["projection_growth.csv"] and "depth=top,depth=deep" in files["projection_contrasts.csv"]
    assert {"seed_bank_effects.csv", "seed_bank_contrasts.csv", "projection_ltre.csv"} < set(files)
    assert "depth" in api("GET", f"/v1/studies/{study['id']}/report", 200).text

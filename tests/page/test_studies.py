"""From a sheet to a report, in Chromium, against the real service."""

import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.page.visitor import HOSTILE, as_csv, as_workbook
from tests.reports.sheets import BRIEF, TRUE_GERMINATION, fire_bags

ASSUMED = {"Seedling survival": 0.5, "Fruits per plant": 4, "Seeds per fruit": 10, "Survival of new seeds": 0.5}


def test_a_workbook_with_an_ambiguous_column_and_a_treatment_gives_a_contrast(visitor, tmp_path):
    page, bags = visitor.page, fire_bags(HOSTILE).rename(columns={"Seeds": "Input"}).assign(Tray=range(101, 117))
    visitor.add(as_workbook("fire.xlsx", Bags=bags, Notes=pd.DataFrame({"Read me": ["Simulated."]})))
    sheet = visitor.sheet("fire.xlsx [Bags]")
    expect(sheet).to_contain_text("Needs you")
    visitor.press(re.compile("Input"), within=sheet)
    expect(sheet).to_contain_text(f"16 rows, from 1 population: {HOSTILE}")
    expect(sheet.get_by_role("columnheader", name="Input")).to_contain_text("→ seeds")
    visitor.sees("First settle or leave out fire.xlsx [Notes].")
    visitor.press("Leave out", within=visitor.sheet("fire.xlsx [Notes]"))
    page.get_by_role("checkbox", name="Fire history").check()
    page.get_by_label("The control for Fire history").select_option("unburned")
    page.get_by_label("Name of the study").fill(HOSTILE)
    assert visitor.client.datasets() == [] and page.locator("main img").count() == 0
    page.get_by_text("Want population growth too?").click()
    for label, value in ASSUMED.items():
        assert not page.evaluate("document.forms[0].checkValidity()") or label == "Seedling survival"
        page.get_by_label(label, exact=True).fill(str(value))
    visitor.press("Run the study")

    report = visitor.report()
    (study,) = visitor.client.studies()
    (contrast,) = study.part("seed_bank").contrasts("germination", compare="Fire history").to_dict("records")
    assert contrast["lower"] < TRUE_GERMINATION["burned"] - TRUE_GERMINATION["unburned"] < contrast["upper"]
    row = report.locator("#answer tr", has_text="burned minus unburned").first
    name, rate, _, difference, _ = row.locator("th, td").all_inner_texts()
    assert (name, rate) == (HOSTILE, "Germination, age 1")
    assert float(difference.split()[0]) == pytest.approx(contrast["median"], abs=0.001)
    expect(report.locator(".findings")).to_contain_text("germination is higher where Fire history is “burned”")
    (change,) = study.part("projection").contrasts().query("quantity == 'lambda'").to_dict("records")
    # With constant rates λ = s (gY + 1 - g), where 80% of the seeds survive and a germinant yields 10 new ones.
    assert change["lower"] < 0.8 * (TRUE_GERMINATION["burned"] - TRUE_GERMINATION["unburned"]) * 9 < change["upper"]
    expect(report.locator(".findings")).to_contain_text("rates that you gave")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    assert report.locator("img").count() == page.locator("main img").count() == 0

    visitor.press("Download")
    with page.expect_download() as archive:
        visitor.press("Every table (ZIP)")
    assert "seed_bank_vital_rates.csv" in zipfile.ZipFile(archive.value.path()).namelist()
    with page.expect_download() as figure:
        report.get_by_text("Save seed-bank-germination.svg").click()
    assert "&lt;img" in figure.value.path().read_text(encoding="utf-8")
    report.get_by_role("link", name="Methods").click()
    expect(report.get_by_role("heading", name="Methods")).to_be_in_viewport()


def test_a_refused_sheet_has_its_faults_at_their_cells_and_is_mended_on_a_phone(visitor):
    page, mended = visitor.page, fire_bags(bags=15)
    faulty = mended.astype({"Intact": object})
    faulty.loc[[1, 24, 25], "Intact"] = [HOSTILE, -3, -3]
    page.set_viewport_size({"width": 360, "height": 700})
    visitor.add(as_csv("bags.csv", faulty))
    sheet = visitor.sheet("bags.csv")
    expect(sheet.locator("td.fault")).to_have_text([HOSTILE, "-3", "-3"])
    expect(sheet.locator("tr:has(td.fault) th")).to_have_text(["3", "26", "27"])
    expect(sheet.locator("li b")).to_have_text(["Row 3 of “Intact”:", "Rows 26, 27 of “Intact”:"])
    expect(page.get_by_role("button", name="Run the study")).to_be_disabled()
    assert page.locator("main img").count() == 0 and visitor.fits_the_screen()

    dropped = page.evaluate_handle(
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'bags.csv')); return held; }",
        mended.to_csv(index=False),
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": dropped})
    expect(sheet).to_contain_text("Understood")
    expect(page.locator(".fault")).to_have_count(0)
    visitor.press("Run the study")
    report = visitor.report()
    (dataset,) = visitor.client.datasets()
    assert visitor.get(f"datasets/{dataset.id}")["rows"] == 30
    assert visitor.fits_the_screen() and report.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_column_is_picked_by_keyboard_and_a_refused_study_stores_nothing(visitor):
    page = visitor.page
    visitor.add(as_csv("bags.csv", fire_bags().rename(columns={"Intact": "Zz"})))
    sheet = visitor.sheet("bags.csv")
    expect(sheet).to_contain_text("Check these")
    visitor.tab_to(sheet.get_by_text("Change how it is read"))
    page.keyboard.press("Enter")
    visitor.tab_to(intact := sheet.get_by_label("Intact", exact=True))
    page.keyboard.press("z")
    expect(sheet.get_by_role("columnheader", name="Zz")).to_contain_text("→ intact")
    expect(intact).to_be_focused()
    visitor.tab_to(page.get_by_label("Months from burial to germination"))
    page.keyboard.type("0")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("germination_month")
    assert visitor.client.datasets() == visitor.client.studies() == []


def test_files_that_name_no_population_are_not_pooled_unasked(visitor):
    bags = fire_bags().drop(columns="Site")
    visitor.add(as_csv("Heath.csv", bags), as_csv("Moor.csv", bags.head(10)))
    visitor.sees("First answer the question under your sheets.")
    visitor.press("Each is a population of its own")
    expect(visitor.sheet("Moor.csv")).to_contain_text("from 1 population: Moor")
    expect(visitor.page.get_by_role("button", name="Run the study")).to_be_enabled()


def test_the_example_starts_with_one_click_and_can_be_stopped(visitor, tmp_path):
    visitor.press("Try the example")
    visitor.press("Stop the study")
    visitor.sees("This study was stopped")
    (study,) = visitor.get("studies")["items"]
    assert set(study["parts"]) == {"seed_bank", "aboveground"} and study["skipped"] == []
    assert len(study["request"]["datasets"]) == 5


def test_a_study_that_did_not_converge_says_so_and_can_be_run_longer(visitor):
    visitor.open(visitor.client.study([visitor.client.upload(fire_bags())], sampler=BRIEF))
    visitor.sees("Do not rely on these results yet")
    expect(visitor.report().locator(".findings")).not_to_contain_text("%")
    visitor.press("Run it again with longer chains")
    expect(visitor.page.locator(".badge")).to_have_text("Done")
    expect(visitor.report().locator(".findings")).to_contain_text("%")

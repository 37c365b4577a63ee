"""The service's reports and figures in Chromium, with labels that would do harm as markup, formulas or mathtext."""

import pandas as pd
import pytest

from tests.reports.sheets import BURIAL, CONSTANT, FRUITS

LABELS = ["=1+1<script>", "$x^${{7*7}}", "</svg>&amp;", '"><b id="x">']
NAME = "</title><script>alert(1)</script>"


@pytest.fixture(scope="module")
def jobs(service):
    client = service.client(service.new_user(), warn=False)

    def uploaded(sheet, column):
        return client.upload(pd.concat([sheet.assign(**{column: label}) for label in LABELS]), name=NAME)

    common = {"name": NAME, "seed": 1}
    bank = client.fit("seed_bank", uploaded(BURIAL, "population"), **CONSTANT, **common).wait()
    above = client.fit("aboveground", uploaded(FRUITS.query("Year < 2020"), "Site"), **common).wait()
    fixed = {"seedling_survival": 0.2, "seeds_per_fruit": 20, "s0": 0.3}
    truth = {"mortality": 0.2, "germination": 0.3}
    return {
        "seed_bank": bank,
        "aboveground": above,
        "projection": client.project([bank, above], fixed=fixed, **common).wait(),
        "simulation": client.simulate(
            experiments="burial", years=2, units=[5, 20], replicates=4, truths=truth, **common
        ).wait(),
    }


@pytest.mark.parametrize("kind", ["seed_bank", "aboveground", "projection", "simulation"])
def test_a_report_opens_by_itself_and_labels_stay_text(jobs, page, tmp_path, kind):
    requested, path = [], tmp_path / "report.html"
    jobs[kind].report(path)
    page.on("request", lambda request: requested.append(request.url))
    page.goto(path.as_uri())
    assert page.errors == []
    assert requested == [path.as_uri()]
    assert page.locator("script, b").count() == 0
    assert page.locator("h1 span").text_content() == NAME
    assert page.locator("h2").all_text_contents() == ["Warnings", "Figures", "Numbers", "Methods"]
    assert jobs[kind].provenance["versions"]["numpy"] in page.locator("#methods").inner_text()
    assert page.locator(".drawing svg").count() == len(jobs[kind].figures()) > 0
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(each => each.id)")
    assert len(ids) == len(set(ids))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if kind != "simulation":
        figures = page.locator("figure").all()
        assert all(set(LABELS) <= set(figure.locator("text").all_text_contents()) for figure in figures)
        assert set(LABELS) <= set(page.locator("tbody th").all_text_contents())


def test_a_figure_is_saved_from_the_page_as_the_service_draws_it(jobs, page, tmp_path):
    jobs["seed_bank"].report(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    with page.expect_download() as download:
        page.get_by_text("Save germination.svg").click()
    download.value.save_as(saved := tmp_path / download.value.suggested_filename)
    assert saved.read_text(encoding="utf-8") == jobs["seed_bank"].figure("germination")
    page.goto(saved.as_uri())
    assert set(LABELS) <= set(page.locator("text").all_text_contents())
    assert page.errors == []

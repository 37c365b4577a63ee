"""Where the token goes, and who sees a study."""

import pytest
import requests
from playwright.sync_api import expect

from tests.page.visitor import Visitor, as_csv
from tests.reports.sheets import BRIEF, fire_bags


def a_study(visitor, name):
    return visitor.client.study([visitor.client.upload(fire_bags())], name=name, sampler=BRIEF)


def test_a_links_token_goes_only_into_the_header_and_a_report_cannot_reach_it(page, service):
    visitor, sent = Visitor(page, service), []
    study = a_study(visitor, "Heath")
    page.on("request", lambda request: sent.append(request))
    page.goto(f"{service.url}/#token={visitor.token}")
    visitor.sees(visitor.name)
    assert page.url == f"{service.url}/"
    visitor.open(study)
    report = visitor.report()
    assert visitor.errors == [] and page.context.cookies() == [] and page.evaluate("localStorage.length") == 0
    assert all(each.url.startswith(service.url) and visitor.token not in each.url for each in sent)
    assert all(("/v1/" in each.url) == ("authorization" in each.headers) for each in sent)
    assert visitor.token not in service.log_text() + report.content()
    for reach in ("parent.sessionStorage.length", "sessionStorage.length", "parent.document.title"):
        assert (
            report.evaluate(f"() => {{ try {{ {reach} }} catch (error) {{ return error.name }} }}") == "SecurityError"
        )
    assert report.evaluate("fetch('/healthz', {mode: 'no-cors'}).then(() => 'sent', () => 'blocked')") == "blocked"


def test_one_user_sees_nothing_of_anothers_until_it_is_shared(visitor, page, service):
    study, colleague = a_study(visitor, "Secret heath"), Visitor(page, service)
    visitor.add(as_csv("secret-draft.csv", fire_bags()))
    visitor.sees("Understood")
    visitor.press("Sign out")
    assert page.evaluate("sessionStorage.length") == 0
    colleague.sign_in().sees("Add a sheet first.")
    assert "secret" not in page.content().lower()
    page.get_by_role("link", name="Studies").click()
    colleague.sees("You have no studies yet.")
    colleague.open(study)
    colleague.sees("This cannot be shown")
    assert "secret" not in page.content().lower()

    colleague.press("Sign out")
    visitor.sign_in().open(study)
    visitor.press("Share")
    page.get_by_label("A colleague's user name").fill(colleague.name)
    visitor.press("Share with them")
    visitor.sees(f"{colleague.name} can read it.")
    visitor.press("Sign out")
    colleague.sign_in()
    page.get_by_role("link", name="Studies").click()
    colleague.sees(f"shared by {visitor.name}")
    page.get_by_role("link", name="Secret heath").click()
    colleague.report()
    expect(page.locator("button[aria-expanded]")).to_have_text(["Download", "Repeat in R or Python"])

    colleague.press("Sign out")
    visitor.sign_in().open(study)
    visitor.report()
    visitor.press("Delete")
    visitor.press("Delete this study")
    visitor.sees("You have no studies yet.")
    assert visitor.client.datasets() == visitor.client.fits() == colleague.client.studies() == []


def test_a_token_that_is_withdrawn_signs_its_user_out(visitor, page, service):
    service.revoke(visitor.token)
    # Not by its link, which is already gone if a request in flight met the refusal first.
    page.evaluate("location.hash = '#/studies'")
    visitor.sees("You are not signed in")
    assert visitor.name not in page.content() and page.evaluate("sessionStorage.length") == 0


@pytest.mark.parametrize("path", ["/", "/page/index.html"])
def test_the_page_allows_nothing_inline_and_no_other_host(service, path):
    with requests.Session() as anonymous:
        anonymous.trust_env = False
        reply = anonymous.get(service.url + path)
    policy = dict(each.split(" ", 1) for each in reply.headers["Content-Security-Policy"].split("; "))
    assert reply.ok and policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}

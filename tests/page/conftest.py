import pytest

from tests.browser import browser, page
from tests.page.visitor import Visitor

__all__ = ["browser", "page"]


@pytest.fixture
def visitor(page, service):
    """A new user, signed in. Whatever the test does, the page must raise no error and ask nothing of another host."""
    visitor = Visitor(page, service).sign_in()
    yield visitor
    assert visitor.errors == []

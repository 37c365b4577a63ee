import os

import pytest

# Before NumPy loads: tests share few cores, and the service's samplers use one thread too.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip each test that samples or starts another program")
    parser.addoption("--every-database", action="store_true", help="run the tests marked mainly_on on both databases")


def pytest_configure(config):
    config.addinivalue_line("markers", "mainly_on(database): costly, so on the other only with --every-database")


def pytest_collection_modifyitems(config, items):
    def is_on_the_other(item):
        mark = item.get_closest_marker("mainly_on")
        given = map(str, item.callspec.params.values()) if mark and hasattr(item, "callspec") else ()
        return any(each in ("sqlite", "postgresql") and each not in mark.args for each in given)

    if not config.getoption("every_database"):
        config.hook.pytest_deselected(items=list(filter(is_on_the_other, items)))
        items[:] = [item for item in items if not is_on_the_other(item)]


@pytest.fixture(scope="session", autouse=True)
def quick(request):
    """A test is skipped when it gets that far, so that none has to be marked, and no mark can go stale."""

    def skip(*arguments, **settings):
        pytest.skip("needs the sampler or another program, which --quick leaves out")

    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("quick"):
            patch.setattr("stanli.Model.sample", skip)
            patch.setattr("subprocess.Popen.__init__", skip)
            patch.setattr("subprocess.Popen._child_created", False)
        yield


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A live service with one worker, shared by the whole session. Start a LiveService of your own to disturb one."""
    from tests.service import LiveService

    with LiveService(tmp_path_factory.mktemp("service")) as live:
        yield live


@pytest.fixture
def client(service):
    """An SDK client of a new user, who owns nothing yet."""
    return service.client(service.new_user())


@pytest.fixture(scope="session")
def postgresql():
    from tests.postgresql import Cluster

    with Cluster() as cluster:
        yield cluster


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    """Runs a test on each database, empty. The empty URL means SQLite in the home."""
    return request.getfixturevalue("postgresql").new_database() if request.param == "postgresql" else ""

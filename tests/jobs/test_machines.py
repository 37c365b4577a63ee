"""Several workers. Each "machine" has a home of its own, and shares only the database's URL."""

import signal
from contextlib import ExitStack

import pytest

from tests.jobs.course import Course, numbers, submit, upload
from tests.service import SAMPLER, WORKER, Installation, LiveService, eventually, has_ended


def await_workers(service, count):
    with service.session() as session:
        eventually(lambda: session.get(f"{service.url}/readyz").json().get("workers") == count, f"{count} workers")


def machine(folder, course, *options, **settings):
    installation = Installation(folder, **settings)
    installation.variables |= course.variables
    return installation.launch("worker", *options)


def shared_between_two(course, client, dataset):
    """A fit whose populations A and B are in the hands of two samplers at once, and those samplers."""
    course.reset()
    course.set("A", "hold")
    course.set("B", "hold")
    return submit(client, dataset), course.sampler_at("A"), course.sampler_at("B")


@pytest.mark.mainly_on("sqlite")
def test_one_seed_gives_one_result_with_one_worker_and_with_two(tmp_path, database_url):
    course = Course(tmp_path)
    service = LiveService(tmp_path, database_url=database_url)
    service.variables |= course.variables
    with service:
        client = service.client(warn=False)
        dataset = upload(client)
        alone = numbers(submit(client, dataset))
        with machine(tmp_path / "second", course, home=service.home, database_url=database_url):
            fit, first, second = shared_between_two(course, client, dataset)
            assert first.parent() != second.parent()
            # The populations also end in another order than they were planned in.
            course.release("B")
            course.sampler_at("C")
            course.release()
            assert numbers(fit) == alone
            assert numbers(submit(client, dataset, seed=2)) != alone


@pytest.fixture
def two_machines(tmp_path, postgresql):
    settings = {"database_url": postgresql.new_database(), "worker_timeout_seconds": 10}
    course = Course(tmp_path)
    with ExitStack() as stack:
        machines = [stack.enter_context(machine(tmp_path / name, course, **settings)) for name in ("one", "two")]
        service = stack.enter_context(LiveService(tmp_path, workers=0, **settings))
        await_workers(service, 2)
        yield service, course, machines


def test_a_fit_outlives_a_restart_of_postgresql_a_frozen_machine_and_one_lost_for_good(two_machines, postgresql):
    service, course, machines = two_machines
    client = service.client(warn=False)
    dataset = upload(client)
    undisturbed = numbers(submit(client, dataset))

    fit, *_ = shared_between_two(course, client, dataset)
    postgresql.restart()
    course.release()
    assert numbers(fit) == undisturbed
    assert sorted(course.starts()) == [*"ABC", "gathering"]

    fit, sampler, _ = shared_between_two(course, client, dataset)
    frozen = sampler.parent()
    frozen.suspend()
    try:
        course.release()
        assert numbers(fit) == undisturbed
    finally:
        frozen.resume()
    await_workers(service, 2)
    assert numbers(fit.reload()) == undisturbed
    assert sorted(course.starts()) == [*"AABC", "gathering"]

    fit, sampler, _ = shared_between_two(course, client, dataset)
    [lost] = [each for each in machines if sampler in each.processes(SAMPLER)]
    processes = [lost.process, *lost.processes(WORKER), sampler]
    for number in (signal.SIGSTOP, signal.SIGKILL):
        for process in reversed(processes):
            process.send_signal(number)
    eventually(lambda: all(map(has_ended, processes)), "the machine to be gone")
    course.release()
    assert numbers(fit) == undisturbed
    assert sorted(course.starts()) == [*"AABC", "gathering"]
    await_workers(service, 1)
    assert all(postgresql.password not in each.log_text() for each in (service, *machines))

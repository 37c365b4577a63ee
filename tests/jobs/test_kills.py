"""Each process is killed while population B is in hand, A has finished and C waits."""

import contextlib
import signal

import psutil
import pytest

from tests.jobs.course import numbers, upload
from tests.service import WEB, WORKER, eventually, has_ended

# test_faults and test_machines kill processes on PostgreSQL.
pytestmark = pytest.mark.mainly_on("sqlite")


def held_at_b(rig):
    rig.course.set("B", "hold")
    return rig.submit(), rig.course.sampler_at("B")


def await_end(processes):
    eventually(lambda: all(map(has_ended, processes)), "every process to end")


def assert_resumed(rig, fit, starts):
    rig.course.release()
    assert numbers(fit) == numbers(rig.undisturbed)
    assert fit.warnings == rig.undisturbed.warnings
    assert rig.course.starts() == [*starts, "gathering"]


@pytest.mark.parametrize("victim", [0, 1], ids=["gunicorn", "its worker"])
def test_killing_the_web_process_loses_no_upload_and_interrupts_no_task(rig, victim):
    fit, _ = held_at_b(rig)
    accepted = upload(rig.client, "Z")
    content = accepted.download()
    web = sorted(rig.service.processes(WEB), key=lambda process: len(process.parents()))
    web[victim].kill()
    await_end(web[victim:])
    assert accepted.download() == content
    assert_resumed(rig, fit, "ABC")


def test_killing_a_sampler_repeats_only_its_population(rig):
    fit, sampler = held_at_b(rig)
    sampler.kill()
    assert_resumed(rig, fit, "ABBC")


def test_killing_a_worker_repeats_only_its_population_and_ends_its_sampler(rig):
    fit, sampler = held_at_b(rig)
    sampler.parent().kill()
    await_end([sampler])
    rig.course.release()
    assert numbers(fit) == numbers(rig.undisturbed)
    assert sorted(rig.course.starts()) == [*"ABBC", "gathering"]


def test_killing_every_process_at_once_while_gathering_repeats_no_population(rig):
    rig.course.set("gathering", "hold")
    fit = rig.submit()
    rig.course.sampler_at("gathering")
    everything = [rig.service.process, *rig.service.process.children(recursive=True)]
    for number in (signal.SIGSTOP, signal.SIGKILL):
        for process in everything:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.send_signal(number)
    await_end(everything)
    rig.service.stop()
    rig.service.start()
    assert_resumed(rig, fit, [*"ABC", "gathering"])


@pytest.mark.parametrize(("number", "exit_code"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)], ids=["TERM", "KILL"])
def test_ending_the_command_leaves_no_process_and_the_fit_resumes(rig, number, exit_code):
    fit, _ = held_at_b(rig)
    assert len(rig.service.processes(WORKER)) == 1
    children, logged = rig.service.process.children(recursive=True), len(rig.service.log())
    rig.service.process.send_signal(number)
    assert rig.service.process.wait(120) == exit_code
    await_end(children)
    assert [line for line in rig.service.log()[logged:] if line["level"] != "info"] == []
    assert list((rig.service.home / "workers").iterdir()) == []
    rig.service.start()
    assert_resumed(rig, fit, "ABBC")

"""What one task can and cannot do to the others."""

from contextlib import suppress

import psutil
import pytest

from seedbank_client import JobCancelled
from seedbank_service import limits
from tests.jobs.course import numbers, submit, upload
from tests.service import SAMPLER, WORKER, eventually, has_ended

pytestmark = pytest.mark.mainly_on("postgresql")
SETTINGS = {"task_seconds": 20, "task_memory_mb": 600}
ENDLESS = {"chains": limits.CHAINS, "warmup": limits.ITERATIONS, "target_accept": 0.999}


@pytest.mark.parametrize(
    ("obstacle", "error", "starts"),
    [
        ("crash", "The sampler crashed 3 times (SIGABRT)", 3),
        ("raise", "Seedbank failed unexpectedly (ZeroDivisionError). The server's log", 1),
        ("hold", "time limit of 20 s (SEEDBANK_TASK_SECONDS)", 1),
        ("swell", "memory limit of 600 MB (SEEDBANK_TASK_MEMORY_MB)", 1),
    ],
    ids=["crash", "bug", "time", "memory"],
)
def test_a_sampler_that_goes_wrong_fails_only_its_population(rig, obstacle, error, starts):
    rig.course.set("B", obstacle)
    fit = rig.submit()
    assert numbers(fit) == numbers(rig.undisturbed, ["A", "C"])
    [failure] = fit.failures
    assert failure["population"] == "B"
    assert error in failure["error"]
    assert fit.warnings[0]["code"] == "partly_failed"
    assert fit.diagnostics["converged"] is False
    assert rig.course.starts() == ["A", *"B" * starts, "C", "gathering"]
    assert len(rig.service.processes(SAMPLER)) == 1


def deep_in_stan(rig):
    """A fit of minutes, and its sampler once that has worked on it for a second."""
    fit = rig.submit(**ENDLESS)
    sampler = rig.course.sampler_at("A")
    began = sampler.cpu_times().user
    eventually(lambda: sampler.cpu_times().user > began + 1, "the sampler to be busy")
    return fit, sampler


@pytest.mark.parametrize("how", ["cancel", "delete"])
def test_cancelling_or_deleting_frees_the_core_and_leaves_no_orphan(rig, how):
    fit, sampler = deep_in_stan(rig)
    logged = len(rig.service.log())
    getattr(fit, how)()
    eventually(lambda: not sampler.is_running(), "the sampler to be killed and reaped")
    assert numbers(rig.submit("C")) == numbers(rig.undisturbed, "C")
    assert rig.course.starts() == ["A", "C", "gathering"]
    # Neither the end of the sampling nor the time limit freed the core.
    assert not [line for line in rig.service.log() if line.get("job") == fit.id]
    assert len(rig.service.processes(SAMPLER)) == 1
    said = [line for line in rig.service.log()[logged:] if "path" not in line and "job" not in line]
    assert [(line["level"], line["message"]) for line in said] == [("info", "A task was stopped.")]
    if how == "cancel":
        with pytest.raises(JobCancelled):
            fit.wait()


def test_a_sampler_dies_with_its_worker_even_inside_stan(rig):
    fit, sampler = deep_in_stan(rig)
    [worker] = rig.service.processes(WORKER)
    began = sampler.cpu_times().user
    worker.kill()

    def ended():
        with suppress(psutil.NoSuchProcess):
            assert sampler.cpu_times().user < began + 1, "the orphan went on sampling"
        return has_ended(sampler)

    eventually(ended, "the sampler to end")
    fit.cancel()


def test_one_users_long_queue_does_not_hold_up_anothers_fit(rig):
    other = rig.service.client(rig.service.new_user(), warn=False)
    small = upload(other, "Z")
    rig.course.set("A", "hold")
    backlog = [rig.submit() for _ in range(4)]
    rig.course.sampler_at("A")
    fit = submit(other, small)
    rig.course.set("C", "hold")
    rig.course.release("A")
    fit.wait(timeout=240)
    assert rig.course.starts()[:4] == ["A", "B", "Z", "gathering"]
    for waiting in backlog:
        assert waiting.cancel().status == "cancelled"

"""What a user is told while a long job runs, or waits behind one."""

import time

import pytest

from seedbank_service.bundle import Bundle
from seedbank_service.jobs import packing
from seedbank_service.workload import Part, Plan, Task
from tests.jobs.course import Course, submit, upload
from tests.service import LiveService, eventually


def test_progress_moves_within_one_population_and_those_behind_it_see_their_place(service, client):
    dataset = upload(client, "A")
    long = submit(client, dataset, chains=8, warmup=20_000, draws=20_000, mortality="age", germination="age")
    try:
        first = eventually(lambda: long.reload().progress, "some progress", pause=0.2)
        waiting = [submit(client, dataset, seed=seed) for seed in (1, 2)]
        assert [job.info["queue_position"] for job in (long, *waiting)] == [None, 1, 2]
        eventually(lambda: long.reload().progress > first, "more progress", pause=0.2)
        assert long.status == "running" and long.progress < 0.8
    finally:
        for job in client.fits():
            job.delete()


def test_idle_workers_all_start_on_a_new_job_without_waiting_for_a_poll(tmp_path):
    course, service = Course(tmp_path), LiveService(tmp_path, workers=2)
    service.variables |= course.variables | {"NEVER_POLL": "1"}
    with service:
        client = service.client(warn=False)
        dataset = upload(client, "AB")
        # On SQLite they race for the first task, and only sometimes collide.
        for seed in range(1, 6):
            time.sleep(1)  # A worker that has just ended a task is still asking for the next.
            course.reset()
            for population in "AB":
                course.set(population, "hold")
            fit = submit(client, dataset, seed=seed)
            assert course.sampler_at("A") != course.sampler_at("B")
            course.release()
            fit.wait(timeout=240)


@pytest.mark.parametrize(
    ("cpu_seconds", "tasks", "said"),
    [(200, 1, None), (2400, 20, "about 40 minutes of computing"), (2400, 1, "after 3,600 s (SEEDBANK_TASK_SECONDS)")],
)
def test_a_long_fit_is_announced_and_so_is_its_study(cpu_seconds, tasks, said):
    fit = Part("fit", {"model": "seed_bank"}, Plan({}, [Task("A", Bundle())] * tasks, cpu_seconds=cpu_seconds))
    study = packing.new_job("study", {}, Plan({}, [], parts=[fit]), task_seconds=3600)
    assert study.warnings == study.parts[0].warnings
    assert [said in each["message"] for each in study.warnings] == ([True] if said else [])
    assert any("may fail" in each["message"] for each in study.warnings) == (said is not None and tasks == 1)

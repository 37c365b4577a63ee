from concurrent.futures import ThreadPoolExecutor

import pytest

from seedbank_service import limits
from seedbank_service.bundle import Bundle
from seedbank_service.store import attempts, health, jobs, submissions
from seedbank_service.store.attempts import Outcome
from seedbank_service.store.errors import AlreadyEnded, NoResults
from seedbank_service.store.results import Finished
from seedbank_service.store.submissions import NewJob
from seedbank_service.store.tasks import NewTask
from tests.store.filling import add_fit, cancel, do, end, finish, result


def test_a_task_done_twice_counts_once(store):
    fit, (first, second) = add_fit(store, "a")
    stale, latest = (attempts.start(store, first.id, worker) for worker in ("presumed dead", "heir"))
    assert (attempts.is_wanted(store, stale), attempts.is_wanted(store, latest)) == (False, True)
    assert [end(store, attempt, result(attempt, by=attempt.worker)) for attempt in (stale, latest, latest)] == [
        None,
        [],
        None,
    ]
    assert jobs.get(store, "a", "fit", fit).progress == 0.5
    assert attempts.start(store, first.id, "late") is None
    finish(store, [second])
    assert Finished(store, "a", "fit", fit).outputs.results["P"].meta == {"by": "heir"}


def test_tasks_that_end_at_once_are_gathered_once_in_the_plans_order(store):
    fit, tickets = add_fit(store, "a", "ZYXWVUTS")
    with ThreadPoolExecutor(8) as pool:
        (gathering,) = [
            next for following in pool.map(lambda each: do(store, each), tickets[::-1]) for next in following
        ]
    do(store, gathering)
    assert "".join(Finished(store, "a", "fit", fit).populations()) == "ZYXWVUTS"
    assert jobs.get(store, "a", "fit", fit).provenance.cpu_seconds == 9


def test_a_failed_population_is_named_and_the_others_stand(store):
    fit, (first, second) = add_fit(store, "a")
    do(store, first, Outcome(error="It broke."))
    finish(store, [second])
    job = jobs.get(store, "a", "fit", fit)
    assert (job.status, job.failures) == ("succeeded", [{"population": "P", "error": "It broke."}])
    assert job.warnings == [
        {"code": "partly_failed", "message": "Part of this fit has no results. P failed: It broke."}
    ]
    assert list(Finished(store, "a", "fit", fit).outputs.results) == ["Q"]


def test_a_job_fails_when_all_its_populations_do(store):
    fit, tickets = add_fit(store, "a")
    assert [do(store, ticket, Outcome(error="It broke.")) for ticket in tickets] == [[], []]
    with pytest.raises(NoResults, match="P, Q failed: It broke"):
        Finished(store, "a", "fit", fit)
    with pytest.raises(AlreadyEnded):
        cancel(store, "a", "fit", fit)


def test_workers_with_different_software_are_reported(store):
    fit, (first, second) = add_fit(store, "a")
    do(store, first, Outcome(software={"engine": "cmdstan"}))
    finish(store, [second])
    job = jobs.get(store, "a", "fit", fit)
    assert [warning["code"] for warning in job.warnings] == ["mixed_software"]
    assert job.provenance.engine == "cmdstan, stanli"


def test_cancelling_voids_every_task_and_frees_the_storage(store):
    fit, (done, running, waiting) = add_fit(store, "a", "PQR")
    do(store, done)
    attempt = attempts.start(store, running.id, "worker")
    cancel(store, "a", "fit", fit)
    assert not attempts.is_wanted(store, attempt)
    assert end(store, attempt, result(attempt)) is None
    assert attempts.start(store, waiting.id, "worker") is None
    assert (jobs.get(store, "a", "fit", fit).status, health.metrics(store).stored_bytes) == ("cancelled", 0)


def test_a_task_that_keeps_killing_its_worker_is_given_up_but_restarts_do_not_count(store):
    _, (ticket,) = add_fit(store, "a", "P")
    for _ in range(limits.TASK_STARTS + 1):
        attempts.give_up(store, attempts.start(store, ticket.id, "worker"), 0.0, blameless=True)
    refusals = [attempts.start(store, ticket.id, "worker").refusal for _ in range(limits.TASK_STARTS + 1)]
    assert not any(refusals[:-1])
    assert "killed 10 times" in refusals[-1]


def a_round(number):
    inputs = Bundle({"round": number}).to_bytes()
    return [NewTask("chain 1", inputs), NewTask("chain 2", inputs), NewTask("pooling", inputs, waits=True)]


def add_pooled_fit(store):
    with store.write() as connection:
        return submissions.add(connection, "a", NewJob("fit", {}, {}, [], {}, a_round(1)), None)


def test_a_task_that_waits_can_ask_for_another_round_and_then_return_many_outputs(store):
    fit, chains = add_pooled_fit(store)
    drawn, shown = Outcome(outputs={"scratch": {"chain": bytes(10_000)}}), []
    named = {name: Bundle({"of": name}).to_bytes() for name in ("North", "joint")}
    for outcome in Outcome(then=a_round(2)), Outcome(outputs={"results": named, "extras": {"joint": named["North"]}}):
        assert do(store, chains[0], drawn) == []
        (pooling,) = do(store, chains[1], drawn)
        chains = do(store, pooling, outcome)
        shown.append(jobs.get(store, "a", "fit", fit).progress)
    finish(store, chains)
    finished = Finished(store, "a", "fit", fit)
    assert shown == [pytest.approx(2 / 3, abs=1e-3), 0.99]
    assert finished.populations() == ["North", "joint"]
    assert (finished.outputs.results["joint"].meta, finished.outputs.extras["joint"].meta) == (
        {"of": "joint"},
        {"of": "North"},
    )
    assert health.metrics(store).stored_bytes < 1000


def test_a_failed_chain_fails_the_job_and_the_task_that_waited_never_runs(store):
    fit, (first, second) = add_pooled_fit(store)
    assert (
        do(store, first, Outcome(error="It broke."))
        == do(store, second, Outcome(outputs={"scratch": {"2": b"2"}}))
        == []
    )
    job = jobs.get(store, "a", "fit", fit)
    assert (job.status, job.error, health.metrics(store).stored_bytes) == ("failed", "chain 1 failed: It broke.", 0)


@pytest.mark.parametrize("broken", ["chain 2", "pooling"])
def test_some_results_of_tasks_that_share_their_work_do_not_stand_alone(store, broken):
    fit, (first, last) = add_pooled_fit(store)
    do(store, first, Outcome(outputs={"results": {"North": Bundle().to_bytes()}, "scratch": {"1": b"1"}}))
    if broken == "pooling":
        (last,) = do(store, last, Outcome())
    assert do(store, last, Outcome(error="It broke.")) == []
    job = jobs.get(store, "a", "fit", fit)
    assert (job.status, job.error, health.metrics(store).stored_bytes) == ("failed", f"{broken} failed: It broke.", 0)


def test_progress_moves_within_a_task_and_never_back(store):
    fit, (first, _) = add_fit(store, "a")
    for worker, share in ("dead", 0.6), ("heir", 0.2):
        attempts.report_progress(store, attempts.start(store, first.id, worker), share)
        assert jobs.get(store, "a", "fit", fit).progress == 0.3


def test_a_summary_corrects_the_options_of_the_plan(store):
    with store.write() as connection:
        fit, (gathering,) = submissions.add(connection, "a", NewJob("fit", {}, {"a": 1, "b": 1}, [], {}, []), None)
    do(store, gathering, Outcome(meta={"options": {"b": 2}}))
    job = jobs.get(store, "a", "fit", fit)
    assert (job.provenance.options, job.meta) == ({"a": 1, "b": 2}, {})

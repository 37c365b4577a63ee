"""The fair queue, served here as DBOS serves it: by turn, then by age."""

from seedbank_service.store import attempts, jobs
from tests.store.filling import add_fit, do


class Line:
    def __init__(self, store):
        self.store, self.waiting = store, []

    def submit(self, user, tasks):
        tickets = add_fit(self.store, user, [str(number) for number in range(tasks)])[1]
        self.waiting = sorted(self.waiting + [(ticket, user) for ticket in tickets], key=lambda each: each[0].turn)

    def serve(self, count):
        served, self.waiting = self.waiting[:count], self.waiting[count:]
        for ticket, _ in served:
            do(self.store, ticket)
        return "".join(user for _, user in served)


def test_users_take_turns_however_many_jobs_one_has(store):
    line = Line(store)
    for _ in range(5):
        line.submit("a", 20)
    line.serve(7)
    line.submit("b", 3)
    line.submit("c", 1)
    assert line.serve(10) == "abcababaaa"


def test_a_stream_of_newcomers_starves_nobody(store):
    line, served = Line(store), ""
    for user, tasks in (("a", 30), ("b", 1), ("c", 1)):
        line.submit(user, tasks)
    for _ in range(24):
        served += line.serve(1)
        if served[-1] != "a":
            line.submit(served[-1], 1)
    assert min(served[12:].count(user) for user in "abc") >= 3


def test_work_done_earlier_is_not_held_against_a_user(store):
    line = Line(store)
    line.submit("a", 12)
    line.serve(11)
    attempts.start(store, line.waiting.pop()[0].id, "worker")
    line.submit("b", 12)
    line.submit("a", 1)
    assert "a" in line.serve(3)


def test_a_queued_job_knows_its_place(store):
    (first, tickets), (second, _), (newcomer, _) = (add_fit(store, user, "P") for user in "aab")

    def places():
        return [
            jobs.get(store, user, "fit", id).queue_position
            for user, id in zip("aab", (first, second, newcomer), strict=True)
        ]

    assert places() == [1, 3, 2]
    attempts.start(store, tickets[0].id, "worker")
    assert places() == [None, 2, 1]

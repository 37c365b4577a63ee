import os
import shutil
from dataclasses import replace

import pytest
import sqlalchemy as sa

from seedbank_service.store import attempts, datasets, health, resources
from seedbank_service.store.attempts import Outcome
from seedbank_service.store.errors import DiskFull, StorageExceeded, TooManyJobs
from tests.store.filling import add_dataset, add_fit, cancel, contents, do, finish

MB = 2**20


def test_unfinished_jobs_are_limited_for_each_user(store):
    store.settings = replace(store.settings, user_jobs=2)
    (fit, _), (_, tickets) = add_fit(store, "a"), add_fit(store, "a")
    for make_room in (lambda: cancel(store, "a", "fit", fit), lambda: finish(store, tickets)):
        with pytest.raises(TooManyJobs, match=r"limit of 2 .*SEEDBANK_USER_JOBS"):
            add_fit(store, "a")
        add_fit(store, "b")
        make_room()
        add_fit(store, "a")


def test_storage_is_limited_for_each_user_and_deleting_frees_it(store):
    store.settings = replace(store.settings, user_storage_mb=1)
    content = bytes(600_000)
    first = add_dataset(store, "a", content)
    with pytest.raises(StorageExceeded, match=r"limit of 1 MB .*SEEDBANK_USER_STORAGE_MB.* 0\.6 MB"):
        add_dataset(store, "a", content)
    add_dataset(store, "b", content)
    resources.delete(store, "a", "dataset", first)
    assert datasets.uploaded_bytes(store, "a", add_dataset(store, "a", content)) == content


def test_a_running_job_stops_growing_at_the_storage_limit(store):
    store.settings = replace(store.settings, user_storage_mb=1)
    _, (first, second) = add_fit(store, "a")
    do(store, first, Outcome(outputs={"results": {"P": bytes(2 * MB)}}))
    assert "SEEDBANK_USER_STORAGE_MB" in attempts.start(store, second.id, "worker").refusal
    (gathering,) = do(store, second, Outcome(error="No room."))
    assert attempts.start(store, gathering.id, "worker").refusal is None


def refuse_to_grow(store):
    """SQLite runs out of pages. PostgreSQL raises the error that a full disk gives it."""
    if store.file:
        sa.event.listen(store.engine, "checkout", lambda connection, *_: connection.execute("PRAGMA max_page_count=1"))
        return
    with store.write() as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room BEFORE INSERT ON files EXECUTE FUNCTION no_room()"
        )


def test_a_full_database_gives_a_clear_error_and_keeps_nothing_of_the_upload(store):
    add_dataset(store, "a")
    before = contents(store)
    refuse_to_grow(store)
    with pytest.raises(DiskFull, match="disk is full"):
        add_dataset(store, "a", os.urandom(MB))
    assert contents(store) == before


@pytest.mark.parametrize("database_url", [""])
def test_a_nearly_full_disk_refuses_new_work_until_something_is_deleted(store, monkeypatch):
    large = add_dataset(store, "a", bytes(4 * MB))
    usage = shutil.disk_usage(store.file)._replace(total=100 * MB, free=9 * MB)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    for add in (add_dataset, add_fit):
        with pytest.raises(DiskFull):
            add(store, "b")
    assert "disk is full" in health.readiness(store).problems[-1]
    resources.delete(store, "a", "dataset", large)
    assert len(datasets.uploaded_bytes(store, "b", add_dataset(store, "b", bytes(MB)))) == MB

from concurrent.futures import ThreadPoolExecutor

import pytest

from seedbank_service.store import datasets, files, jobs, resources, results
from seedbank_service.store.errors import InUse, KeyReused, NotFound, NotOwner
from seedbank_service.store.resources import Idempotency
from tests.store.filling import add_dataset, add_fit, cancel, contents, finish


def reads(store, user, dataset, fit):
    return [
        lambda: datasets.get(store, user, dataset),
        lambda: datasets.uploaded_bytes(store, user, dataset),
        lambda: datasets.as_input(store, user, dataset),
        lambda: jobs.get(store, user, "fit", fit),
        lambda: results.Finished(store, user, "fit", fit).summary(),
        lambda: results.Finished(store, user, "fit", fit).outputs.results["P"],
    ]


def changes(store, user, dataset, fit):
    return [
        lambda: resources.delete(store, user, "dataset", dataset),
        lambda: resources.delete(store, user, "fit", fit),
        lambda: resources.share(store, user, "fit", fit, "c"),
        lambda: resources.unshare(store, user, "fit", fit, "b"),
        lambda: resources.shared_with(store, user, "fit", fit),
        lambda: cancel(store, user, "fit", fit),
    ]


@pytest.fixture
def owned(store):
    """A dataset of a's and a finished fit of it."""
    dataset = add_dataset(store, "a")
    fit, tickets = add_fit(store, "a", dataset=dataset)
    finish(store, tickets)
    return dataset, fit


def test_to_anyone_else_a_thing_does_not_exist(store, owned):
    for act in [*reads(store, "b", *owned), *changes(store, "b", *owned), lambda: add_fit(store, "b", "P", owned[0])]:
        with pytest.raises(NotFound):
            act()
    assert datasets.page(store, "b", 10) == jobs.page(store, "b", "fit", 10) == ([], None)


def test_sharing_is_read_only_and_can_be_ended(store, owned):
    dataset, fit = owned
    resources.share(store, "a", "dataset", dataset, "b")
    resources.share(store, "a", "fit", fit, "b")
    assert all(read() for read in reads(store, "b", *owned))
    assert [job.id for job in jobs.page(store, "b", "fit", 10)[0]] == [fit]
    for change in changes(store, "b", *owned):
        with pytest.raises(NotOwner):
            change()
    resources.unshare(store, "a", "fit", fit, "b")
    for user in "bc":
        with pytest.raises(NotFound):
            jobs.get(store, user, "fit", fit)


def test_only_its_owners_fits_keep_a_dataset_from_being_deleted(store):
    empty, dataset = contents(store), add_dataset(store, "a")
    resources.share(store, "a", "dataset", dataset, "b")
    (own, _), (colleagues, tickets) = (add_fit(store, user, dataset=dataset) for user in "ab")
    with pytest.raises(InUse, match=f"used by {own}, which"):
        resources.delete(store, "a", "dataset", dataset)
    resources.delete(store, "a", "fit", own)
    resources.delete(store, "a", "dataset", dataset)
    finish(store, tickets)
    assert contents(store)["datasets"] == []
    assert results.Finished(store, "b", "fit", colleagues).job.provenance.inputs[0]["id"] == dataset
    resources.delete(store, "b", "fit", colleagues)
    assert contents(store) == empty


def test_a_fit_that_a_colleague_built_on_leaves_everyones_view_and_goes_with_their_job(store):
    empty, dataset = contents(store), add_dataset(store, "a")
    fit, tickets = add_fit(store, "a", dataset=dataset)
    finish(store, tickets)
    resources.share(store, "a", "fit", fit, "b")
    colleagues, _ = add_fit(store, "b", prior=fit)
    resources.delete(store, "a", "fit", fit)
    resources.delete(store, "a", "dataset", dataset)
    assert [[job.id for job in jobs.page(store, user, "fit", 10)[0]] for user in "ab"] == [[], [colleagues]]
    with store.read() as connection:
        assert files.get(connection, fit, files.SUMMARY)
        assert resources.storage_refusal(store, connection, "a", store.settings.user_storage_mb * 2**20) is None
    resources.delete(store, "b", "fit", colleagues)
    assert contents(store) == empty


def test_a_deletion_and_a_fit_at_once_never_both_succeed(store):
    with ThreadPoolExecutor(2) as pool:
        for _ in range(8):
            dataset = add_dataset(store, "a")
            rivals = [
                pool.submit(add_fit, store, "a", "P", dataset),
                pool.submit(resources.delete, store, "a", "dataset", dataset),
            ]
            outcomes = tuple(type(rival.exception()).__name__ for rival in rivals)
            assert outcomes in {("NoneType", "InUse"), ("NotFound", "NoneType")}


def test_one_key_makes_one_dataset_even_at_once(store):
    key = Idempotency("key", "request")
    with ThreadPoolExecutor(6) as pool:
        (dataset,) = set(pool.map(lambda _: add_dataset(store, "a", idempotency=key), range(6)))
    assert add_dataset(store, "b", idempotency=key) != dataset
    with pytest.raises(KeyReused):
        add_dataset(store, "a", idempotency=Idempotency("key", "another request"))


def test_paging_misses_nothing_while_the_list_changes(store):
    ids = [add_dataset(store, "a") for _ in range(5)]
    first, cursor = datasets.page(store, "a", 3)
    resources.delete(store, "a", "dataset", first[-1].id)
    add_dataset(store, "a")
    second, cursor = datasets.page(store, "a", 3, cursor)
    assert ([dataset.id for dataset in first + second], cursor) == (ids[::-1], None)

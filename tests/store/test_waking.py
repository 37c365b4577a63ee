from seedbank_service.store import waking


def test_every_listening_worker_is_woken_so_that_no_task_waits_for_a_poll(store):
    folders = [store.settings.worker_folders / name for name in ("one", "two")]
    for folder in folders:
        folder.mkdir(parents=True)
    with (
        waking.listen(store, folders[0], relays=True) as first,
        waking.listen(store, folders[1], relays=False) as second,
    ):
        assert not first(0.01)
        waking.wake_workers(store)
        assert first(120) and second(120)
        assert not first(0.01)
    waking.wake_workers(store)

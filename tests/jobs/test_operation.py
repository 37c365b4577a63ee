"""The service as its administrator meets it: the command, its files and its log."""

import socket
import stat

import pytest

from seedbank_client import ApiError
from seedbank_service.store import tables
from tests.jobs.course import numbers
from tests.service import SAMPLER, WORKER, Installation, LiveService, eventually, has_ended

pytestmark = pytest.mark.mainly_on("sqlite")


def test_a_token_works_from_its_creation_until_it_is_revoked(rig):
    created = rig.service.command("token", "create", "colleague")
    [token] = created.stdout.splitlines()
    client = rig.service.client(token)
    assert client.datasets() == []
    assert rig.service.command("token", "revoke", "colleague").stdout == "Revoked 1 token.\n"
    with pytest.raises(ApiError) as refusal:
        client.datasets()
    assert refusal.value.status == 401
    listing = rig.service.command("token", "list").stdout
    assert listing.splitlines()[-1].split()[-2:] == ["revoked", "colleague"]
    assert token not in listing


def test_state_is_private_and_only_the_token_file_holds_a_token(rig):
    paths = [rig.service.home, *rig.service.home.rglob("*")]
    assert [path for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077] == []
    holders = [path.name for path in paths if path.is_file() and rig.service.token.encode() in path.read_bytes()]
    assert holders == ["token"]


def test_the_log_is_json_with_request_ids_and_no_token(rig):
    token = rig.service.token
    with rig.service.session() as session:
        session.get(f"{rig.service.url}/v1/fits/{token}", params={"token": token}, headers={"X-Request-ID": "traced"})
    [line] = eventually(lambda: [line for line in rig.service.log() if line.get("request_id") == "traced"], "the line")
    assert (line["path"], line["method"]) == ("/v1/fits/[hidden]", "GET")
    assert all({"time", "level", "logger", "pid", "message"} <= line.keys() for line in rig.service.log())
    assert [line["task"] for line in rig.service.log() if line.get("job") == rig.undisturbed.id] == [*"ABC", None]
    assert token.removeprefix("sbk_") not in rig.service.log_text()


def test_a_backup_made_during_a_fit_is_restored_elsewhere_and_the_fit_goes_on(rig, tmp_path, postgresql):
    rig.course.set("B", "hold")
    fit = rig.submit()
    rig.course.sampler_at("B")
    backup = tmp_path / "backup.db"
    assert rig.service.command("backup", backup).returncode == 0
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    fit.cancel()
    rig.course.reset()

    other_database = "" if rig.service.variables["SEEDBANK_DATABASE_URL"] else postgresql.new_database()
    restored = LiveService(tmp_path, database_url=other_database)
    restored.variables |= rig.course.variables
    assert restored.command("restore", backup).returncode == 0
    with restored:
        client = restored.client(rig.service.token, warn=False)
        assert client.get_dataset(rig.dataset.id).download() == rig.dataset.download()
        assert numbers(client.get_fit(fit.id)) == numbers(rig.undisturbed)
    assert rig.course.starts() == [*"BC", "gathering"]


def test_a_worker_stops_working_when_another_machine_upgrades_the_store(rig):
    [worker], [sampler] = rig.service.processes(WORKER), rig.service.processes(SAMPLER)
    with rig.service.open_store() as store:
        set_format(store, tables.FORMAT + 1)
        try:
            eventually(lambda: has_ended(worker) and has_ended(sampler), "the worker to stop")
            assert "Upgrade seedbank-service" in rig.service.log_text()
            assert not rig.client.ready()
        finally:
            set_format(store, tables.FORMAT)


def set_format(store, number):
    with store.write() as connection:
        connection.exec_driver_sql(f"UPDATE {tables.FORMAT_TABLE} SET version_num = '{number}'")


@pytest.mark.parametrize(
    ("settings", "arguments", "error"),
    [
        ({"task_seconds": "1h"}, ["worker"], "SEEDBANK_TASK_SECONDS must be a whole number, 1 or more, not '1h'."),
        ({"database_url": "mysql://me:secret@localhost/x"}, ["worker"], "SEEDBANK_DATABASE_URL must be postgresql://"),
        ({}, ["backup", "unmade.db"], "There is no store to read."),
    ],
)
def test_a_mistake_is_named_in_one_line(tmp_path, settings, arguments, error):
    refusal = Installation(tmp_path, **settings).command(*arguments)
    [line] = refusal.stderr.splitlines()
    assert (refusal.returncode, error in line, "secret" in line) == (1, True, False)


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = Installation(tmp_path).command("serve", "--workers", 0, "--port", taken.getsockname()[1])
    assert refusal.returncode == 1
    assert "Choose another --host or --port" in refusal.stderr


def test_a_wrong_database_password_is_named_but_not_shown(tmp_path, postgresql):
    url = postgresql.new_database().replace(postgresql.password, "mistyped")
    refusal = Installation(tmp_path, database_url=url).command("token", "list")
    assert refusal.returncode == 1
    assert "password authentication failed" in refusal.stderr
    assert "mistyped" not in refusal.stderr

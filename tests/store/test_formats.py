"""A store made by each released format opens, and says what it said then."""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
import sqlalchemy as sa

from seedbank_service.store.database import migrate
from seedbank_service.store.tables import FORMAT, FORMAT_TABLE
from tests.service import LiveService
from tests.store.sample_store import COLLECTIONS, archive_of, read_everything


def copy_to_postgresql(file, format, url):
    """Row by row into the tables of that format, so that the later migrations run on PostgreSQL."""
    source, destination = sa.create_engine(f"sqlite:///{file}"), sa.create_engine(url.replace(":", "+psycopg:", 1))
    with source.connect() as old, destination.begin() as new:
        migrate(new, format)
        tables = sa.MetaData()
        tables.reflect(new)
        for table in tables.sorted_tables:
            if table.name != FORMAT_TABLE and (rows := old.execute(sa.select(table)).mappings().all()):
                new.execute(table.insert(), [dict(row) for row in rows])
    source.dispose()
    destination.dispose()


def tickets(file, status):
    with closing(sqlite3.connect(file)) as connection:
        return set(connection.execute("SELECT ticket FROM tasks WHERE status = ?", [status]))


def assert_still_says(now, then, where):
    """A reply may gain fields, but may neither lose nor change one."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert name in now, f"{where} lost {name}"
            assert_still_says(now[name], value, f"{where} {name}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for place, value in enumerate(then):
            assert_still_says(now[place], value, f"{where}[{place}]")
    else:
        assert now == then or now == pytest.approx(then, rel=1e-12), where


def assert_can_be_projected_again(owner, projected):
    fits = [owner.get_fit(id) for id in projected.request["fits"]]
    assert {fit.model for fit in fits} == {"seed_bank", "aboveground"}
    assert len(owner.project(fits, seed=1).wait(timeout=240).matrices()) == len(projected.matrices())


# Only the earlier formats are migrated, which each database does in its own way.
@pytest.mark.parametrize("format", [*range(1, FORMAT), pytest.param(FORMAT, marks=pytest.mark.mainly_on("sqlite"))])
def test_a_released_format_is_read_back_whole_and_can_be_built_on(format, tmp_path, database_url):
    service = LiveService(tmp_path, database_url=database_url)
    with zipfile.ZipFile(archive_of(format)) as archive:
        record = json.loads(archive.read("record.json"))
        file = archive.extract("seedbank.db", tmp_path if database_url else service.home)
    if database_url:
        copy_to_postgresql(file, format, database_url)
    tokens, queued_tickets = record["tokens"], tickets(file, "queued")
    assert queued_tickets
    assert {path.split("/")[2] for path in record["replies"]} == set(COLLECTIONS) - (
        {"studies"} if format == 1 else set()
    )

    with service:
        assert_still_says(read_everything(service, tokens["owner"], but=record["queued"]), record["replies"], "")
        owner, reader = (service.client(tokens[user], warn=False) for user in ("owner", "reader"))
        [shared] = reader.fits()
        assert shared.vital_rates().equals(owner.get_fit(shared.id).vital_rates())
        assert reader.datasets() == []
        with service.session(tokens["revoked"]) as session:
            assert session.get(f"{service.url}/v1/fits").status_code == 401

        assert owner.get_fit(record["queued"]).wait(timeout=240).diagnostics["converged"]
        if study := record.get("queued_study"):
            assert owner.get_study(study).wait(timeout=240).projection
        if format < FORMAT:
            assert_can_be_projected_again(owner, owner.projections()[-1])
    if not database_url:
        # The queue itself knew the task: it was not found lost, and given a new ticket.
        assert queued_tickets <= tickets(file, "succeeded")

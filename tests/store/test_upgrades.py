"""Upgrades: from the first format, and to a later one that exists only here."""

import shutil
from pathlib import Path

import pytest

from ledger.store import migrate
from tests.store.support import NEW_FORMAT, events, found, next_release, one_line, sql
from tests.support import ROOT


@pytest.fixture
def release(tmp_path, monkeypatch):
    return lambda *statements: monkeypatch.setattr(
        migrate, "SCRIPTS", next_release(tmp_path, *statements)
    )


def revision(store):
    return sql(store, "SELECT version_num FROM alembic_version")[0][0]


def test_the_first_format_is_read_as_it_lies_and_upgraded_by_a_write(tontine):
    stored = ROOT / "fixtures/stored/0001-dgn/pool.db"
    shutil.copy(stored, "pool.db")
    for line in (
        "status",
        "audit replay",
        "backup saved.db",
        "close --dry-run",
        "upgrade --dry-run",
    ):
        tontine(line)
    assert Path("pool.db").read_bytes() == stored.read_bytes()
    before = events(tontine)
    tontine("close")
    assert revision(tontine) == migrate.revisions()[-1] != "r0001"
    assert events(tontine)[: len(before)] == before


def test_the_old_log_still_verifies_after_an_upgrade_adds_a_field(store, release):
    before = events(found(store))
    release(*NEW_FORMAT)
    assert "Upgraded" in store("upgrade").stdout
    assert "already" in store("upgrade").stdout
    assert before[-1].hash in store("audit replay").stdout
    assert revision(store) == "r9000" and events(store) == before
    store("close")
    store("audit replay")


def test_a_ledger_from_a_newer_release_is_refused(store):
    found(store)
    store("backup saved.db")
    sql(store, "UPDATE alembic_version SET version_num = 'r9000'")
    for line in (
        "status",
        "close",
        "init pool.toml",
        "backup other.db",
        "restore saved.db",
    ):
        assert "newer release" in one_line(store.refused(line))


def test_an_upgrade_that_would_rewrite_an_event_is_undone(store, kind, release):
    before, old = events(found(store)), revision(store)
    unguard = "DROP TRIGGER events_no_" + (
        "update" if kind == "sqlite" else "change ON events"
    )
    release(
        *NEW_FORMAT, unguard, "UPDATE events SET payload = payload || ' ' WHERE seq = 3"
    )
    assert "would have changed recorded history" in one_line(store.refused("close"))
    assert revision(store) == old
    assert sql(store, "SELECT * FROM events ORDER BY seq") == before


def test_an_older_backup_is_restored_in_the_new_format_and_is_itself_untouched(
    kind, new_place, release
):
    source, target = found(new_place("sqlite")), new_place(kind)
    source("backup saved.db")
    before, saved = events(source), Path("saved.db").read_bytes()
    release(*NEW_FORMAT)
    target("restore saved.db")
    assert revision(target) == "r9000" and events(target) == before
    assert Path("saved.db").read_bytes() == saved

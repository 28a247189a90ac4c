import stat
from datetime import date
from pathlib import Path

import pytest

from ledger.store.database import Ledger
from ledger.store.mark import lift_mark, standing_mark
from tests.store.support import events, found, one_line, sql
from tests.support import Tontine, freeze_time


@pytest.mark.parametrize("other", ["sqlite", "postgres"])
def test_a_pool_moves_between_any_two_stores_and_goes_on(store, new_place, other):
    found(store).load(
        "members", "member_id,birth_date,name", '\\N,1950-01-01,"back\\slash ☃"'
    )
    made = store("backup saved.db").stdout
    assert (
        f"{len(events(store))} events, 2 closes" in made
        and events(store)[-1].hash in made
    )
    assert [file.name for file in Path().glob("*saved*")] == ["saved.db"] and not list(
        Path().glob(".*")
    )
    assert stat.S_IMODE(Path("saved.db").stat().st_mode) == 0o600

    target = new_place(other)
    assert "would hold" in target("restore saved.db --dry-run").stdout
    assert not Ledger(target.ledger).exists()
    assert "now holds" in target("restore saved.db").stdout
    assert "already holds" in target("restore saved.db").stdout
    assert events(target) == events(store)
    for one in (store, target):
        one("close")
    for line in ("movements", "list members"):
        assert target.rows(line) == store.rows(line)
    target("audit replay")


def mark_of(place):
    with Ledger(place).reading() as log:
        return standing_mark(log)


def test_a_backup_and_its_restoration_know_what_they_are_until_the_mark_is_lifted(
    store, new_place, kind
):
    found(store)
    target = new_place(kind)
    with freeze_time("2025-03-01"):
        store("backup saved.db")
    with freeze_time("2025-03-20"):
        target("restore saved.db")
        target("backup again.db")
    assert mark_of(store.ledger) is None
    assert (
        str(mark_of("saved.db"))
        == str(mark_of("again.db"))
        == "This ledger is a backup of 2025-03-01"
    )
    target("close")
    mark = mark_of(target.ledger)
    assert (
        str(mark)
        == "This ledger was restored on 2025-03-20 from a backup of 2025-03-01"
    )
    assert mark.covered_by(date(2025, 3, 1), date(2025, 3, 20))
    assert not mark.covered_by(date(2025, 3, 2), date(2025, 3, 31))
    assert not mark.covered_by(date(2025, 2, 1), date(2025, 3, 19))

    with Ledger(target.ledger, "ann").writing() as log:
        assert lift_mark(log, "No file was sent since.")
        assert not lift_mark(log, "Again")
    assert mark_of(target.ledger) is None
    last = target.rows("audit log")[-1]
    assert (last["kind"], last["operator"], last["reason"]) == (
        "resumption",
        "ann",
        "No file was sent since.",
    )
    target("audit replay")
    target("backup later.db")
    assert mark_of("later.db").since > date(2025, 3, 20)


def test_the_gap_of_an_unmarked_copy_starts_at_its_last_event(tontine):
    with freeze_time("2025-02-03"):
        found(tontine)
    tontine("--ledger new.db restore pool.db")
    assert mark_of("new.db").since == date(2025, 2, 3)


def test_a_backup_needs_no_write_ahead_log_so_a_network_share_can_hold_it(tontine):
    found(tontine)("backup saved.db")
    tontine("--ledger saved.db audit replay")
    assert sql(Tontine(".", "saved.db"), "PRAGMA journal_mode") == [("delete",)]


def test_a_backup_holds_commits_that_are_only_in_the_write_ahead_log(tontine):
    found(tontine)
    with Ledger("pool.db").reading():
        tontine("close")
        tontine("backup saved.db")
    assert len(tontine.rows("--ledger saved.db closes")) == 3


def test_a_backup_writes_over_nothing(tontine):
    found(tontine)("backup saved.db")
    assert "already holds" in tontine("backup saved.db").stdout
    tontine("close")
    Path("link.db").symlink_to("pool.db")
    for name in ("saved.db", "pool.db", "link.db", "members.csv"):
        before = Path(name).read_bytes()
        assert "writes over nothing" in one_line(tontine.refused(f"backup {name}"))
        assert Path(name).read_bytes() == before
    Path("old.db-wal").touch()
    for name in ("pool.db-journal", "old.db"):
        assert "could be confused" in one_line(tontine.refused(f"backup {name}"))
    assert "cannot be written" in one_line(tontine.refused("backup nowhere/saved.db"))


def test_a_restore_writes_over_no_ledger(store):
    found(store)("backup saved.db")
    store("close")
    before = events(store)
    assert "never written over" in one_line(store.refused("restore saved.db"))
    assert events(store) == before


@pytest.mark.parametrize(
    "edits",
    [
        [
            "DROP TRIGGER events_no_update",
            "UPDATE events SET payload = replace(payload, '100000', '900000')",
        ],
        ["DROP TRIGGER blocks_no_delete", "DELETE FROM blocks WHERE close = 1"],
        ["UPDATE personal SET data = replace(data, 'Name', 'Thief')"],
    ],
)
def test_an_altered_backup_is_not_restored(tontine, edits):
    found(tontine)("backup saved.db")
    for edit in edits:
        sql(Tontine(".", "saved.db"), edit)
    assert "saved.db fails its audit" in tontine.refused(
        "--ledger new.db restore saved.db"
    )
    assert not Path("new.db").exists()


def test_what_is_no_backup_is_not_restored(tontine):
    found(tontine)("backup saved.db")
    tontine.write("short.db", Path("saved.db").read_bytes()[:-100])
    for name, why in (
        ("missing.db", "no backup at"),
        ("members.csv", "not a tontine"),
        ("short.db", "cut short"),
    ):
        assert why in one_line(tontine.refused(f"--ledger new.db restore {name}"))
    assert not Path("new.db").exists()


def test_the_side_files_of_a_lost_ledger_do_not_leak_into_its_restoration(tontine):
    found(tontine)("backup saved.db")
    before = events(tontine)
    with Ledger("pool.db").reading():
        tontine("close")
        stale = Path("pool.db-wal").read_bytes()
    Path("pool.db").unlink()
    tontine.write("pool.db-wal", stale)
    tontine("restore saved.db")
    assert events(tontine) == before

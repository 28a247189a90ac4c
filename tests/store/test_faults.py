"""Each fault gets one clear line, and leaves the ledger as it was."""

import ctypes
import os
import resource
import shutil
import signal
import sqlite3
import stat
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from ledger.errors import Refused
from ledger.events.event import Draft
from ledger.store.database import Ledger
from ledger.store.sqlite import side_files
from tests.store.server import Server
from tests.store.support import events, found, newcomers, one_line, sql
from tests.support import Tontine, pool_file


def failure(process):
    _, said = process.communicate(timeout=120)
    assert process.returncode == 1, said
    return one_line(said)


def bound_by_permissions():
    """Root writes to read-only files, unless it starts the program without that capability."""
    if os.geteuid() == 0:
        drop_from_bounding_set, override_permissions, read_anything = 24, 1, 2
        for capability in (override_permissions, read_anything):
            assert (
                ctypes.CDLL(None).prctl(drop_from_bounding_set, capability, 0, 0, 0)
                == 0
            )


def files_up_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def until(condition):
    deadline = time.monotonic() + 120
    while not (met := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return met


def waiters(tontine):
    query = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'advisory' AND datname = current_database()"
    return sql(tontine, query)


@contextmanager
def lock_held(tontine):
    with Ledger(tontine.ledger, "rival").writing(dry_run=True):
        yield


def test_a_lock_that_stays_held(store, monkeypatch):
    found(store)
    monkeypatch.setenv("TONTINE_LOCK_WAIT", "0.1")
    with lock_held(store):
        assert "still locked by another command after 0.1 s" in failure(
            store.process("close")
        )
    store("close")
    monkeypatch.setenv("TONTINE_LOCK_WAIT", "soon")
    assert "number of seconds" in one_line(store.refused("close"))


def test_ctrl_c_while_waiting_for_the_lock(store, kind):
    before = events(found(store))
    os.mkfifo("deaths.csv")
    with lock_held(store):
        process = store.process(
            "import deaths deaths.csv",
            {"TONTINE_LOCK_WAIT": "600"},
            # A background job ignores it.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        # Returns once the command is reading.
        Path("deaths.csv").write_text("member_id,date\nM1,2024-02-10\n")
        until(lambda: waiters(store)) if kind == "postgres" else time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert "Interrupted" in failure(process)
    assert events(store) == before


def test_ctrl_c_in_the_middle_of_a_write(store):
    before = events(found(store))

    def drafts():
        # Enough for a batch to have been inserted.
        yield from (Draft("returns", str(number), {}) for number in range(20_001))
        raise KeyboardInterrupt

    with (
        pytest.raises(KeyboardInterrupt),
        Ledger(store.ledger, "tester").writing() as log,
    ):
        log.append(drafts())
    assert events(store) == before
    store("close")


def test_a_closed_output_pipe(store):
    process = found(store, members=400).process("audit log --format csv")
    process.stdout.read(100)
    process.stdout.close()
    assert "output was closed" in failure(process)


def test_a_disk_that_takes_no_more(tontine):
    before, line = events(found(tontine)), newcomers(tontine, 3000)
    for command in (line, "backup saved.db"):
        limit = 300_000 if command == line else 40_000
        assert "free space" in failure(
            tontine.process(command, preexec_fn=files_up_to(limit))
        )
    assert events(tontine) == before
    assert not [
        file
        for file in Path().iterdir()
        if "partial" in file.name or "saved" in file.name
    ]
    tontine(line)
    tontine("audit replay")


@pytest.fixture
def own_server():
    """The shared one's statistics grow with its databases, until it cannot start under a limit on files."""
    running = Server()
    running.start()
    yield running
    running.remove()


def test_a_full_disk_at_the_server(tontine, own_server):
    store = found(Tontine(tontine.folder, own_server.new_database()))
    before, line = events(store), newcomers(store, 8000)
    own_server.stop()
    own_server.start(largest_file=2**20)
    assert "disk is full" in one_line(store.refused(line))
    own_server.stop()
    own_server.start()
    assert events(store) == before
    store("close")


def test_a_lost_connection(new_place):
    store = found(new_place("postgres"))
    before = events(store)
    with lock_held(store):
        process = store.process("close")
        [(pid,)] = until(lambda: waiters(store))
        sql(store, f"SELECT pg_terminate_backend({pid})")
        assert "was lost" in failure(process)
    assert events(store) == before


def test_a_server_that_crashes_under_a_listing(new_place, server):
    store = found(new_place("postgres"), members=400)
    before, process = events(store), store.process("audit log --format csv")
    process.stdout.read(100)  # it now waits for the pipe, with its cursor open
    server.stop(crash=True)
    try:
        assert "was lost" in failure(process)
        assert "cannot be reached: Connection refused" in one_line(
            store.refused("status")
        )
    finally:
        server.start()
    assert events(store) == before


@pytest.mark.parametrize("locked", ["vault/pool.db", "vault"])
def test_a_read_only_ledger_can_be_audited_but_not_written(tontine, locked):
    found(tontine)
    Path("vault").mkdir()
    tontine.ledger = shutil.move("pool.db", "vault")
    Path(locked).chmod(0o500)
    assert "is read-only" in failure(
        tontine.process("close", preexec_fn=bound_by_permissions)
    )
    audit = tontine.process("audit replay", preexec_fn=bound_by_permissions)
    assert "Replayed 2 closes" in audit.communicate()[0]
    assert [file.name for file in Path("vault").iterdir()] == ["pool.db"]


def test_a_read_only_reader_sees_what_is_still_in_the_write_ahead_log(tontine):
    found(tontine)
    with Ledger("pool.db").reading():
        tontine("close")
        Path("pool.db").chmod(0o400)
        audit = tontine.process("audit replay", preexec_fn=bound_by_permissions)
        assert "Replayed 3 closes" in audit.communicate()[0]


def test_a_reader_that_cannot_lock_notices_a_change(tontine):
    found(tontine, members=400)
    Path("pool.db").chmod(0o400)
    process = tontine.process("audit log --format csv", preexec_fn=bound_by_permissions)
    process.stdout.read(100)
    Path("pool.db").chmod(0o600)
    tontine("close")
    assert "changed while it was being read" in failure(process)


@pytest.mark.parametrize("cut", [1, 4096, 50_000])
def test_a_truncated_file(tontine, cut):
    found(tontine)
    os.truncate("pool.db", Path("pool.db").stat().st_size - cut)
    for line in (
        "status",
        "close",
        "audit replay",
        "init pool.toml",
        "backup saved.db",
    ):
        assert "damaged or cut short" in one_line(tontine.refused(line))


@pytest.mark.parametrize("content", [b"\n", b"member_id,date\n" * 500, bytes(8192)])
def test_a_file_that_is_no_ledger_is_left_alone(tontine, content):
    tontine.write("pool.db", content)
    tontine.write("pool.toml", pool_file())
    for line in ("status", "close", "init pool.toml", "init pool.toml --dry-run"):
        assert "not a tontine ledger" in one_line(tontine.refused(line))
    assert Path("pool.db").read_bytes() == content


def test_another_programs_database_is_left_alone(store, kind):
    store.write("pool.toml", pool_file())
    for table in ("events (id int)", "alembic_version (version_num text)"):
        sql(store, f"CREATE TABLE {table}")
        for line in ("status", "init pool.toml"):
            assert "is a database, but not a tontine ledger" in one_line(
                store.refused(line)
            )
    assert kind == "postgres" or sql(store, "PRAGMA journal_mode") == [("delete",)]


def test_places_that_cannot_hold_a_ledger(tontine):
    tontine.write("pool.toml", pool_file())
    assert "is not a file" in one_line(tontine.refused("--ledger . init pool.toml"))
    assert "cannot be created" in one_line(
        tontine.refused("--ledger nowhere/pool.db init pool.toml")
    )
    assert "no ledger at pool.db" in one_line(tontine.refused("--ledger pool.db close"))
    assert [file.name for file in Path().iterdir()] == ["pool.toml"]


@pytest.mark.parametrize("interrupted", [True, False])
def test_a_founding_that_recorded_nothing_is_no_ledger_and_blocks_no_retry(
    store, interrupted
):
    ledger = Ledger(store.ledger, "tester")
    with pytest.raises(KeyboardInterrupt):
        with ledger.writing(create=True):
            if interrupted:
                raise KeyboardInterrupt
        raise KeyboardInterrupt
    assert not ledger.exists()
    assert "There is no ledger" in one_line(store.refused("status"))
    assert "now holds" in store.init().stdout


def test_a_file_and_its_side_files_are_private_and_commits_are_flushed(tontine):
    Path("pool.db").touch(0o666)
    tontine.init()
    with Ledger("pool.db", "tester").writing() as log:
        files = [Path("pool.db"), *side_files(Path("pool.db"))[:2]]
        assert [stat.S_IMODE(file.stat().st_mode) for file in files] == [0o600] * 3
        # 2 is FULL.
        assert log.connection.exec_driver_sql("PRAGMA synchronous").scalar() >= 2


def test_a_name_is_only_a_name(tontine):
    name = "a b?mode=ro#%41 é.db"
    tontine.ledger = name
    found(tontine)
    with closing(sqlite3.connect(name)) as plain:
        assert plain.execute("SELECT count(*) FROM blocks").fetchone() == (2,)


def test_a_database_error_does_not_quote_the_row(store):
    found(store)
    with (
        pytest.raises(Refused) as refused,
        Ledger(store.ledger, "tester").writing() as log,
    ):
        log.connection.exec_driver_sql(
            "INSERT INTO personal VALUES (2, 'salt', 'Ada Lovelace')"
        )
    assert "Lovelace" not in str(refused.value) and "\n" not in str(refused.value)

"""kill -9 at random moments. TONTINE_KILL_ROUNDS=200 makes the long run; `pytest -s` shows where kills fell."""

import os
import random
import shutil
import signal
import time
from collections import Counter

import pytest

from ledger.store import migrate
from tests.store.support import (
    MONTH_ENDS,
    NEW_FORMAT,
    Running,
    events,
    found,
    newcomers,
    next_release,
    sql,
)
from tests.support import Tontine

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("TONTINE_KILL_ROUNDS", "2"))  # for each job, on each store


@pytest.fixture
def clones(request, kind, new_place):
    """Gives a copy of a ledger each time. The copy before it is dropped."""

    def of(original):
        while True:
            if kind == "sqlite":
                folder = original.folder / "clone"
                folder.mkdir()
                yield Tontine(original.folder, shutil.copy(original.ledger, folder))
                shutil.rmtree(folder)
            else:
                server = request.getfixturevalue("server")
                url = server.new_database(
                    f"TEMPLATE {original.ledger.rpartition('/')[2]}"
                )
                yield Tontine(original.folder, url)
                server.sql(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    return of


def kills(copies, line, scripts=None):
    """First a copy on which the command ran to its end, then one for each time that it was killed."""
    running = Running(whole := next(copies), line, scripts)
    started = time.perf_counter()
    assert running.go().wait()[0] == 0
    duration, luck = time.perf_counter() - started, random.Random(line)
    yield whole
    for number in range(ROUNDS):
        moment, status = duration * (number + luck.random()) / ROUNDS, 0
        while status == 0:  # it finished first
            running = Running(copy := next(copies), line, scripts).go()
            time.sleep(moment)
            running.kill()
            status, moment = running.wait()[0], moment * 0.9
        assert status == -signal.SIGKILL
        yield copy


def facts(tontine):
    """Without what differs from run to run: the time, and the salt of personal data."""
    return [
        (event.seq, event.kind, event.key, event.member) for event in events(tontine)
    ]


def test_an_import_is_whole_or_absent(store, clones):
    before, line = facts(found(store)), newcomers(store, 2000)
    runs, seen = kills(clones(store), line), Counter()
    after = facts(next(runs))
    assert len(after) == len(before) + 2000
    for killed in runs:
        killed("audit replay")
        state = facts(killed)
        assert state in (before, after)
        seen["whole" if state == after else "absent"] += 1
        killed(line)
        assert facts(killed) == after
    print(dict(seen))


def test_each_close_is_whole_or_absent(store, clones):
    found(store, members=200)
    store.load(
        "deaths", "member_id,date", "M1,2024-01-10", "M2,2024-03-10"
    )  # one is late, so caches are written
    line, start = f"close --through {MONTH_ENDS[4]}", len(events(store))
    runs, seen = kills(clones(store), line), Counter()
    # A close's payload has the digest of every posting.
    after = [event.payload for event in events(next(runs))]
    assert len(after) == start + 3
    for killed in runs:
        killed("audit replay")
        state = [event.payload for event in events(killed)]
        assert len(state) >= start and state == after[: len(state)]
        seen[f"{len(state) - start} closes"] += 1
        killed(line)
        assert [event.payload for event in events(killed)] == after
        killed("audit replay")
    print(dict(seen))


def test_an_upgrade_is_whole_or_absent(store, clones, monkeypatch):
    before, old = events(found(store, members=500)), migrate.revisions()[-1]
    scripts = next_release(store.folder, *NEW_FORMAT)
    monkeypatch.setattr(migrate, "SCRIPTS", scripts)
    seen = Counter()
    for killed in kills(clones(store), "upgrade", scripts):
        [(revision,)] = sql(killed, "SELECT version_num FROM alembic_version")
        seen[revision] += 1
        assert revision in (old, "r9000")
        # Any part of the upgrade that had survived would make this second try fail.
        killed("upgrade")
        killed("audit replay")
        assert sql(killed, "SELECT version_num FROM alembic_version") == [("r9000",)]
        assert sql(
            killed, "SELECT count(note), (SELECT count(*) FROM summaries) FROM events"
        ) == [(0, len(before))]
        assert events(killed) == before
    print(dict(seen))


@pytest.mark.parametrize(
    ("before", "line"),
    [
        ([], "pay --format csv --output bank.csv"),
        (
            ["pay --format csv", "record death --member B --date 2024-01-10"],
            "refund IN-C --reason Mistake --override",
        ),
        ([], "member update --file changes.csv"),
    ],
    ids=["pay", "refund", "update"],
)
def test_a_command_that_appends_several_events_is_whole_or_absent(
    store, clones, before, line
):
    store.paying().write(
        "changes.csv", "member_id,address\nA,1 New Road\nB,2 New Road\n"
    )
    for earlier in before:
        store(earlier)
    file, start = store.folder / "bank.csv", facts(store)
    runs, seen = kills(clones(store), line), Counter()
    after = facts(next(runs))
    assert after != start
    file.unlink(missing_ok=True)
    for killed in runs:
        killed("audit replay")
        state = facts(killed)
        assert state in (start, after)
        assert (
            state == after or not file.exists()
        )  # no file that the ledger does not know
        seen["whole" if state == after else "absent"] += 1
        killed(line)
        assert facts(killed) == after
        file.unlink(missing_ok=True)
    print(dict(seen))


def test_a_restore_is_whole_or_absent(kind, new_place):
    source = found(new_place("sqlite"), members=300)
    source("backup saved.db")
    places = iter(lambda: new_place(kind), None)
    for killed in kills(places, "restore saved.db"):
        killed("restore saved.db")
        assert events(killed) == events(source)

"""A large ledger is replayed in stretches, on several processes."""

import sqlite3
from contextlib import closing

import pytest

import ledger
from ledger.audit import replays
from ledger.store.threads import threaded


@pytest.fixture
def large(tontine, monkeypatch):
    """Four closes, of which the last restates the two before it, taken for a large ledger."""
    tontine.paying()("close --through 2024-02-29")
    tontine("record death --member B --date 2024-01-10")
    tontine("close")
    monkeypatch.setattr(replays, "_ROSTER", 1)
    monkeypatch.setattr(replays, "_WORTH_WORKERS", 0)
    return ledger.Ledger(tontine.ledger)


def test_it_finds_what_one_process_finds(large):
    with large.reading() as log:
        assert replays._stretches(log, None, 2) == [range(2), range(2, 4)]
    assert ledger.replay(large, workers=2) == ledger.replay(large)

    with closing(sqlite3.connect(large.file)) as database, database:
        database.execute("DROP TRIGGER blocks_no_update")
        database.execute(
            "UPDATE blocks SET data = (SELECT data FROM blocks WHERE close = 2) WHERE close = 3"
        )
    with pytest.raises(
        ledger.Damaged, match="close of 2024-03-31 was altered"
    ) as damage:
        ledger.replay(large, workers=2)
    assert damage.value.code == "block-damaged"


def test_threads_keep_the_order():
    assert threaded(str, range(7), 10**9) == list("0123456")

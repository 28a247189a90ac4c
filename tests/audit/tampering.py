"""What someone who holds the database file can do to it."""

import sqlite3
from contextlib import closing, contextmanager

from tests.audit import verifier


@contextmanager
def opened(tontine):
    with closing(sqlite3.connect(tontine.ledger)) as database, database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f"DROP TRIGGER {trigger}")
        yield database


def tamper(tontine, script, rehash=False):
    """With `rehash`, the chain is made valid again afterwards."""
    with opened(tontine) as database:
        before = database.total_changes
        database.executescript(script)
        assert database.total_changes > before
        previous = "0" * 64
        for event in verifier.read_events(database) if rehash else ():
            previous = verifier.event_hash(previous, event)
            database.execute(
                "UPDATE events SET hash = ? WHERE seq = ?", (previous, event["seq"])
            )

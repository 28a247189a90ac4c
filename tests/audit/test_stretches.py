"""The chain is checked in stretches, and wherever they are cut the same fault is named."""

import pytest

import ledger
from ledger.audit import chain
from tests.audit.tampering import tamper

# The terms, three members and their contributions come first.
LATE_DEATH = "(SELECT max(seq) FROM events WHERE kind = 'deaths')"


def checked(log, parts):
    for stretch in chain.stretches(log, parts):
        chain.check_stretch(log, stretch)
    return chain.check_ends(log)


@pytest.fixture
def pool(tontine):
    tontine.paying()("close --through 2024-01-31")
    tontine("record death --member B --date 2024-01-10")
    return tontine


def test_stretches_cover_the_log_once(pool):
    with ledger.Ledger(pool.ledger).reading() as log:
        head = log.head()
        for parts in (1, 2, 3, head.seq, 1000):
            ids = [seq for stretch in chain.stretches(log, parts) for seq in stretch]
            assert ids == list(range(1, head.seq + 1))
            assert checked(log, parts) == head


@pytest.mark.parametrize(
    ("script", "rehash", "code", "event"),
    [
        ("UPDATE events SET operator = 'Z' WHERE seq = 5", False, "chain-broken", 5),
        ("UPDATE events SET hash = 'f' WHERE seq = 4", False, "chain-broken", 4),
        ("DELETE FROM events WHERE seq = 6", False, "event-missing", 6),
        ("UPDATE events SET seq = -1 WHERE seq = 1", False, "event-missing", 1),
        ("UPDATE events SET seq = 0 WHERE seq = 1", False, "event-missing", 1),
        (
            "UPDATE personal SET salt = '' WHERE seq = 3",
            False,
            "personal-data-altered",
            3,
        ),
        ("INSERT INTO personal VALUES (6, '', '{}')", False, "personal-data-added", 6),
        ("INSERT INTO personal VALUES (0, '', '{}')", False, "personal-data-added", 0),
        (
            "INSERT INTO personal VALUES (999, '', '{}')",
            False,
            "personal-data-added",
            999,
        ),
        (
            f"UPDATE events SET restates_from = NULL WHERE seq = {LATE_DEATH}",
            True,
            "fact-never-restated",
            None,
        ),
    ],
)
def test_every_cut_names_the_same_fault(pool, script, rehash, code, event):
    tamper(pool, script, rehash)
    with ledger.Ledger(pool.ledger).reading() as log:
        last = log.head().seq
        for parts in range(1, last + 1):
            with pytest.raises(ledger.Damaged) as damage:
                checked(log, parts)
            assert damage.value.code == code
            assert damage.value.fields["event"] == (last if event is None else event)

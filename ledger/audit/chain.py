"""Checks that the log is what was recorded: no event edited, removed or moved."""

from collections.abc import Iterator

from sqlalchemy import func, select

from ledger import facts
from ledger.errors import Damaged
from ledger.events import kinds
from ledger.events.event import GENESIS, Event, chain, personal_digest
from ledger.history.personal import checked_details
from ledger.history.present import Present
from ledger.progress import Progress, silent
from ledger.store.log import E, Log, batches
from ledger.store.schema import PERSONAL

_HASH = Event._fields.index("hash")  # it covers the columns before it
_RESTORE = "Restore the ledger from a backup."


def first_hash(log: Log) -> str:
    return first.hash if (first := log.event(1)) else ""


def check_links(log: Log, progress: Progress = silent) -> None:
    """The hashes alone."""
    for _ in _linked(log, progress):
        pass


def check_chain(log: Log, progress: Progress) -> Event:
    """The hashes, and the personal data that they vouch for. Gives the last event."""
    closed, personal = "", set[int]()
    for events in _linked(log, progress):
        for event in events:
            if event.kind == kinds.CLOSE:
                closed = event.key
            elif (
                event.kind in facts.RESTATING
                and (event.date or "") <= closed
                and not event.restates_from
            ):
                raise Damaged(
                    f"No close restates {_named(event)}, although its period was closed. {_RESTORE}",
                    code="fact-never-restated",
                    event=event.seq,
                )
        personal |= _check_personal(log, events)
    head = events[-1]
    outside = select(func.min(PERSONAL.c.seq)).where(
        ~PERSONAL.c.seq.between(1, head.seq)
    )
    if (
        added := min(personal) if personal else log.connection.scalar(outside)
    ) is not None:
        raise Damaged(
            f"There is personal data for event {added}, which has none: the data was added outside the ledger, "
            f"or the event was removed. {_RESTORE}",
            code="personal-data-added",
            event=added,
        )
    for erasure in log.where(E.kind == kinds.ERASURE):
        if log.connection.scalar(
            select(func.count()).where(PERSONAL.c.seq.in_(erasure.values["events"]))
        ):
            raise Damaged(
                f"Personal data erased by {_named(erasure)} was put back. Erase the member again.",
                code="erased-data-put-back",
                event=erasure.seq,
            )
    return head


def _check_personal(log: Log, events: list[Event]) -> set[int]:
    """Gives the events that have personal data which they should not."""
    span = select(PERSONAL).where(PERSONAL.c.seq.between(events[0].seq, events[-1].seq))
    stored = {
        seq: personal_digest(salt, data)
        for rows in log.rows(span)
        for seq, salt, data in rows
    }
    tied = [
        e
        for e in events
        if e.kind in facts.WITH_PERSONAL_DATA and ',"personal":"' in e.payload
    ]
    # The digest is the last thing in a payload. Any other case is parsed, to be excused or named.
    checked_details(
        log,
        [
            e
            for e in tied
            if not e.payload.endswith(f',"personal":"{stored.get(e.seq)}"}}')
        ],
    )
    return stored.keys() - {event.seq for event in tied}


def check_blocks(present: Present, progress: Progress) -> None:
    """Every posting block against the digest in its close's event."""
    for number in range(present.next_close):
        for _ in present.closes.raw_blocks(number):
            pass
        progress("Checking postings", number + 1, present.next_close)


def _linked(log: Log, progress: Progress) -> Iterator[list[Event]]:
    """The whole log, each batch once its hashes are found good."""
    if (head := log.head()) is None:
        raise Damaged(f"The log is empty. {_RESTORE}", code="event-missing", event=1)
    expected, previous = 1, GENESIS
    for events in batches(log.where()):
        for event in events:
            if event.seq != expected:
                raise Damaged(
                    f"Event {expected} is missing from the log, before {_named(event)}. {_RESTORE}",
                    code="event-missing",
                    event=expected,
                )
            if (previous := chain(previous, event[:_HASH])) != event.hash:
                raise Damaged(
                    f"The hash chain breaks at {_named(event)}: it was edited or moved, or one before it was "
                    f"removed. {_RESTORE}",
                    code="chain-broken",
                    event=event.seq,
                )
            expected += 1
        yield events
        progress("Checking the chain", expected - 1, head.seq)


def _named(event: Event) -> str:
    return f"event {event.seq} ({event.kind} {' '.join(str(event.key).split())})"

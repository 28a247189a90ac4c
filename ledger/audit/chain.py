"""Checks that the log is what was recorded: no event edited, removed or moved."""

from sqlalchemy import func, select

from ledger.errors import Damaged
from ledger.events import kinds
from ledger.events.event import GENESIS, Event, chain
from ledger.history.known import DEALT
from ledger.progress import Progress
from ledger.store.log import Log, batches
from ledger.store.schema import PERSONAL

_RESTATING = {*DEALT, kinds.DEATHS.name} - {kinds.WITHDRAWALS.name}
_RESTORE = "Restore the ledger from a backup."


def check_chain(log: Log, progress: Progress) -> Event:
    """Gives the last event."""
    if (head := log.head()) is None:
        raise Damaged(f"The log is empty. {_RESTORE}")
    expected, previous, closed, personal = 1, GENESIS, "", 0
    for events in batches(log.where()):
        for event in events:
            if event.seq != expected:
                raise Damaged(f"Event {expected} is missing from the log, before {_named(event)}. {_RESTORE}")
            if (previous := chain(previous, event[:-1])) != event.hash:
                raise Damaged(
                    f"The hash chain breaks at {_named(event)}: it was edited or moved, or one before it was "
                    f"removed. {_RESTORE}"
                )
            expected += 1
            if event.kind == kinds.CLOSE:
                closed = event.key
            elif event.kind in _RESTATING and (event.date or "") <= closed and not event.restates_from:
                raise Damaged(
                    f"No close restates {_named(event)}, although its period was closed. {_RESTORE}"
                )
        personal += _check_personal(log, events)
        progress("Checking the chain", expected - 1, head.seq)
    if personal != log.connection.scalar(select(func.count()).select_from(PERSONAL)):
        raise Damaged(f"Personal data was added outside the ledger. {_RESTORE}")
    return head


def _check_personal(log: Log, events: list[Event]) -> int:
    """Gives how many of the events have personal data."""
    tied = [event for event in events if ',"personal":"' in event.payload]
    for event, values in zip(tied, log.details(tied), strict=True):
        if "personal" in values:
            raise Damaged(f"The personal data of {_named(event)} was removed outside the ledger. {_RESTORE}")
    return len(tied)


def _named(event: Event) -> str:
    return f"event {event.seq} ({event.kind} {' '.join(str(event.key).split())})"

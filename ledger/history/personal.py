"""Facts with their personal data, which lies outside the hash chain."""

from collections.abc import Sequence

from ledger.errors import Damaged, quoted
from ledger.events.event import Event, Payload
from ledger.events.kinds import ERASURE
from ledger.store.log import E, Log, batches


def checked_details(log: Log, events: Sequence[Event]) -> list[Payload]:
    """As `Log.details`, but personal data may be absent only where an erasure says so."""
    details = log.details(events)
    gone = [event for event, values in zip(events, details, strict=True) if values.pop("personal", None)]
    for some in batches(gone):
        erasures = log.where(E.kind == ERASURE, E.member.in_({event.member for event in some}))
        erased = {seq for erasure in erasures for seq in erasure.values["events"]}
        for event in some:
            if event.seq not in erased:
                raise Damaged(
                    f"The personal data of event {event.seq} ({event.kind} {quoted(event.key)}) was removed "
                    "outside the ledger. Restore the ledger from a backup."
                )
    return details

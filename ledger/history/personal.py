"""Facts with their personal data, which lies outside the hash chain."""

from collections.abc import Sequence

from ledger.errors import Damaged, quoted
from ledger.events.event import Event, Payload
from ledger.events.kinds import ERASURE
from ledger.facts.kind import F, FactKind
from ledger.store.log import E, Log, batches


def with_personal(log: Log, kind: FactKind[F], events: Sequence[Event]) -> list[F]:
    """The records of events of one kind, with whatever personal data has not been erased."""
    return list(map(kind.of, checked_details(log, events)))


def checked_details(log: Log, events: Sequence[Event]) -> list[Payload]:
    """As `Log.details`, but personal data may be absent only where an erasure says so."""
    details = log.details(events)
    gone = [
        event
        for event, values in zip(events, details, strict=True)
        if values.pop("personal", None)
    ]
    for some in batches(gone):
        erasures = log.where(
            E.kind == ERASURE, E.member.in_({event.member for event in some})
        )
        erased = {seq for erasure in erasures for seq in erasure.values["events"]}
        for event in some:
            if event.seq not in erased:
                raise Damaged(
                    f"The personal data of event {event.seq} ({event.kind} {quoted(event.key)}) was removed "
                    "outside the ledger. Restore the ledger from a backup.",
                    code="personal-data-removed",
                    event=event.seq,
                )
    return details

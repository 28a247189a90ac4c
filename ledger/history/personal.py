"""Facts with their personal data, which lies outside the hash chain."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from ledger.errors import Damaged, quoted
from ledger.events.event import Event, Payload, personal_digests, to_json, vouching_end
from ledger.events.kinds import ERASURE
from ledger.facts.kind import F, FactKind
from ledger.store.log import E, Log, batches
from ledger.store.schema import PERSONAL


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


class Detailed(NamedTuple):
    """Columns of some events."""

    seqs: Sequence[int]
    keys: Sequence[str]
    places: Sequence[int]
    details: list[str]  # JSON


def details_where(log: Log, *conditions: ColumnElement[bool]) -> Detailed:
    """The `checked_details` of members' facts, in the order of enrolment. One narrow query halves the time."""
    query = (
        select(E.seq, E.key, E.member, E.payload, PERSONAL.c.salt, PERSONAL.c.data)
        .outerjoin(PERSONAL, PERSONAL.c.seq == E.seq)
        .where(*conditions)
        .order_by(E.member, E.seq)
    )
    if not (rows := list(chain.from_iterable(log.rows(query)))):
        return Detailed([], [], [], [])
    seqs, keys, places, payloads, salts, texts = zip(*rows, strict=True)
    digests = personal_digests(*([one or "" for one in c] for c in (salts, texts)))
    details = list(map(_joined, payloads, texts, digests))
    # The rest are read the long way, to be excused or named.
    others = {seqs[at]: at for at, text in enumerate(details) if not text}
    for some in batches(others):
        events = list(log.where(E.seq.in_(some)))
        for event, values in zip(events, checked_details(log, events), strict=True):
            details[others[event.seq]] = to_json(values)
    return Detailed(seqs, keys, places, details)


def _joined(payload: str, personal: str | None, digest: str) -> str:
    """As one object; or empty, unless the payload vouches for just this data."""
    if personal is None:
        return "" if '"personal":' in payload else payload
    end = vouching_end(digest)
    return f"{payload[: -len(end)]},{personal[1:]}" if payload.endswith(end) else ""

"""Members' facts a column at a time. Making an `Event` of each would be most of the cost of an opening close."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, select

from ledger.arithmetic import Ints
from ledger.events.event import RETRACT, Event
from ledger.store.log import E, Log

_QUERY = select(E.kind, E.seq, E.member, E.action != RETRACT, E.date, E.payload)
_KIND = itemgetter(0)


class FactBatch(NamedTuple):
    """Some events of one kind."""

    kind: str
    seq: Ints
    member: Ints
    stands: Ints  # 0 for a retraction
    dates: Sequence[str | None]
    payloads: Sequence[str]


def fact_batches(
    log: Log, *conditions: ColumnElement[bool], in_order: bool = True
) -> Iterator[FactBatch]:
    """Each kind's events come in the order of the log, unless that is waived."""
    query = _QUERY.where(*conditions)
    for rows in log.rows(query.order_by(E.seq) if in_order else query):
        yield from _by_kind(rows)


def batches_of(events: Iterable[Event]) -> Iterator[FactBatch]:
    return _by_kind(
        (e.kind, e.seq, e.member, e.stands, e.date, e.payload) for e in events
    )


def _by_kind(rows: Iterable[tuple[Any, ...]]) -> Iterator[FactBatch]:
    for kind, some in groupby(sorted(rows, key=_KIND), _KIND):
        _, *numbers, dates, payloads = zip(*some, strict=True)
        seq, member, stands = np.array(numbers, np.int64)
        yield FactBatch(kind, seq, member, stands, dates, payloads)

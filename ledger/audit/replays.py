"""Derives every close again from the facts known when it was made, trusting no cache."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sqlalchemy import func, select

from ledger.advice.audit import CLEAR_CACHES
from ledger.audit.approvals import check_approvals
from ledger.audit.chain import check_chain
from ledger.close.columns import NOTHING
from ledger.close.summary import MONEY
from ledger.errors import Damaged, quoted
from ledger.history.derive import Derived, derive
from ledger.history.known import ROSTER_CACHE, Known
from ledger.history.present import Present
from ledger.history.reruns import state_cache
from ledger.progress import Progress, silent
from ledger.store import codec
from ledger.store.caches import ScratchCaches, StoredCaches
from ledger.store.database import Ledger
from ledger.store.schema import BLOCKS
from ledger.wording import count


@dataclass(frozen=True)
class Replayed:
    events: int
    closes: int
    last_close: date | None
    head: str  # the hash of the last event
    approved: int = 0  # closes and changes of approvers that needed approval, and had it

    def __str__(self) -> str:
        upto = f", to {self.last_close}," if self.last_close else ""
        signed = f"Checked the signatures of {count(self.approved, 'approval')}.\n" if self.approved else ""
        return (
            f"The hash chain holds over {count(self.events, 'event')}. Replayed {count(self.closes, 'close')}{upto} "
            f"with no difference from the books.\n{signed}Head of the log: {self.head}"
        )


def replay(ledger: Ledger, through: date | None = None, *, progress: Progress = silent) -> Replayed:
    """Raises `Damaged`, naming the first difference, unless the whole history holds."""
    with ledger.reading() as log, TemporaryDirectory() as scratch:
        head = check_chain(log, progress)
        present = Present(log)
        closes, last = present.closes, present.closed_by(through)
        booked, believed, caches = NOTHING, Known.at_first(log), ScratchCaches(Path(scratch))
        for number in range(last + 1):
            known = believed.until(closes.seq(number))
            derived = derive(closes, number, booked, believed, known, caches)
            _compare(present, number, derived)
            booked, believed = derived.carried, known
            progress("Replaying closes", number + 1, last + 1)
        _check_leftovers(present)
        day = present.calendar.date(last) if last >= 0 else None
        return Replayed(head.seq, last + 1, day, head.hash, check_approvals(log))


def clear_caches(ledger: Ledger, *, dry_run: bool = False) -> int:
    """Deletes every cache, which changes no figure. Gives how many there were."""
    with ledger.writing(dry_run) as log:
        caches = StoredCaches(log)
        found = len(caches.names())
        caches.keep_only([])
        return found


def _compare(present: Present, number: int, derived: Derived) -> None:
    """Equal bytes prove the stored postings add up too, as the derived ones have just been added up."""
    record = present.closes[number].record
    where = f"The close of {record.date} does not replay"
    for block, (stored, again) in enumerate(
        zip(present.closes.raw_blocks(number), derived.blocks, strict=False)
    ):
        if stored != again:
            was, now = codec.decode_whole(stored), codec.decode_whole(again)
            for name, change in sorted((now - was).arrays.items(), key=lambda item: item[0] not in MONEY):
                at = int(np.flatnonzero(change)[0])
                booked = int(was.widened(len(change))[name][at])
                place = block * codec.BLOCK + at
                member = present.log.member_ids([place]).get(place, "?")
                show = present.money.plain if name in MONEY else str
                raise Damaged(
                    f"{where}: {name} of member {quoted(member)} is "
                    f"booked as {show(booked)}, but the facts give {show(booked + int(change[at]))}.",
                    code="close-does-not-replay",
                    close=record.date,
                    figure=name,
                    member=member,
                )
    for name, value in derived.record:
        if value != getattr(record, name):
            raise Damaged(
                f"{where}: its event has {name} {getattr(record, name)}, but the facts give {value}.",
                code="close-does-not-replay",
                close=record.date,
                figure=name,
            )


def _check_leftovers(present: Present) -> None:
    """Finds blocks that no close names, and caches that are not what the log says."""
    counts = select(BLOCKS.c.close, func.count()).group_by(BLOCKS.c.close)
    stored = dict(present.log.connection.execute(counts).all())
    digests = {}
    for closed in present.closes:
        record = closed.record
        if stored.pop(record.number, 0) != len(record.blocks):
            raise Damaged(
                f"The close of {record.date} has posting blocks missing or added. Restore from a backup.",
                code="blocks-miscounted",
                close=record.date,
            )
        digests[ROSTER_CACHE] = record.roster
        digests |= {
            state_cache(c): d for c, d in (record.restatement.states if record.restatement else {}).items()
        }
    if stored:
        raise Damaged(
            f"There are posting blocks for close number {min(stored)}, but its event was removed from the log.",
            code="close-removed",
            number=min(stored),
        )
    caches = StoredCaches(present.log)
    for name in caches.names():
        if caches.get(name, digests.get(name, "")) is None:
            raise Damaged(
                f"The books replay, but the cache {quoted(name)} was altered outside the ledger. No close uses an "
                f"altered cache. {CLEAR_CACHES}",
                code="cache-altered",
                cache=name,
            )

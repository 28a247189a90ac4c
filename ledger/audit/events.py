"""The log for reading: each event, and each close's postings one by one."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from sqlalchemy import or_

from ledger.close.columns import ACCOUNTS, corrected, posting
from ledger.close.movements import MOVEMENTS
from ledger.events.event import Event
from ledger.events.kinds import CLOSE, ERASURE, HOLD, PAYMENT_STEP, TERMS
from ledger.facts import KINDS
from ledger.history.payment_runs import Run, Step
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.store.closes import closed
from ledger.store.codec import BLOCK
from ledger.store.database import Ledger
from ledger.store.log import E

_COLUMNS = (
    *("seq", "date", "kind", "action", "member_id", "account", "amount", "replaces", "reason"),
    *("restates_from", "operator", "recorded_at", "hash", "payload"),
)
# Corrections come first, as they do in a close.
_POSTINGS = [
    (name(posting(account, movement)), movement, action, account)
    for name, action in ((corrected, "correction"), (str, "posting"))
    for movement in MOVEMENTS
    for account in ACCOUNTS
]


def audit_log(ledger: Ledger, member_id: str | None = None) -> Listing:
    """A posting has the seq and hash of its close. Personal data is not in the log, so it is not shown."""

    def rows() -> Iterator[Row]:
        with ledger.reading() as log:
            present = Present(log)
            only = None if member_id is None else present.place(member_id)
            mine = or_(
                E.kind.in_([CLOSE, PAYMENT_STEP]), E.kind.in_([*KINDS, HOLD, ERASURE]) & (E.member == only)
            )
            for event in log.where() if only is None else log.where(mine):
                if only is not None and event.kind == PAYMENT_STEP:
                    yield from _own_payments(present, event, only)
                elif only is None or event.kind != CLOSE:
                    yield _event(present, event)
                if event.kind == CLOSE:
                    yield from _postings(present, event, only)

    return Listing(_COLUMNS, rows())


def _event(present: Present, event: Event) -> Row:
    values = {} if event.kind in (CLOSE, TERMS) else event.values
    amount = values.get("amount", values.get("total"))
    return (
        *(event.seq, event.date, event.kind, values.get("step", event.action)),
        *(values.get("member_id"), values.get("account")),
        present.money.decimal(amount) if isinstance(amount, int) else amount,
        *(event.replaces, event.reason, event.restates_from, event.operator, event.recorded_at),
        *(event.hash, event.payload),
    )


def _own_payments(present: Present, event: Event, place: int) -> Iterator[Row]:
    """One member's part in a step that many payments took."""
    run = Run(present, present.calendar.dealing(date.fromisoformat(event.date or "")), place)
    for amount in run.amounts[run.covered(Step(event, event.values))].tolist():
        row = _event(present, event)
        yield *row[:4], present.log.member_ids([place])[place], None, present.money.decimal(amount), *row[7:]


def _postings(present: Present, event: Event, only: int | None) -> Iterator[Row]:
    record, money = closed(event).record, present.money
    stamp = (None, None, None, event.operator, event.recorded_at, event.hash, None)
    for block in range(len(record.blocks)) if only is None else [only // BLOCK]:
        columns = present.closes.block(record.number, block)
        if not (found := [one for one in _POSTINGS if one[0] in columns.arrays]):
            continue
        amounts = np.column_stack([columns[name] for name, *_ in found])
        places, which = np.nonzero(amounts)
        if only is not None:
            places, which = places[places == only % BLOCK], which[places == only % BLOCK]
        first = block * BLOCK
        ids = present.log.member_ids(range(first, first + BLOCK) if only is None else [only])
        for at, one, amount in zip(
            places.tolist(), which.tolist(), amounts[places, which].tolist(), strict=True
        ):
            _, movement, action, account = found[one]
            yield (
                event.seq,
                event.date,
                movement,
                action,
                ids[first + at],
                account,
                money.decimal(amount),
                *stamp,
            )

"""Declares the steps that payments take. Each is one event, and stores the rows that it changes as it leaves them."""

from collections.abc import Sequence
from datetime import date

import msgspec
from msgspec import Struct, field

from ledger.events.event import Event
from ledger.history.references import REFUND
from ledger.register.rows import (
    CAME_BACK,
    CANCELLED,
    CLAIMED,
    DUE,
    ISSUED,
    LIVE,
    ONCE,
    PAID,
    RETURNED,
    SENT,
    SET_OFF,
    WITHHELD,
    Payments,
)

# A step is named after the state that it gives, or is one of these.
REISSUED = "reissued"
REFUNDED = "refunded"  # adds a payment, of a contribution that was retracted
RECLAIMED = "reclaimed"  # the deductions from a payment that was not due
MISDIRECTED = "misdirected"  # makes a claim of a payment, which is then due again
UNDONE = "undone"  # takes back an earlier step, for some of its payments
# These change no row.
COPIED = "copied"
TESTED = "tested"
WAITED = "waited"  # a file was asked for, and none of the close's payments could go
CLOSED, REOPENED = "account closed", "account open"
RECOVERED, WRITTEN_OFF = "recovered", "written off"  # of a claim

# This is the version of a step's payload. Formats 1 and 2 wrote version 1, which stores no rows.
WITH_ROWS = 2
Spans = dict[str, list[tuple[int, int]]]


class Moves(Struct, omit_defaults=True):
    """What a step does to the amount still due, and its debits in the books. Payments due take the other side."""

    due: int = 0
    bank: int = 0
    claims: int = 0
    deductions: dict[str, int] = field(default_factory=dict)
    # This is how much of each one-off deduction has gone, by its event. It is not booked.
    once: dict[int, int] = field(default_factory=dict)


class Planned(Struct, omit_defaults=True):
    """All that it takes to work a step's rows out again."""

    version: int  # of the plan
    known: int  # the last event that the plan knew
    day: str | None = None  # the pay day that it was given
    lives: int | None = None  # the last event from which it took deaths, if earlier
    pinned: Sequence[int] = ()  # the keys of rows that it was not to divide
    alive_on: str | None = None  # it took no death of this day or later


class Selection(Struct):
    """How version 1 names payments: for each type, spans of places; and each part by place, type and number."""

    members: Spans = field(default_factory=dict)
    parts: Sequence[tuple[int, str, int]] = ()


class Step(Struct, omit_defaults=True, kw_only=True):
    """The payload of a `payment` event, with the event itself. docs/stored-format.md describes each field."""

    name: str = field(name="step")
    on: str
    count: int
    total: int  # before deductions, and after any set-off
    deducted: dict[str, int] = field(default_factory=dict)
    member_id: str | None = None
    reference: str | None = None
    elsewhere: bool = False
    history: bool = False  # it was paid before the pool's payments were recorded here
    leaves_open: bool = False  # its pay day is still to be issued, to the others
    finishes: str | None = None  # the last pay day for which it left nothing to send
    refunds_only: bool = False
    passed_on: bool = (
        False  # it sent an estate what was due to someone in their lifetime
    )
    # Of a file:
    file: int = 0
    of_close: int | None = None
    format: str | None = None
    serial: int | None = None
    of_day: int = 0
    created: str | None = None
    before: int = 0
    continues: bool = False
    lost: bool = False  # it was issued by the ledger that this one was restored from
    # Of an account, the facts that give it:
    closed: Sequence[int] = ()
    open: Sequence[int] = ()
    # Of a refund:
    fact: int = 0
    override: bool = False
    received: str | None = None  # when the cash moved, if not on the step's own day
    # Of a claim:
    claim: int | None = None  # the member's place
    type: str | None = None
    row: int | None = None  # the key of the part
    whole: int | None = None  # the one sum that was laid on several parts
    unbooked: bool = False  # no close booked the claim, so it touches no account
    bank_reference: str | None = None
    # Of an undoing:
    undoes: int = 0
    of: str | None = None
    automatic: bool = False  # it followed from the facts, and no operator asked for it

    plan: Planned | None = None
    stored_moves: Moves | None = field(name="moves", default=None)
    blocks: dict[int, str] = field(default_factory=dict)  # digests, by number
    # Version 1 has these in place of the last three.
    members: Spans = field(default_factory=dict)
    parts: Sequence[tuple[int, str, int]] = ()
    to: dict[str, Selection] = field(default_factory=dict)
    adds: Sequence[tuple[int, str, int, int, str | None]] = ()

    # These are not in the payload.
    event: Event = Event._make([0] * len(Event._fields))
    close: int = 0  # that made the payments

    @classmethod
    def read(cls, event: Event, close: int) -> "Step":
        step = _decode(event.payload)
        step.event, step.close = event, close
        return step

    @property
    def seq(self) -> int:
        return self.event.seq

    @property
    def day(self) -> date:
        return date.fromisoformat(self.on)

    @property
    def net(self) -> int:
        return self.total - sum(self.deducted.values())

    @property
    def place(self) -> int | None:
        """Gives the member whom it concerns, if that is one only."""
        places = {
            place for spans in self.members.values() for span in spans for place in span
        }
        places.update([one[0] for one in self.parts], [one[0] for one in self.adds])
        return places.pop() if len(places) == 1 else self.event.member

    @property
    def had_gone(self) -> bool:
        """Says whether it only records money that had left already, which no approver can stop."""
        return self.elsewhere or self.lost or self.history

    @property
    def has_rows(self) -> bool:
        return self.event.version >= WITH_ROWS

    @property
    def restates(self) -> bool:
        """Says whether this is a cancellation that counts as never paid. Version 1 of the rules made a repayment."""
        return self.name == CANCELLED and self.event.restates_from is not None

    @property
    def takes_in_hand(self) -> bool:
        """Says whether it shows that the close's payments are recorded here, and were not made by hand."""
        if self.name in (PAID, WITHHELD, ISSUED):
            types = {*self.members, *(what for _, what, _ in self.parts)}
            return not self.refunds_only and types != {REFUND}
        return self.name == WAITED

    @property
    def moves(self) -> Moves:
        if self.has_rows:
            return self.stored_moves or Moves()
        total, held = self.total, {label: -n for label, n in self.deducted.items()}
        sending = Moves(-total, -self.net, 0, held)
        return {
            ISSUED: sending,
            PAID: sending,
            RETURNED: Moves(total, self.net, 0, self.deducted),
            CANCELLED: Moves(-total),
            SET_OFF: Moves(-total),
            REFUNDED: Moves(total, total),
            RECOVERED: Moves(0, total, -total),
            RECLAIMED: Moves(deductions=self.deducted),
        }.get(self.name, Moves())


_decode = msgspec.json.Decoder(Step).decode


def moves_between(before: Payments, after: Payments) -> Moves:
    """Works out what it comes to when some rows replace others."""
    moves = Moves()
    for sign, rows in ((-1, before), (1, after)):
        sent, claimed = rows.in_state(*SENT), rows.in_state(CLAIMED)
        # Retracting a contribution took its money out of the books' bank, where it stays until it is refunded.
        refunds = int(rows.gross[rows.of_type(REFUND) & rows.in_state(*LIVE)].sum())
        moves.due += sign * int(rows.amounts[rows.in_state(*DUE)].sum())
        moves.bank += sign * (refunds - int(rows.net[sent | claimed].sum()))
        moves.claims += sign * int(rows.net[claimed].sum())
        # Another system has remitted what it deducted, even if the rest comes back.
        by_another = (rows.elsewhere > 0) & rows.in_state(*SENT, CLAIMED, CAME_BACK)
        for label, amounts in rows.deducted.items():
            held = sign * int(amounts[sent & (rows.reclaimed == 0)].sum())
            remitted = sign * int(amounts[by_another].sum())
            moves.deductions[label] = moves.deductions.get(label, 0) - held + remitted
            moves.bank -= remitted
            once = rows.column(ONCE + label) * sent
            for at in once.nonzero()[0]:
                seq = int(once[at])
                moves.once[seq] = moves.once.get(seq, 0) + sign * int(amounts[at])
    moves.once = {seq: n for seq, n in moves.once.items() if n}
    moves.deductions = {label: n for label, n in moves.deductions.items() if n}
    return moves

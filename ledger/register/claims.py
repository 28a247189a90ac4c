"""Finds the claims: what reached the wrong person, or reached someone twice, and is to be got back.

A close books those of payments to the "estate" of someone alive, as one sum for a payment. Here that is laid on the
parts that were sent. Any other claim is a row in the state `claimed`.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledger.events.close import Unpaid
from ledger.history.references import ESTATE, TYPE_OF, Reference
from ledger.register.directory import Lives
from ledger.register.register import Register
from ledger.register.rows import CLAIMED, SENT, TO_ESTATE
from ledger.register.run import Run
from ledger.register.steps import RECOVERED, WRITTEN_OFF, Step
from ledger.store.codec import BLOCK

# This is the close that made a payment, the member's place, and its type.
Claimed = tuple[int, int, str]


class Claim(NamedTuple):
    reference: str  # of the payment
    close: int  # that made the payment
    place: int
    type: str
    row: (
        int | None
    )  # the key of what was sent; None where the payment only counts as made
    person: int  # the event that gives who received it
    since: date
    seq: int  # the close or the step that made it a claim
    booked: bool  # by a close, so that the payment counts as never paid
    amount: int  # what reached them
    deducted: Mapping[
        str, int
    ] = {}  # from a booked one, and so no longer to be remitted
    recovered: int = 0
    written_off: int = 0  # less what has been recovered of that

    @property
    def gross(self) -> int:
        return self.amount + sum(self.deducted.values())

    @property
    def open(self) -> int:
        return max(self.amount - self.recovered - self.written_off, 0)


def claims(register: Register, coming: Iterable[Unpaid] | None = None) -> list[Claim]:
    """Gives every claim that stands, open or not. `coming` is what a close that is being made adds."""
    made, day = register.made, register.references.calendar.date
    amounts: Counter[Claimed] = Counter()
    since: dict[Claimed, int] = {}
    for close in range(made + 1):
        for one in register.booked(close).misdirected if close < made else coming or ():
            payment = one.close, one.member, TYPE_OF[one.movement]
            amounts[payment] += one.amount
            since.setdefault(payment, close)
    then = register.until(register.closes.seq(made - 1)) if coming is None else register
    got_back, given_up = _totals(register, RECOVERED), _totals(register, WRITTEN_OFF)
    found: list[Claim] = []
    for payment, amount in (+amounts).items():
        close, place, what = payment
        seq = register.closes.seq(since[payment]) if since[payment] < made else 0
        name = register.references.text(Reference(close, what, place))
        whole = Claim(name, *payment, None, 0, day(since[payment]), seq, True, amount)
        parts = _parts(then.run(close, place), whole, got_back)
        found += _settled(parts, got_back, given_up)
    unbooked = {(claim.close, claim.row): claim for claim in _unbooked(register)}
    # Such a claim takes the place of one that a close booked on the same row, which the next close ends.
    found = [one for one in found if (one.close, one.row) not in unbooked]
    for claim in unbooked.values():
        found += _settled([claim], got_back, given_up)
    return sorted(found, key=lambda claim: (*claim[1:4], claim.row or 0))


_Totals = Counter[tuple[Claimed, int | None]]


def _totals(register: Register, name: str) -> _Totals:
    """By payment and row. Formats 1 and 2 named no row."""
    totals: _Totals = Counter()
    for step in register.standing(name):
        totals[_payment(step), step.row] += step.total
    return totals


def _payment(step: Step) -> Claimed:
    return step.close, step.claim or 0, step.type or ESTATE


def _of_row(run: Run, at: int, claim: Claim) -> Claim:
    rows = run.rows
    return claim._replace(
        reference=run.reference(at),
        row=int(rows.keys[at]),
        person=int(rows.person[at]),
        amount=int(rows.net[at]),
    )


def _parts(run: Run, whole: Claim, got_back: _Totals) -> list[Claim]:
    """A claim that has lapsed stays only for what was sent back, so that comes first. The earliest parts follow."""
    rows, left = run.rows, whole.amount
    sent = rows.in_state(*SENT) & rows.to(TO_ESTATE) & rows.of_type(whole.type)
    parts = [
        _of_row(run, at, whole)._replace(deducted=rows[[at]].deducted_in_all())
        for at in sorted(np.flatnonzero(sent).tolist(), key=lambda at: rows.day[at])
    ]
    repaid = [_share(part, got_back[whole[1:4], part.row]) for part in parts]
    left -= sum(one.gross for one in repaid)
    for at, (part, back) in enumerate(zip(parts, repaid, strict=True)):
        more = max(min(left, part.gross - back.gross), -back.gross)
        left -= more
        if not more:
            parts[at] = back
        elif back.gross + more < part.gross:
            parts[at] = part._replace(amount=back.gross + more, deducted={})
    return [one for one in (whole._replace(amount=left), *parts) if one.gross]


def _share(claim: Claim, net: int) -> Claim:
    """Gives some of a claim, with its share of the tax, which would otherwise be taken again if that is paid back."""
    if net == claim.amount:
        return claim
    share = Fraction(net, claim.amount or 1)
    taxes = {label: round(tax * share) for label, tax in claim.deducted.items()}
    return claim._replace(
        amount=net, deducted={label: tax for label, tax in taxes.items() if tax}
    )


def _settled(
    parts: list[Claim], got_back: _Totals, given_up: _Totals
) -> Iterator[Claim]:
    """What was recovered or written off of a whole payment is laid on its parts in turn."""
    payment = parts[0][1:4]
    back, gone = (one[payment, None] * parts[0].booked for one in (got_back, given_up))
    for claim in parts:
        own_back, own_gone = (
            one[payment, claim.row] if claim.row is not None else 0
            for one in (got_back, given_up)
        )
        recovered = back + own_back
        if claim is not parts[-1]:
            recovered = min(recovered, claim.amount)
        written_off = max(min(gone + own_gone, claim.amount - recovered), 0)
        back -= max(recovered - own_back, min(back, 0))
        gone -= max(written_off - own_gone, 0)
        yield claim._replace(recovered=recovered, written_off=written_off)


def _unbooked(register: Register) -> Iterator[Claim]:
    blocks = {
        (step.close, block)
        for step in register.steps
        if step.moves.claims and step.claim is None
        for block in step.blocks
    }
    for close, block in blocks:
        run = register.run(close, range(block * BLOCK, (block + 1) * BLOCK))
        for at in np.flatnonzero(run.rows.in_state(CLAIMED)).tolist():
            step = run.steps[int(run.rows.by[at])]
            payment = close, int(run.rows.place[at]), run.rows.type(at)
            claim = Claim("", *payment, None, 0, step.day, step.seq, False, 0)
            yield _of_row(run, at, claim)


def lapses(run: Run, claim: Claim, account: Lives | None) -> bool:
    """Whether a claim that a close booked is on a payment that was made once the account, as now known, had ended."""
    days = (
        run.rows.day[run.rows.keys == claim.row].tolist()
        if claim.type != ESTATE
        else []
    )
    made = date.fromordinal(days[0]) if days else run.date
    return bool(account and account.ended and account.ended <= made.isoformat())


def never_had(run: Run, claim: Claim, account: Lives | None) -> int:
    """Gives the gross that a claim's payee is not to keep. Of one that lapses, that is only what they repaid."""
    is_lapsing = claim.booked and lapses(run, claim, account)
    return (_share(claim, claim.recovered) if is_lapsing else claim).gross


def recovered(register: Register) -> dict[Claimed, int]:
    """Gives by payment what has come back of the claims that closes booked. It brings its share of the tax."""
    totals: Counter[Claimed] = Counter()
    steps = [step for step in register.standing(RECOVERED) if not step.unbooked]
    found = claims(register) if any(step.has_rows for step in steps) else []
    moved = {(claim.close, claim.row) for claim in found if not claim.booked}
    for step in (step for step in steps if (step.close, step.row) not in moved):
        totals[_payment(step)] += step.total
    for claim in found:
        totals[claim[1:4]] += _share(claim, claim.recovered).gross - claim.recovered
    return dict(+totals)


def claims_written_off(
    register: Register, coming: Iterable[Unpaid] | None = None
) -> int:
    """Sums the write-offs. One is undone by as much as is recovered of it, and when its claim lapses."""
    if not any(step.name == WRITTEN_OFF for step in register.steps):
        return 0
    return sum(claim.written_off for claim in claims(register, coming))


def claimed_deductions(register: Register) -> Counter[str]:
    """Sums by label what was deducted from the payments that closes have made claims."""
    totals: Counter[str] = Counter()
    for claim in claims(register):
        totals.update(claim.deducted)
    return totals

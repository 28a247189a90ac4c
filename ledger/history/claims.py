"""Claims: estate payments that were sent on a death since retracted, and are to be got back."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from ledger.events.close import Unpaid
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_steps import RECOVERED, WRITTEN_OFF
from ledger.history.references import ESTATE, Reference
from ledger.store.closes import Closes


class Claim(NamedTuple):
    reference: str  # of the payment
    close: int  # that made the payment
    place: int
    since: date  # the close that booked the claim
    amount: int  # 0 once it has lapsed
    recovered: int
    written_off: int  # less what has been recovered of that

    @property
    def open(self) -> int:
        return max(self.amount - self.recovered - self.written_off, 0)


def claims(history: PaymentHistory, coming: Iterable[Unpaid] = ()) -> list[Claim]:
    """Every claim that a close has booked, open or not. `coming` is what the next close adds."""
    amounts: Counter[tuple[int, int]] = Counter()
    since: dict[tuple[int, int], int] = {}
    for close in range(history.made + 1):
        for one in history.booked(close).misdirected if close < history.made else coming:
            amounts[one.close, one.member] += one.amount
            since.setdefault((one.close, one.member), close)
    got_back, given_up = _totals(history, RECOVERED), _totals(history, WRITTEN_OFF)
    return [
        Claim(
            history.references.text(Reference(close, ESTATE, place)),
            close,
            place,
            history.references.calendar.date(since[close, place]),
            amount,
            got_back[close, place],
            max(min(given_up[close, place], amount - got_back[close, place]), 0),
        )
        for (close, place), amount in sorted(amounts.items())
    ]


def recovered(closes: Closes, as_of: int) -> dict[tuple[int, int], int]:
    """By the close that made the payment, and the member's place."""
    return dict(+_totals(PaymentHistory(closes, as_of), RECOVERED))


def claims_written_off(closes: Closes, as_of: int, coming: Iterable[Unpaid] = ()) -> int:
    """A write-off is undone by as much as is recovered of it, and when its claim lapses."""
    history = PaymentHistory(closes, as_of)
    if not any(step.name == WRITTEN_OFF for step in history.steps):
        return 0
    return sum(claim.written_off for claim in claims(history, coming))


def _totals(history: PaymentHistory, name: str) -> Counter[tuple[int, int]]:
    totals: Counter[tuple[int, int]] = Counter()
    for step in history.steps:
        if step.name == name:
            totals[step.close, step.values["claim"]] += step.total
    return totals

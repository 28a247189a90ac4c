"""The cash that the steps of payments moved."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_steps import (
    ISSUED,
    PAID,
    RECLAIMED,
    RECOVERED,
    REFUNDED,
    RETURNED,
    SETTLES,
)


class Cash(NamedTuple):
    """One step as the books take it: debits, which add up to zero."""

    seq: int
    day: date
    words: str
    payments_due: int
    bank: int
    deductions: dict[str, int]  # by label
    claims: int


def cash_moved(history: PaymentHistory) -> Iterator[Cash]:
    """In the order of the log. A cancellation or a set-off moves no cash, and is not here."""
    for step in history.steps:
        seq, day, total = step.seq, step.day, step.total
        if step.name in (ISSUED, PAID, RETURNED):
            sign = SETTLES[step.name]
            taken = {label: -sign * amount for label, amount in step.deducted.items()}
            words = f"Payments of the close of {step.event.date} {step.name}"
            yield Cash(seq, day, words, sign * total, -sign * step.net, taken, 0)
        elif step.name == REFUNDED:
            # Retracting the contribution took its money out of the bank, where it still is.
            received = date.fromisoformat(step.values["received"])
            yield Cash(
                seq, received, "Contributions to be refunded", -total, total, {}, 0
            )
        elif step.name == RECOVERED:
            yield Cash(seq, day, "Claims recovered", 0, total, {}, -total)
        elif step.name == RECLAIMED:
            yield Cash(seq, day, "Deductions reclaimed", -total, 0, step.deducted, 0)

"""A tally of cash, kept as the bank would see it. It knows nothing of the ledger's books."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


class Payment(NamedTuple):
    close: int
    who: str
    movement: str  # or "refund"


@dataclass
class Transfer:
    """One attempt at a payment, or at a payee's share of it."""

    payment: Payment
    gross: int
    net: int
    to_estate: date | None  # the day, if it went to an estate's payee
    returned: bool = False


class Cash:
    def __init__(self):
        self.due = Counter()  # by payment
        self.transfers = {}  # by reference
        self.recorded = set()  # the closes of which something was sent or withheld
        self.trades = []  # at each close, by fund
        self.other_receipts = 0  # that no standing fact accounts for
        self.reclaimed = 0  # of deductions
        self.given_up = Counter()  # of claims, by payment

    def send(self, reference, payment, gross, net, to_estate=None):
        assert reference not in self.gone, f"{reference} is paid twice"
        assert 0 < gross <= self.due[payment], (
            f"{reference} is more than is due of {payment}"
        )
        self.due[payment] -= gross
        self.transfers[reference] = Transfer(payment, gross, net, to_estate)
        if payment.movement != "refund":
            self.recorded.add(payment.close)

    def take_back(self, reference):
        transfer = self.transfers[reference]
        transfer.returned = True
        self.due[transfer.payment] += transfer.gross

    @property
    def gone(self):
        return {
            reference: one
            for reference, one in self.transfers.items()
            if not one.returned
        }

    @property
    def deducted(self):
        return sum(one.gross - one.net for one in self.gone.values()) - self.reclaimed

    def passed_on(self):
        """By payment, what was due in life and went to an estate's payees, and the last day that any did."""
        found = {}
        for one in self.gone.values():
            if one.to_estate and one.payment.movement not in ("estate_paid", "refund"):
                amount, day = found.get(one.payment, (0, date.min))
                found[one.payment] = amount + one.gross, max(day, one.to_estate)
        return found

    def bank(self, paid_in):
        paid_out = sum(one.net for one in self.gone.values())
        invested = sum(trades.total() for trades in self.trades)
        return paid_in + self.other_receipts - paid_out - invested

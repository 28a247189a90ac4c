"""A tally of cash, kept as the bank would see it. It knows nothing of the ledger's books."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


class Payment(NamedTuple):
    close: int
    who: str
    movement: str  # or "refund"


def first_attempt(reference):
    return re.sub(r"(?<=[A-Z0-9])-\d{1,2}$", "", reference)


@dataclass(eq=False)
class Transfer:
    """One attempt at a payment, or at a payee's share of it."""

    reference: str
    payment: Payment
    gross: int  # less what was set off
    net: int
    payee: str = "member"
    name: str = ""
    day: date | None = None
    life: str | None = None  # whose estate
    returned: bool = False
    claimed: str | None = None  # "twice" or "astray", where no close books the claim
    recovered: int = 0
    given_up: int = 0

    @property
    def open(self):
        return max(self.net - self.recovered - self.given_up, 0)

    def is_turn_of(self, reference):
        return first_attempt(self.reference) == first_attempt(reference)


class Cash:
    def __init__(self):
        self.due = Counter()  # by payment
        self.transfers = []
        self.recorded = set()  # the closes of which something was sent or withheld
        self.sendings = Counter()  # by close, less the marks that were undone
        self.filed = set()  # those for which a file was asked
        self.trades = []  # at each close, by fund
        self.other_receipts = 0  # that no standing fact accounts for
        self.reclaimed = 0  # of deductions
        self.given_up = Counter()  # of claims on payments that only count as made
        self.without_cash = {}  # the payment behind each set-off's repayment, and None for a reclaim's

    def send(self, transfer):
        reference, payment = transfer.reference, transfer.payment
        assert not self.standing(reference), f"{reference} is paid twice"
        assert 0 < transfer.gross <= self.due[payment], (
            f"{reference} is more than is due of {payment}"
        )
        self.due[payment] -= transfer.gross
        self.transfers.append(transfer)
        if payment.movement != "refund":
            self.recorded.add(payment.close)
            self.sendings[payment.close] += 1

    def never_had(self, transfer):
        """Its payee is due it again, unless they had it twice and have repaid none of that."""
        for other in self.out:
            is_spare = (
                other.claimed == "twice"
                and not other.recovered
                and other.gross == transfer.gross
            )
            if (
                is_spare
                and other is not transfer
                and other.is_turn_of(transfer.reference)
            ):
                other.claimed = None
                return
        self.due[transfer.payment] += transfer.gross

    def take_back(self, transfer):
        if not transfer.claimed:
            self.never_had(transfer)
        transfer.returned = True

    @property
    def out(self):
        return [one for one in self.transfers if not one.returned]

    @property
    def gone(self):
        return [one for one in self.out if not one.claimed]

    def standing(self, reference):
        """The turn of a payment that counts as paid, if one does."""
        return next((one for one in self.gone if one.is_turn_of(reference)), None)

    def passed_on(self):
        """By payment, what was due in life and went to an estate's payees, and the last day that any did."""
        found = {}
        for one in self.gone:
            if one.payee == "estate" and one.payment.movement not in (
                "estate_paid",
                "refund",
            ):
                amount, day = found.get(one.payment, (0, date.min))
                found[one.payment] = amount + one.gross, max(day, one.day)
        return found

    def bank(self, paid_in):
        paid_out = sum(one.net for one in self.out)
        invested = sum(trades.total() for trades in self.trades)
        return paid_in + self.other_receipts - paid_out - invested

"""The recorded steps that move a close's payments: issued, withheld, returned and so on.

A step's payload has `step`, `on`, `count`, `total` (what it settles, before deductions) and the payments
that it takes: `members`, the spans of places for each type, and `parts`. docs/stored-format.md gives the rest.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from ledger.events.event import Event, Payload
from ledger.history.references import REFUND

# A payment's state is its last step. It starts as NEW, and a reissue makes it NEW again.
NEW = "new"
ISSUED = "issued"
WITHHELD = "withheld"
RETURNED = "returned"
CANCELLED = "cancelled"
PAID = "paid"  # without a file
SET_OFF = "set off"  # a payment takes this state only when nothing of it is left
STATES = (NEW, ISSUED, WITHHELD, RETURNED, CANCELLED, PAID, SET_OFF)
DUE = (NEW, WITHHELD, RETURNED)
SENT = (ISSUED, PAID)

REISSUED = "reissued"
DIVIDED = "divided"  # among an estate's payees
REFUNDED = "refunded"  # adds a payment, of a contribution that was retracted
# These leave every state as it is.
COPIED = "copied"
TESTED = "tested"
WAITED = (
    "waited"  # a file was asked for, and none of the close's payments could go in it
)
CLOSED, REOPENED = (
    "account closed",
    "account open",
)  # they name the facts that give the account
RECOVERED, WRITTEN_OFF = "recovered", "written off"  # of a claim
RECLAIMED = "reclaimed"  # the deductions from a payment that was not due

# What each step does to the amount due.
SETTLES = {ISSUED: 1, PAID: 1, CANCELLED: 1, SET_OFF: 1, RETURNED: -1, REFUNDED: -1}

# Who is paid.
TO_MEMBER, TO_SPOUSE, TO_ESTATE, TO_PROVIDER = "member", "spouse", "estate", "provider"
PAYEES = (TO_MEMBER, TO_SPOUSE, TO_ESTATE, TO_PROVIDER)


@dataclass(frozen=True)
class Step:
    event: Event
    close: int  # that made the payments

    @cached_property
    def values(self) -> Payload:
        return self.event.values

    @property
    def seq(self) -> int:
        return self.event.seq

    @property
    def name(self) -> str:
        return str(self.values["step"])

    @property
    def day(self) -> date:
        return date.fromisoformat(self.values["on"])

    @property
    def count(self) -> int:
        return int(self.values["count"])

    @property
    def total(self) -> int:
        return int(self.values["total"])

    @property
    def deducted(self) -> dict[str, int]:
        """By label."""
        return dict(self.values.get("deducted", {}))

    @property
    def net(self) -> int:
        return self.total - sum(self.deducted.values())

    @property
    def undoes(self) -> bool:
        """A cancellation under version 1 of the rules became a repayment instead, and restates nothing."""
        return self.name == CANCELLED and self.event.restates_from is not None

    @property
    def takes_in_hand(self) -> bool:
        """Whether it shows that the close's payments are recorded here, and were not made by hand."""
        if self.name in (PAID, WITHHELD, ISSUED):
            types = {
                *self.values["members"],
                *(what for _, what, _ in self.values.get("parts", [])),
            }
            return types != {REFUND}
        return self.name == WAITED

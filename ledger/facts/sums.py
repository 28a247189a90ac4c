"""Money that a member pays in, asks for, pays back or is forgiven."""

from ledger.facts.fields import AmountOrAll, Id, OwnAccount
from ledger.facts.kind import Correction, FactKind, Feeds, Late, Reach
from ledger.facts.record import Dated, Sum

SAME_SUM = ("member_id", "date", "amount")


class Contribution(Sum):
    """Money paid in, on the day that it reached the bank."""

    account: OwnAccount | None = None  # else it is split by the member's tontine_share


class Withdrawal(Dated):
    """A request for a lump sum, which a close pays whole or declines."""

    amount: AmountOrAll
    reference: Id | None = None


class Repayment(Sum):
    """Money paid back. It clears what is owing, and any more is dealt like a contribution."""

    # Version 1 of the rules recorded a cancelled payment as a repayment, and marked it so.
    cancels: bool | None = None


class WriteOff(Sum):
    """The most to forgive of what is owing."""


CONTRIBUTIONS = FactKind(
    name="contributions",
    singular="contribution",
    record=Contribution,
    identity=SAME_SUM,
    about="Record money paid in for a member.",
    feeds=Feeds.DEALING,
    reach=Reach.ITS_DATE,
    recurs=True,
    correction=Correction("contribution_changed"),
    rank=2,
)
# A lump sum stays at what was really paid, so no change to its request reaches back.
WITHDRAWALS = FactKind(
    name="withdrawals",
    singular="withdrawal",
    record=Withdrawal,
    identity=SAME_SUM,
    about="Record a request for a lump sum.",
    feeds=Feeds.DEALING,
    late=Late.REFUSED,
    request="lump-sum request",
    rank=3,
)
REPAYMENTS = FactKind(
    name="repayments",
    singular="repayment",
    record=Repayment,
    identity=SAME_SUM,
    about="Record money paid back, as after an overpayment.",
    feeds=Feeds.DEALING,
    reach=Reach.ITS_DATE,
    correction=Correction("repayment"),
    rank=4,
)
WRITE_OFFS = FactKind(
    name="write-offs",
    singular="write-off",
    record=WriteOff,
    identity=SAME_SUM,
    about="Forgive what a member or an estate owes.",
    feeds=Feeds.DEALING,
    reach=Reach.ITS_DATE,
    correction=Correction("repayment"),
    rank=5,
)

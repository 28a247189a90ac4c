"""Says what stands in the way of one account's payments, and what to do about it."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.actions import Action, Words, joined
from ledger.advice import cases as advice
from ledger.history.present import Present

_OF_A_PAYMENT = (
    "payment reissue",
    "payment cancel",
    "payment paid",
    "payment returned",
)


class Unsent(NamedTuple):
    """A payment that has yet to leave the bank."""

    reference: str
    day: date  # on which it would be paid
    amount: int
    name: str | None
    account: str | None
    status: str
    reason: str | None
    remedy: str | None  # None if it needs nothing but the next file


def unsent(present: Present, place: int) -> Iterator[Unsent]:
    if not present.register.due():
        return
    # The code that pays is slow to load.
    from ledger.payments.left_out import remedy
    from ledger.payments.obstacles import NOT_YET
    from ledger.payments.payroll import Payroll
    from ledger.payments.proposal import READY

    payroll = Payroll(present, restate=False)
    for proposal in payroll.proposals(place):
        rows = proposal.rows
        for at, one in enumerate(proposal.instructions(~rows.only([]))):
            status, reason = proposal.standing(at)
            goes = status == READY or reason == NOT_YET
            yield Unsent(
                one.reference,
                payroll.pay_day(proposal.run.close, int(rows.instalment[at])),
                one.net,
                one.account.name,
                one.account.number,
                status,
                reason,
                None if goes else remedy(status, reason or ""),
            )


def stuck(present: Present, one: Unsent) -> Words:
    because = f" ({one.reason})" if one.reason else ""
    advised = [
        Action(part.name, reference=one.reference)
        if isinstance(part, Action) and part.name in _OF_A_PAYMENT
        else part
        for part in Words(one.remedy or "").parts
    ]
    return Words(
        f"{one.reference}, of {present.money.grouped(one.amount)}, is {one.status}{because}. ",
        *advised,
    )


def what_is_unsent(present: Present, place: int) -> str:
    """Names the payments that are stuck, or else says how the rest go."""
    found = list(unsent(present, place))
    said = [stuck(present, one) for one in found if one.remedy]
    if len(said) < len(found):
        said.append(advice.PAY)
    return joined(said, " ") or advice.PAID_AFTER_CLOSE

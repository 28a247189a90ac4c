"""Says which of the payments that are due are not in a file, and what to do about each."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ledger.advice import payments as advice
from ledger.advice.cases import SETTLE_MATCH
from ledger.currency import Currency
from ledger.errors import Notice, quoted
from ledger.payments import obstacles
from ledger.payments.instruction import Instruction
from ledger.payments.life_holds import POSSIBLY_DEAD
from ledger.payments.proposal import READY, STOPPED, WAITING, Proposal
from ledger.register.rows import NEW, WITHHELD
from ledger.wording import count, some_of

_NAMED = 10
_REMEDIES = {
    **dict.fromkeys(obstacles.NEVER_DUE, advice.CLOSE_CANCELS),
    obstacles.MADE_UP: advice.ONE_OR_THE_OTHER + ".",
    obstacles.UNCHECKED: advice.SEE_NEEDS,
    POSSIBLY_DEAD: SETTLE_MATCH,
    obstacles.NO_PROOF: advice.GIVE_PROOF,
    obstacles.NO_DETAILS: advice.GIVE_ACCOUNT,
    obstacles.NO_SPOUSE_DETAILS: advice.GIVE_SPOUSE_ACCOUNT,
    obstacles.NO_PAYEE: advice.NAME_PAYEE,
    obstacles.NO_PAYEE_DETAILS: advice.GIVE_PAYEE_ACCOUNT,
    obstacles.NO_PROVIDER: advice.GIVE_PROVIDER_ACCOUNT,
    obstacles.NO_ORDER_DETAILS: advice.GIVE_ORDER_ACCOUNT,
    obstacles.NO_ORDER: advice.BACK_TO_MEMBER,
    obstacles.BAD_SHARES: advice.MEND_SHARES,
    obstacles.WHOSE_SUM: advice.NAME_WHOSE_SUM,
    obstacles.SET_OFF_FIRST: advice.SET_OFF_AFRESH,
    obstacles.ORDER_CHANGED: advice.REISSUE_FIRST,
    obstacles.PAID_OUT_SINCE: advice.SET_OFF_THE_DEBT,
    obstacles.UNAPPROVED: advice.APPROVE_DETAILS,
    obstacles.UNSIGNED: advice.APPROVE_PAYMENTS,
    obstacles.CLOSED: advice.REPLACE_ACCOUNT,
    obstacles.TOO_SMALL: "Each goes once its payee's total reaches [payments] minimum.",
}


@dataclass
class LeftOut:
    """For each status and reason: how many, how much, and the first few."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    totals: Counter[tuple[str, str]] = field(default_factory=Counter)
    named: dict[tuple[str, str], list[Instruction]] = field(default_factory=dict)
    by_hand: int = 0  # these get no warning

    def add(self, payment: Instruction, status: str, reason: str | None) -> None:
        why = status, reason or ""
        self.counts[why] += 1
        self.totals[why] += payment.net
        if self.counts[why] <= _NAMED:
            self.named.setdefault(why, []).append(payment)

    def add_unsent(self, proposal: Proposal) -> None:
        """Adds the rows of a proposal that no step has sent, but for those that were never to be in this file."""
        is_new = proposal.rows.in_state(NEW)
        unsent = proposal.unsent & ~(is_new & proposal.because(*obstacles.SIGNED_AHEAD))
        self.by_hand += int(
            (is_new & proposal.because(*obstacles.BY_HAND.values())).sum()
        )
        rows = np.flatnonzero(unsent).tolist()
        for at, payment in zip(rows, proposal.instructions(unsent), strict=True):
            self.add(payment, *proposal.standing(at))

    def warnings(self, money: Currency, lead: str) -> Iterator[Notice]:
        for (status, reason), number in self.counts.items():
            named, total = self.named[status, reason], self.totals[status, reason]
            shown = some_of(
                [f"{one.reference} ({quoted(one.member_id)})" for one in named], number
            )
            because = f" ({reason})" if reason else ""
            yield Notice(
                f"{lead}, {status}{because}: {count(number, 'payment')}, {money.grouped(total)}: {shown}. "
                + remedy(status, reason),
                code="payments-left-out",
                status=status,
                reason=reason,
                count=number,
                total=money.decimal(total),
                references=[one.reference for one in named],
            )


def remedy(status: str, reason: str) -> str:
    if status == STOPPED:
        return advice.STOPPED
    if status == READY:
        return "They will be in the next file."
    if status == WAITING:
        return _REMEDIES.get(reason, advice.PAY_ANOTHER_WAY)
    return _REMEDIES.get(reason, advice.DECIDE) if status == WITHHELD else advice.DECIDE

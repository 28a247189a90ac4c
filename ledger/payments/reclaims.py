"""Finds and takes back what was deducted from payments made after an account had ended."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, quoted
from ledger.history.owed import owed
from ledger.history.present import Present
from ledger.history.references import LUMP_SUM
from ledger.listings.listing import Listing, Row
from ledger.payments.debts import repay_without_cash, written_off_since
from ledger.register.directory import Directory
from ledger.register.rows import SENT, TO_MEMBER, TO_SPOUSE
from ledger.register.run import Run
from ledger.register.steps import RECLAIMED
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.wording import some_of


def _overdeducted(
    present: Present, place: int | None = None, given_back: bool = False
) -> Iterator[tuple[Run, Flags]]:
    register = present.register
    sent = {
        step.close for step in register.steps if step.name in SENT and step.deducted
    }
    lives = (
        Directory(present.log).lives(None if place is None else [place]) if sent else {}
    )
    for close in sorted(sent):
        day = present.calendar.date(close).isoformat()
        if gone := [
            whose for whose, one in lives.items() if one.ended and one.ended <= day
        ]:
            run = register.run(close, place)
            rows = run.rows
            theirs = (
                rows.of_members(gone)
                & rows.in_state(*SENT)
                & (rows.to(TO_MEMBER, TO_SPOUSE) | rows.of_type(LUMP_SUM))
            )
            side = rows.net > rows.amounts if given_back else rows.net < rows.amounts
            yield run, theirs & (rows.reclaimed == 0) & side


def reclaimable(
    present: Present, place: int | None = None
) -> dict[int, dict[str, int]]:
    """Gives by place and label what was deducted from payments to the dead, which their estates never had."""
    found: dict[int, Counter[str]] = defaultdict(Counter)
    for run, chosen in _overdeducted(present, place):
        for at in np.flatnonzero(chosen).tolist():
            found[int(run.rows.place[at])].update(run.rows[[at]].deducted_in_all())
    return {
        whose: {label: n for label, n in labels.items() if n}
        for whose, labels in sorted(found.items())
    }


def overpayments(ledger: Ledger) -> Listing:
    """Lists, of each overpayment that had deductions, what to ask the estate for and what to reclaim by label."""
    with Present.of(ledger) as present:
        found, money = reclaimable(present), present.money
        labels = sorted({label for amounts in found.values() for label in amounts})
        debts, ids, rows = owed(present), present.log.member_ids(found), list[Row]()
        for place, amounts in found.items():
            owing, back = int(debts[place]), sum(amounts.values())
            figures = (
                owing,
                max(owing - back, 0),
                back,
                *(amounts.get(x, 0) for x in labels),
            )
            rows.append((ids[place], *map(money.decimal, figures)))
    names = "member_id", "owing", "ask_estate", "reclaimable"
    return Listing((*names, *(f"reclaimable_{label}" for label in labels)), rows)


@dataclass(frozen=True)
class Reclaimed:
    member_id: str
    amounts: dict[str, Decimal]  # by label
    close: date  # that will deal it
    warnings: list[Notice] = field(default_factory=list)

    def __str__(self) -> str:
        if not self.amounts:
            return f"Nothing new: no deduction of {quoted(self.member_id)} is left to reclaim."
        taken = ", ".join(
            f"{amount:,f} of {label}" for label, amount in self.amounts.items()
        )
        return (
            f"Reclaimed {taken}, which comes off what the pool has to remit. "
            f"The close of {self.close} deals it as a repayment for {quoted(self.member_id)}."
        )


def reclaim_deductions(
    ledger: Ledger, member_id: str, *, reason: str | None = None, dry_run: bool = False
) -> Reclaimed:
    """Takes back what was deducted from payments made after a death, and credits it to the estate.

    If the debt was written off, it goes to the corrections account instead.
    """
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present, totals = Present(log), Counter[str]()
        place, today = present.place(member_id), present.today
        for run, chosen in list(_overdeducted(present, place)):
            for at in np.flatnonzero(chosen).tolist():
                row = run.rows[[at]].replaced(reclaimed=1)
                totals.update(taken := row.deducted_in_all())
                total = sum(taken.values())
                present.register.record(
                    run, RECLAIMED, row, today, why, total=total, deducted=taken
                )
                # A repayment comes before a write-off of its close, which it therefore undoes by as much.
                undone = next(
                    (e.date for e in written_off_since(present, place, run.date)), None
                )
                name = f"{run.reference(at)} deductions reclaimed"
                repay_without_cash(
                    present, place, total, name, why or "Deductions reclaimed", undone
                )
        amounts = {
            label: present.money.decimal(n) for label, n in sorted(totals.items())
        }
        back = [
            reference
            for run, chosen in (
                _overdeducted(present, place, given_back=True) if totals else ()
            )
            for reference in run.references(run.rows[chosen])
        ]
        words = (
            f"{some_of(back)} gave tax back after the death. "
            + advice.GIVEN_BACK_ALREADY
        )
        told = [Notice(words, code="tax-given-back-already", references=back)] * bool(
            back
        )
        return Reclaimed(
            member_id, amounts, present.calendar.date(present.next_close), told
        )

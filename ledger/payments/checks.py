"""Holds back the payments that may not go yet, each for the first reason that is found."""

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ledger.history.bank_accounts import Holder, changed_since
from ledger.history.owed import owed
from ledger.history.references import ARREARS, ESTATE, INCOME, REFUND
from ledger.payments import obstacles
from ledger.payments.addressing import addressed
from ledger.payments.excess_arrears import would_pay_twice
from ledger.payments.instruction import Instruction
from ledger.payments.life_holds import POSSIBLY_DEAD, held_lives
from ledger.payments.proposal import Proposal
from ledger.register.directory import Directory
from ledger.register.plan_facts import FLAWS
from ledger.register.rows import (
    NEW,
    TO_ESTATE,
    TO_MEMBER,
    TO_ORDER,
    TO_PROVIDER,
    TO_SPOUSE,
)
from ledger.register.run import covered_by

if TYPE_CHECKING:
    from ledger.payments.payroll import Payroll

_NO_ACCOUNT = {
    TO_MEMBER: obstacles.NO_DETAILS,
    TO_SPOUSE: obstacles.NO_SPOUSE_DETAILS,
    TO_PROVIDER: obstacles.NO_PROVIDER,
    TO_ORDER: obstacles.NO_ORDER_DETAILS,
}


def never_due(payroll: "Payroll", proposal: Proposal) -> None:
    """Holds back what the next close will cancel."""
    rows, run = proposal.rows, proposal.run
    for flaw in obstacles.DEAD, obstacles.ALIVE:
        proposal.hold_back(rows.flaw == FLAWS.index(flaw), flaw)
    if proposal.is_copy and not any(step.has_rows for step in run.steps.values()):
        return
    proposal.hold_back(run.withdrawn(rows, None), obstacles.WITHDRAWN)
    if proposal.is_copy:
        return
    if payroll.not_due is None:  # which never stops a pension
        proposal.hold_back(~rows.of_type(INCOME, ARREARS), obstacles.UNCHECKED)
    else:
        entries = [one for one in payroll.not_due if one.close == run.close]
        proposal.hold_back(covered_by(rows, entries)[0], obstacles.NOT_DUE)


def made_up(payroll: "Payroll", proposal: Proposal) -> None:
    """Holds back what arrears would pay twice. A copy of an earlier release's file stays as it was."""
    run = proposal.run
    if not proposal.is_copy or any(step.has_rows for step in run.steps.values()):
        twice = would_pay_twice(payroll.present, run, proposal.rows)
        proposal.hold_back(twice, obstacles.MADE_UP)


def paid_out_since(payroll: "Payroll", proposal: Proposal) -> None:
    """A claim puts a payment's money back in the account. If it is due again, that may have been paid out."""
    rows, register, present = proposal.rows, payroll.register, payroll.present
    again = ((rows.turn > 0) | (rows.part > 0)) & ~rows.of_type(ESTATE, REFUND)
    again &= (rows.order == 0) & (rows.net > 0)
    if proposal.is_copy or not again.any() or payroll.not_due is None:
        return
    claimed = {
        one.member
        for close in range(register.made)
        for one in register.booked(close).misdirected
        if one.close == proposal.run.close
    }
    if (again := again & rows.of_members(claimed)).any():
        proposal.hold_back(
            again & (owed(present)[rows.place] > 0), obstacles.PAID_OUT_SINCE
        )


def day_to_come(payroll: "Payroll", proposal: Proposal) -> None:
    """Comes before any hold, which may well have been released by that day."""
    if not proposal.is_copy:
        rows = proposal.rows
        later = payroll.to_come(proposal.run.close, rows) & rows.in_state(NEW)
        proposal.hold_back(later, obstacles.NOT_YET)


def on_hold(payroll: "Payroll", proposal: Proposal) -> None:
    proposal.hold_back(proposal.rows.of_members(payroll.on_hold), obstacles.ON_HOLD)


def without_proof_of_life(payroll: "Payroll", proposal: Proposal) -> None:
    rows = proposal.rows
    for life, paid in (
        (TO_MEMBER, (TO_MEMBER, TO_PROVIDER, TO_ORDER)),
        (TO_SPOUSE, (TO_SPOUSE, TO_PROVIDER)),
    ):
        asked = (place for place, whose in payroll.unanswered if whose == life)
        proposal.hold_back(rows.of_members(asked) & rows.to(*paid), obstacles.NO_PROOF)


def possibly_dead(payroll: "Payroll", proposal: Proposal) -> None:
    """Holds back what is for someone on a list of deaths, and for no one else on their account."""
    rows = proposal.rows
    held = held_lives(payroll.log)
    lives = Directory(payroll.log).lives({who.place for who in held})
    members = (who.place for who in held if who.life == TO_MEMBER)
    spouses = (
        place
        for place, account in lives.items()
        if (place, TO_SPOUSE, account.married or None) in held
    )
    for places, life in (members, TO_MEMBER), (spouses, TO_SPOUSE):
        theirs = rows.of_members(places) & rows.to(life, TO_PROVIDER)
        proposal.hold_back(theirs, POSSIBLY_DEAD)


def undecided(payroll: "Payroll", proposal: Proposal) -> None:
    """Holds back what the plan could not give a payee."""
    rows = proposal.rows
    for flaw in set(rows.flaw[rows.flaw > 0].tolist()):
        proposal.hold_back(rows.flaw == flaw, FLAWS[flaw] or "")
    proposal.hold_back(rows.to(TO_ESTATE) & (rows.person == 0), obstacles.NO_PAYEE)
    proposal.hold_back(rows.to(TO_ORDER) & (rows.person == 0), obstacles.NO_ORDER)


def without_an_account(payroll: "Payroll", proposal: Proposal) -> None:
    """Reads each payee's details, once. No account is needed where deductions take it all."""
    found, ready = defaultdict(list), proposal.ready
    for start, instructions, people in addressed(proposal.run, proposal.rows):
        payroll.progress("Checking payees", start, len(ready))
        proposal.keep(start, instructions)
        for at, (one, person) in enumerate(
            zip(instructions, people, strict=True), start
        ):
            if one.net and (reason := _against(payroll, one, person, ready[at])):
                found[reason].append(at)
            elif one.net and one.account.by_hand:
                proposal.by_hand[one.account.by_hand].append(at)
    for reason, rows in found.items():
        proposal.hold_back(rows, reason)


def _against(
    payroll: "Payroll", payment: Instruction, person: Holder, is_ready: bool
) -> str | None:
    number, by_hand = person.account.number, person.account.by_hand
    if not (number or by_hand):
        return _NO_ACCOUNT.get(payment.payee, obstacles.NO_PAYEE_DETAILS)
    if payroll.approved is not None and changed_since(
        payroll.log, person, payroll.approved
    ):
        return obstacles.UNAPPROVED
    if by_hand:
        return None
    if payroll.closed and (person.place, number) in payroll.closed:
        return obstacles.CLOSED
    if not (is_ready and (form := payroll.form)):
        return None
    too_large = form.most_total and payment.net > form.most_total
    return form.obstacle(payroll.pool, payment) or (
        obstacles.TOO_LARGE if too_large else None
    )


def below_the_minimum(payroll: "Payroll", proposal: Proposal) -> None:
    """Holds back all that is ready for one payee, from every close, while it is less than the pool's minimum."""
    rows, minimum = proposal.rows, payroll.pool.payments.minimum
    if proposal.is_copy or not minimum:
        return
    people, sums = proposal.ready_by_person()
    if (small := sums < minimum).any():
        elsewhere = payroll.ready_elsewhere(proposal.run)
        small[small] = [
            total + elsewhere[person] < minimum
            for person, total in zip(people[small], sums[small], strict=True)
        ]
        waits = proposal.ready & (rows.net > 0) & np.isin(rows.person, people[small])
        proposal.hold_back(waits, obstacles.TOO_SMALL)


def unsigned(payroll: "Payroll", proposal: Proposal) -> None:
    """Holds back, where the pool asks for that, whatever no approver has signed just as it stands."""
    if payroll.needs_signatures and not proposal.is_copy:
        proposal.hold_back(
            payroll.not_signed(proposal, proposal.ready), obstacles.UNSIGNED
        )


def paid_by_hand(payroll: "Payroll", proposal: Proposal) -> None:
    """Comes last, so that a cheque is listed only when nothing else holds it up."""
    for way, rows in proposal.by_hand.items():
        proposal.hold_back(rows, obstacles.BY_HAND[way])


Check = Callable[["Payroll", Proposal], None]
# A row is held back for the first reason that is found. One that is not in `obstacles.WITHHOLDING` only makes it wait.
CHECKS: list[Check] = [
    never_due,
    made_up,
    paid_out_since,
    day_to_come,
    on_hold,
    possibly_dead,
    without_proof_of_life,
    undecided,
    without_an_account,
    below_the_minimum,
    unsigned,
    paid_by_hand,
]

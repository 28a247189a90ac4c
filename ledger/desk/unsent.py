"""Says what the payments that have yet to leave the bank are waiting for."""

from collections import Counter

import numpy as np

from ledger.actions import say
from ledger.advice import payments as advice
from ledger.audit.approvals import payments_need_approval
from ledger.facts import OPENINGS
from ledger.history.present import Present
from ledger.payments import obstacles
from ledger.payments.pay_days import horizon, passed_over
from ledger.payments.usual_format import usual_format
from ledger.register.claims import Claim
from ledger.register.rows import DUE, NEW
from ledger.store.codec import BLOCK
from ledger.wording import count

_EXAMINED = 2000  # payments; any more are only counted, so that this stays quick
_READY, _BY_HAND = "ready to issue", "to make by cheque or by hand"


def unsent_needs(
    present: Present, claimed: list[Claim]
) -> tuple[list[str], str | None]:
    """Gives a sentence for each need, and the next step if that is to pay."""
    needs: list[str] = []
    register = present.register
    step, last, overdue = None, present.next_close - 1, passed_over(present)
    unfiled = (
        passed_over(present, horizon(present)) if present.pool.pay_days else overdue
    )
    form = usual_format(present)
    undecided, waiting = _unsent(
        present, [close for close in register.due() if close not in unfiled]
    )
    # Until a pool that was taken over issues its first file, the old system may still be paying.
    if last in unfiled and not register.files and present.log.holds(OPENINGS.name):
        step = say(
            "{}; or, if the old system has paid them, {}",
            advice.pay(form),
            advice.paid_elsewhere(present.calendar.date(last)),
        )
    elif unfiled or waiting[_READY]:
        step = say("{}; {dealing} says what to buy and sell", advice.pay(form))
    if awaits_signature(present):
        step = say("{}; then {}", advice.ASK_TO_SIGN, advice.pay(form))
    if earlier := [close for close in overdue if close != last]:
        marking = advice.mark_paid(present.calendar.date(earlier[-1]))
        needs.append(
            f"No payment file was issued for {count(len(earlier), 'earlier close')}. "
            + say("Issue each or, if they were paid another way, run `{}`.", marking)
        )
        oldest = advice.pay(form, present.calendar.date(earlier[0]))
        step = say("{}; or, if they are still to be paid, {}", marking, oldest)
    needs += [
        f"{claim.reference} is both unpaid and a claim, as a close with no file counts as paid. If it never "
        "left the bank, issue that close's file: it is withheld, and the next close cancels it and the claim."
        for claim in claimed
        if claim.open and claim.row is None and claim.close in unfiled
    ]
    if undecided:
        needs.append(
            f"{count(undecided, 'payment')} withheld or returned: reissue or cancel. "
            + advice.SEE_DUE
        )
    needs += [
        f"{count(number, 'payment')} {why}. "
        + (advice.SEE_CHEQUES if why == _BY_HAND else advice.SEE_DUE)
        for why, number in waiting.items()
        if number
    ]
    return needs, step


def awaits_signature(present: Present) -> bool:
    """Says whether any payment is ready but for an approver's signature."""
    if not payments_need_approval(present.log):
        return False
    from ledger.payments.checks import unsigned
    from ledger.payments.payroll import Payroll  # slow to load

    payroll = Payroll(present, restate=False)
    for close in payroll.closes:
        # Reading accounts is slow, so it is done only for members who lack a signature.
        rows = payroll.of(close, checks=[unsigned])
        lacking = rows.rows.place[rows.held] // BLOCK
        for block in np.unique(lacking).tolist():
            places = range(block * BLOCK, (block + 1) * BLOCK)
            if (
                payroll.of(close, places)
                .because(obstacles.UNSIGNED, obstacles.UNAPPROVED)
                .any()
            ):
                return True
    return False


def _unsent(present: Present, closes: list[int]) -> tuple[int, Counter[str]]:
    """How many payments need a decision, and how many wait for each other reason."""
    undecided, waiting = 0, Counter[str]()
    if not closes:
        return undecided, waiting
    from ledger.payments.payroll import Payroll  # slow to load

    payroll = Payroll(present, restate=False)
    for run in map(present.register.run, closes):
        if not len(
            due := run.rows.place[
                run.rows.in_state(*DUE) & ~payroll.to_come(run.close, run.rows)
            ]
        ):
            continue
        if len(due) > (room := max(_EXAMINED - waiting.total() - undecided, 0)):
            waiting["in no file yet"] += int((due >= due[room]).sum())
            run = present.register.run(run.close, range(int(due[room])))
        proposal = payroll.of(run)
        for reason, is_new in zip(
            proposal.reasons, proposal.rows.in_state(NEW), strict=True
        ):
            if reason == obstacles.NOT_YET:
                continue
            if is_new and reason in obstacles.BY_HAND.values():
                waiting[_BY_HAND] += 1
            elif reason in obstacles.NEVER_DUE:
                waiting[f"not due ({reason}), which the next close cancels"] += 1
            elif reason in obstacles.WITHHOLDING or not is_new:
                undecided += 1
            else:
                waiting[f"waiting ({reason})" if reason else _READY] += 1
    return undecided, waiting

"""What becomes of a payment that did not simply go out: returned, reissued, cancelled or paid another way."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ledger.actions import say
from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, Refused, quoted
from ledger.history.present import Present
from ledger.history.references import ESTATE, INCOME, LUMP_SUM, MOST_ATTEMPTS, REFUND
from ledger.payments import obstacles
from ledger.payments.cheques import on_list
from ledger.payments.choosing import FROM, NO_REISSUE, Choosing, in_words
from ledger.payments.closed_accounts import stop_account
from ledger.payments.consequences import follow_the_facts
from ledger.payments.counted_once import counted_already
from ledger.payments.left_out import remedy
from ledger.payments.pay_days import horizon, pay_days_due
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import WAITING, Proposal
from ledger.payments.settled import SHOWN, Settled, Tally
from ledger.payments.turns import record_return
from ledger.register.directory import Directory
from ledger.register.plan_facts import FLAWS
from ledger.register.rows import (
    CANCELLED,
    CLAIMED,
    DUE,
    NEW,
    PAID,
    RETURNED,
    SENT,
    TO_ESTATE,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import REISSUED
from ledger.store.codec import BLOCK
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.wording import some_of

_STILL_TO_GO = (*obstacles.BY_HAND.values(), obstacles.UNSIGNED, obstacles.UNAPPROVED)


def settle_payments(
    ledger: Ledger,
    step: str,
    references: Sequence[str] = (),
    *,
    member_id: str | None = None,
    close: date | None = None,
    through: date | None = None,
    day: date | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    elsewhere: bool = False,
    but: Sequence[str] = (),
    account_closed: bool = False,
    cheques: str | None = None,
) -> Settled:
    """Records payments as `returned`, `reissued`, `cancelled` or `paid`, all or none.

    Name them by `references`, where a file's stands for all in it; or take every one that the step can apply to,
    of a member, a close, or the closes through a date, `but` some members or references. `day` is when the bank paid
    or returned them. `elsewhere` says that another system paid them. `account_closed` stops later payments to
    the account that one came back from. `cheques` is the code of a list that `cheques` gave, and takes just those.
    """
    if step not in FROM:
        words = f"{quoted(step)} is not one of {', '.join(FROM)}."
        raise Refused(words, code="payment-step-unknown", step=step)
    selects = bool(member_id or close or through or cheques)
    if (
        bool(references) == selects
        or (references and but)
        or (step == RETURNED and selects)
    ):
        words = "Say which payments: give their references, or else options that select them."
        raise Refused(words, code="payments-not-named")
    if cheques and step != PAID:
        words = "A list of cheques can only be marked as paid. For any other step, give their references."
        raise Refused(words, code="payments-not-named")
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        check_happened(present, day)
        up_to = horizon(present) if cheques else day or present.today
        # A list of cheques is planned for the day of the next file, so that no payment is in both.
        payroll = Payroll(
            present, day=None if cheques else day or present.today, up_to=up_to
        )
        elsewhere = elsewhere and step == PAID
        everyone = bool(close or through) and not (member_id or cheques)
        work = _Settling(payroll, step, why, elsewhere, day, bool(through), everyone)
        choosing = Choosing(payroll, step, elsewhere, work.tally)
        before = len(present.register.steps)
        if selects:
            listed = on_list(payroll, cheques) if cheques else None
            for proposal, rows in choosing.selected(
                member_id, close, through, but, listed
            ):
                work.take_each_on_its_day(proposal, rows)
        for run, named in choosing.by_close(references):
            if step == RETURNED:
                work.take_back(run, choosing.sent(run, named, day), account_closed)
            else:
                for proposal, rows in choosing.due(run, named, day):
                    work.take_each_on_its_day(proposal, rows)
        if taken := present.register.steps[before:]:
            work.tally.warnings += follow_the_facts(
                present, min(one.close for one in taken)
            )
        work.tally.warnings += payroll.warnings(everyone and step == PAID)
        return work.tally.done(step, elsewhere, present.money)


def check_happened(present: Present, day: date | None) -> None:
    if day and day > present.today:
        words = say("{@date} {} is after today. Record this once it has happened.", day)
        raise Refused(words, code="date-in-future", date=day)


class _Settling:
    """One step, taken for any number of payments."""

    def __init__(
        self,
        payroll: Payroll,
        step: str,
        reason: str | None,
        elsewhere: bool,
        day: date | None,
        history: bool,
        everyone: bool,
    ) -> None:
        self.payroll, self.present, self.register = (
            payroll,
            payroll.present,
            payroll.register,
        )
        self.step, self.reason, self.elsewhere = step, reason, elsewhere
        self._day, self._history, self.tally = day, history, Tally()
        self._leaves_open = bool(payroll.pool.pay_days) and not everyone

    def _begin(self, run: Run, rows: Payments, on: date | None = None) -> date:
        # What another system paid, it paid when it was due.
        day = self._day or on or (run.date if self.elsewhere else self.present.today)
        if day < run.date:
            self.tally.faults.append(
                say(
                    "{@date} {} is before the close of {}, which made the payment.",
                    day,
                    run.date,
                )
            )
        self.tally.faults += counted_already(self.register, run, rows, self.step, day)
        return day

    def _count(self, run: Run, rows: Payments) -> None:
        places = rows.place[:SHOWN].tolist()
        ids = self.present.log.member_ids(places)
        self.tally.shown += run.references(rows[:SHOWN])
        self.tally.member_ids += [ids[place] for place in places]
        self.tally.count += len(rows)
        self.tally.total += int(rows.net.sum())

    def take_back(self, run: Run, chosen: Flags, account_closed: bool) -> None:
        if not len(rows := run.rows[chosen]):
            return
        day = self._begin(run, rows)
        for at in np.flatnonzero(chosen & account_closed).tolist():
            stop_account(self.present, run, at, self.reason)
        record_return(self.register, run, chosen, day, self.reason)
        self._count(run, rows)
        if rows.in_state(CLAIMED).all():
            self.tally.next_steps.append(
                "That settles the claim, and makes nothing more due."
            )
        else:
            self.tally.next_steps.append(
                advice.AFTER_CLOSED_ACCOUNT if account_closed else advice.AFTER_RETURN
            )

    def take_each_on_its_day(self, proposal: Proposal, chosen: Flags) -> None:
        """Instalments that were paid in the past, on no day that is given, were paid on their own."""
        numbers = proposal.rows.instalment
        if self._day or not (self.elsewhere or self._history):
            return self.take(proposal, chosen)
        days = self.payroll.paid_on(proposal.run.close)
        for number in np.unique(numbers[chosen]).tolist():
            # One that is named before its day was paid early.
            on = min(days[number - 1], self.present.today) if number else None
            self.take(proposal, chosen & (numbers == number), on)

    def take(self, proposal: Proposal, chosen: Flags, on: date | None = None) -> None:
        if not len(rows := proposal.rows[chosen]):
            return
        run, money = proposal.run, self.present.money
        day, deducted = self._begin(run, rows, on), sum(rows.deducted_in_all().values())
        self.payroll.record_divisions(proposal, chosen)
        if self.step == PAID:
            self.tally.faults += [
                f"{reference} cannot be marked as paid: {why}. " + remedy(WAITING, why)
                for why in obstacles.UNDIVIDED
                for reference in run.references(rows[rows.flaw == FLAWS.index(why)])
            ]
            self.payroll.send(
                proposal,
                PAID,
                chosen,
                day,
                self.reason,
                elsewhere=self.elsewhere,
                history=self._history,
                leaves_open=self._leaves_open,
                finishes=self._finished(run.close, rows),
            )
            told = f"That is net of {money.grouped(deducted)} deducted at the close of {run.date}."
            if self.elsewhere:
                told += " The other system remits that, and the books do not hold it."
            self.tally.next_steps += [told] * bool(deducted)
        elif self.step == REISSUED:
            self._check_reissue(proposal, chosen)
            rows = rows.moved(NEW, attempt=run.rows.next_attempts(rows))
            self.register.record(run, REISSUED, rows.unplanned(), day, self.reason)
        else:
            self._check_cancellation(run, rows)
            self._check_nothing_escapes_tax(proposal, chosen)
            self._warn_of_orders(proposal, rows)
            self._warn_of_lapsed_tax(proposal, rows)
            ended = rows.undeducted().moved(CANCELLED, day=day.toordinal(), flaw=0)
            self.register.record(run, CANCELLED, ended, day, self.reason, restates=True)
            told = f"The {money.grouped(deducted)} that would have been deducted goes back too."
            self.tally.next_steps += [told] * bool(deducted)
        self._count(run, rows)

    def _finished(self, close: int, paid: Payments) -> str | None:
        """Gives the last pay day that is over once some rows are paid. As with a file, an obstacle keeps none open."""
        present, days = self.present, self.payroll.paid_on(close)
        ends_its_own_day = (self.elsewhere or self._history) and not self._leaves_open
        if ends_its_own_day or not (last := int(paid.instalment.max())):
            return None
        up_to = max(horizon(present), days[last - 1])
        payroll = Payroll(present, restate=False, day=self.payroll.day, up_to=up_to)
        over = [
            one.day
            for one in pay_days_due(present)
            if one.close == close and not one.is_issued and one.day <= up_to
        ]
        # A large pool nearly always has something left to send in its first block.
        for first in range(0, present.log.enrolled(), BLOCK):
            if not over:
                break
            rest = payroll.of(close, range(first, first + BLOCK))
            left = rest.ready | rest.because(*_STILL_TO_GO)
            theirs = paid.keys[slice(*paid.place.searchsorted([first, first + BLOCK]))]
            left &= rest.rows.in_state(NEW) & ~rest.rows.among(theirs)
            for number in set(rest.rows.instalment[left].tolist()) - {0}:
                over = [day for day in over if day < days[number - 1]]
        return over[-1].isoformat() if over else None

    def _check_reissue(self, proposal: Proposal, chosen: Flags) -> None:
        run, rows = proposal.run, proposal.rows
        for at, payment in zip(
            np.flatnonzero(chosen).tolist(), proposal.instructions(chosen), strict=True
        ):
            reference, obstacle = payment.reference, proposal.reasons[at]
            if self.payroll.needs_signatures:
                self.tally.next_steps.append(advice.APPROVE_PAYMENTS)
            elif obstacle == obstacles.UNAPPROVED:
                self.tally.next_steps.append(
                    f"{reference} waits, as its account is new. "
                    + advice.APPROVE_DETAILS
                )
            self.tally.next_steps.append(
                advice.CHEQUES_NEXT if payment.account.by_hand else advice.PAY_NEXT
            )
            if obstacle in NO_REISSUE:
                about = in_words(obstacle, quoted(payment.member_id))
                self.tally.faults.append(
                    f"{reference} cannot be reissued: {about}. "
                    + NO_REISSUE[obstacle]
                    + "."
                )
            elif rows.attempt[at] >= MOST_ATTEMPTS:
                self.tally.faults.append(
                    f"{reference} has been reissued too often. Pay it by hand, or cancel it."
                )
            elif len(self.tally.warnings) < SHOWN and rows.state_of(at) == RETURNED:
                last = run.rows.person[run.rows.among(rows.keys[[at]] - 1)]
                then = Directory(run.log).people(last).values()
                is_by_file = payment.account.number and not payment.account.by_hand
                if is_by_file and payment.account in [one.account for one in then]:
                    words = f"{reference} came back from the account that it will go to again."
                    if obstacle == obstacles.CLOSED:
                        words = (
                            f"{reference} waits, as its account is closed. "
                            + advice.REPLACE_ACCOUNT
                        )
                    self.tally.warnings.append(
                        Notice(words, code="same-account-again", reference=reference)
                    )

    def _check_cancellation(self, run: Run, rows: Payments) -> None:
        for reference in run.references(rows[rows.of_type(REFUND)]):
            self.tally.faults.append(f"{reference} " + advice.REFUND_STANDS + ".")
        if parts := run.references(rows[rows.of_type(ESTATE) & (rows.part > 0)]):
            words = f"What {some_of(parts)} held goes back to the estate, to make up its payees' shares."
            self.tally.warnings.append(
                Notice(words, code="estate-part-cancelled", references=parts)
            )
        coming = self.present.calendar.date(self.present.next_close)
        self.tally.next_steps.append(
            f"Each counts as never paid. The close of {coming} puts its money back."
        )
        if rows.of_type(INCOME).any():
            self.tally.next_steps.append(advice.ARREARS)

    def _check_nothing_escapes_tax(self, proposal: Proposal, chosen: Flags) -> None:
        """The rest of a payment bears the deductions on what was set off. An estate's payee is not taxed on that."""
        rows = proposal.rows
        bears = (rows.set_off > 0) & np.any([n != 0 for n in rows.deducted.values()], 0)
        bears &= rows.of_type(LUMP_SUM) | ~rows.to(TO_ESTATE)
        bears &= chosen & ~proposal.because(*obstacles.NEVER_DUE)
        for reference in proposal.run.references(rows[bears]):
            self.tally.faults.append(
                f"{reference} cannot be cancelled: some of it was set off, and the rest bears the deductions on that. "
                + advice.UNDO_THE_SET_OFF
            )

    def _warn_of_lapsed_tax(self, proposal: Proposal, rows: Payments) -> None:
        """A part that went after the rest, as a freed set-off does, bore none of the deductions that the rest had."""
        whole = proposal.whole
        bare = whole.in_state(*SENT) & (whole.net == whole.gross)
        bare &= (whole.order == 0) & (whole.heir == 0)
        bore = (rows.net < rows.amounts) & (rows.order == 0)
        bore &= np.isin(rows.wholes, whole.wholes[bare])
        if parts := proposal.run.references(rows[bore]):
            words = f"{some_of(parts)} bore the deductions on another part, which has gone without any. "
            self.tally.warnings.append(
                Notice(
                    words + advice.TAX_LAPSES, code="deductions-lapse", references=parts
                )
            )

    def _warn_of_orders(self, proposal: Proposal, rows: Payments) -> None:
        """Arrears do not remember whose part was cancelled, so the orders would divide that part again."""
        whole = proposal.whole
        rest = whole[whole.in_state(*DUE, *SENT) & ~whole.among(rows.keys)]
        is_part = np.isin(rows.wholes, rest.wholes[rest.order > 0]) | (
            (rows.order > 0) & np.isin(rows.wholes, rest.wholes)
        )
        if parts := proposal.run.references(rows[is_part]):
            words = (
                f"A payment order divided the payment that held {some_of(parts)}, and the rest of it stands. "
                + advice.KEEP_THE_PART
            )
            self.tally.warnings.append(
                Notice(words, code="order-part-cancelled", references=parts)
            )

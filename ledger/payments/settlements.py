"""What becomes of a payment that did not simply go out: returned, reissued, cancelled or paid another way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, Refused, quoted
from ledger.events.event import Payload
from ledger.history.bank_accounts import changed_since
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_run import Run
from ledger.history.payment_steps import (
    CANCELLED,
    DIVIDED,
    DUE,
    ISSUED,
    NEW,
    PAID,
    REISSUED,
    RETURNED,
    SENT,
    SET_OFF,
    WITHHELD,
)
from ledger.history.present import Present
from ledger.history.references import (
    DEAL,
    ESTATE,
    FILE,
    INCOME,
    MOST_ATTEMPTS,
    REFUND,
    Reference,
)
from ledger.payments import obstacles
from ledger.payments.closed_accounts import stop_account
from ledger.payments.counted_once import counted_already
from ledger.payments.payees import Payees
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.wording import count, some_of

_SHOWN, _FAULTS_SHOWN = 10, 20
# The states from which each step can be taken.
_FROM = {RETURNED: SENT, REISSUED: (WITHHELD, RETURNED), CANCELLED: DUE, PAID: DUE}
_BECAUSE = {
    NEW: advice.NOT_ISSUED,
    ISSUED: advice.IS_ISSUED,
    PAID: advice.IS_PAID,
    WITHHELD: "was withheld, and never left the bank",
    RETURNED: "came back from the bank",
    CANCELLED: "was cancelled, and its money went back to the member's account",
    SET_OFF: "was set off against what the member owed",
    DIVIDED: "was divided among the estate's payees. Add the letter of one part, from A",
}
_NO_REISSUE = {
    obstacles.DEAD: "The next close cancels it, and pays the estate what is due",
    obstacles.ALIVE: "The next close cancels it, and puts the member's accounts right",
    obstacles.NOT_DUE: "The next close cancels it",
    obstacles.ON_HOLD: advice.RELEASE_FIRST,
}


@dataclass(frozen=True)
class Settled:
    step: str
    count: int
    total: Decimal
    already: int
    references: list[str]  # the first few, as they now are
    next_steps: list[str]
    warnings: list[Notice]

    def __str__(self) -> str:
        done = f"{count(self.count, 'payment')} {self.step}, total {self.total:,f}"
        done = (
            f"{done}: {some_of(self.references, self.count)}"
            if self.count
            else "Nothing new"
        )
        already = f"; {self.already:,} already {self.step}" if self.already else ""
        return "\n".join([f"{done}{already}.", *self.next_steps])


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
) -> Settled:
    """Records payments as `returned`, `reissued`, `cancelled` or `paid`, all or none.

    Name them by `references`, where a file's stands for all in it; or take every one that the step can apply to,
    of a member, a close, or the closes through a date, `but` some members or references. `day` is when the bank paid
    or returned them. `elsewhere` says that another system paid them. `account_closed` stops later payments to
    the account that one came back from.
    """
    if step not in _FROM:
        words = f"{quoted(step)} is not one of {', '.join(_FROM)}."
        raise Refused(words, code="payment-step-unknown", step=step)
    selects = bool(member_id or close or through)
    if (
        bool(references) == selects
        or (references and but)
        or (step == RETURNED and selects)
    ):
        words = "Say which payments: give their references, or else options that select them."
        raise Refused(words, code="payments-not-named")
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        work = Settling(
            present, PaymentHistory(present.closes), step, elsewhere and step == PAID
        )
        check_happened(present, day)
        chosen = (
            work.named(references, day)
            if references
            else work.selected(member_id, close, through, but)
        )
        for run, rows in chosen:
            if account_closed and step == RETURNED:
                work.close_accounts(run, rows, why)
            # What another system paid, it paid when it was due.
            work.take(
                run, rows, day or (run.date if work.elsewhere else present.today), why
            )
        return work.done()


def check_happened(present: Present, day: date | None) -> None:
    if day and day > present.today:
        words = f"--date {day} is after today. Record this once it has happened."
        raise Refused(words, code="date-in-future", date=day)


class Settling:
    """One step, taken for any number of payments. Faults are gathered, so that all are named at once."""

    def __init__(
        self,
        present: Present,
        history: PaymentHistory,
        step: str,
        elsewhere: bool = False,
    ) -> None:
        self.present, self.history, self.step, self.elsewhere = (
            present,
            history,
            step,
            elsewhere,
        )
        self.payees = Payees(present, history, restate=step != RETURNED)
        self.count = self.total = self.already = 0
        self.shown: list[str] = []
        self.faults: list[str] = []
        self.next_steps: list[str] = []
        self.warnings: list[Notice] = []
        self._by_name = self._closed = False

    def done(self) -> Settled:
        if self.faults:
            lines = self.faults[:_FAULTS_SHOWN]
            if more := len(self.faults) - len(lines):
                lines.append(f"... and {more:,} more.")
            words = "\n".join([*lines, "Nothing was recorded."])
            raise Refused(
                words, code="payment-step-refused", step=self.step, faults=self.faults
            )
        return Settled(
            "paid elsewhere" if self.elsewhere else self.step,
            self.count,
            self.present.money.decimal(self.total),
            self.already,
            self.shown[:_SHOWN],
            list(dict.fromkeys(self.next_steps)),
            self.warnings,
        )

    def named(
        self, texts: Sequence[str], day: date | None
    ) -> Iterator[tuple[Run, Flags]]:
        history, self._by_name = self.history, True
        by_close: dict[int, list[tuple[str, Reference]]] = defaultdict(list)
        for text in texts:
            found = history.references.read(text)
            if found and found.what == FILE and found in history.files:
                for close in {step.close for step in history.files[found].versions[0]}:
                    by_close[close].append((text, found))
            elif found and found.what not in (FILE, DEAL):
                by_close[found.close].append((text, found))
            else:
                self._unknown(text)
        for close, some in sorted(by_close.items()):
            run = history.run(close)
            chosen = run.nothing()
            for text, reference in some:
                if reference.what == FILE:
                    chosen |= self._of_file(run, reference)
                elif (row := self._row(run, text, reference, day)) is not None:
                    chosen[row] = True
            yield run, chosen

    def _unknown(self, text: str) -> None:
        self.faults.append(
            f"{quoted(text)} is not the reference of a payment. {advice.SEE_PAYMENTS}"
        )

    def _of_file(self, run: Run, reference: Reference) -> Flags:
        issued = {step.seq for step in self.history.files[reference].versions[0]}
        [sending] = [sending for sending in run.sendings if sending.step.seq in issued]
        in_file = run.only(sending.rows[sending.attempts == run.attempts[sending.rows]])
        if self.step == RETURNED:
            self.already += int(np.count_nonzero(sending.returned))
            return run.only(sending.rows[sending.returned == 0])
        return in_file & run.in_state(*_FROM[self.step])

    def _row(
        self, run: Run, text: str, reference: Reference, day: date | None
    ) -> int | None:
        """If the step can be taken."""
        if (row := run.row_of(reference)) is None:
            self._unknown(text)
            return None
        state, is_current = run.state(row), reference.attempt == run.attempts[row]
        came_back = any(
            sending.attempts[at] == reference.attempt and sending.returned[at]
            for sending, at in run.sendings_of(row)
        )
        if is_current and self.step == RETURNED and came_back and state in SENT:
            # It was then paid by hand under the same reference, so only a date tells a second return from the first.
            if day and _is_second_return(run, row, day):
                return row
            self.next_steps.append(advice.second_return(text))
        elif is_current and state in _FROM[self.step]:
            return row
        if (
            (is_current and self.step == state)
            or (self.step == RETURNED and came_back)
            or (not is_current and self.step == REISSUED)
        ):
            self.already += 1
        elif not is_current:
            self.faults.append(
                f"{text} was reissued as {run.reference(row)}. Use that reference."
            )
        else:
            self.faults.append(f"{text} {_BECAUSE[state]}.")
        return None

    def selected(
        self,
        member_id: str | None,
        close: date | None,
        through: date | None,
        but: Sequence[str],
    ) -> Iterator[tuple[Run, Flags]]:
        present, history = self.present, self.history
        member = None if member_id is None else present.place(member_id)
        only = present.close_on(close) if close else None
        (excepted, left), filed = self._excepted(but), history.filed()
        for number in history.due():
            if only not in (None, number) or (
                through and number > present.closed_by(through)
            ):
                continue
            run = history.run(number, member)
            wanted = ~np.isin(run.place, excepted)
            for reference in left:
                if (
                    reference.close == number
                    and (row := run.row_of(reference)) is not None
                ):
                    wanted[row] = False
            if self.step == PAID:
                # What a file left behind is known not to have been paid.
                yield (
                    run,
                    self._paid_by_hand(
                        run, wanted, left_by_file=bool(through) and number in filed
                    ),
                )
            else:
                yield (
                    run,
                    self._undecided(run, wanted & run.in_state(*_FROM[self.step])),
                )

    def _excepted(self, texts: Sequence[str]) -> tuple[list[int], list[Reference]]:
        """The members' places, and the payments. What is no payment's reference must be a member's ID."""
        places, payments, enrolled = [], [], self.present.log.places(set(texts))
        for text in texts:
            found = None if text in enrolled else self.history.references.read(text)
            if (
                found
                and self.history.run(found.close, found.place).row_of(found) is not None
            ):
                payments.append(found)
            else:
                places.append(self.present.place(text))
        return places, payments

    def _paid_by_hand(self, run: Run, wanted: Flags, left_by_file: bool) -> Flags:
        """One that was withheld, returned or reissued is known not to have been paid, so it must be named."""
        new = wanted & run.in_state(NEW)
        doubts = {"a file left it waiting": new & left_by_file}
        doubts["it was reissued"] = run.attempts > 1
        doubts["it is a refund"] = run.of_type(REFUND)
        if not self.elsewhere:
            doubts |= self._held_up(run, new)
        for why, doubted in doubts.items():
            self._stays_due(run, new & doubted, f"{why}. {advice.NAME_TO_MARK}")
            new = new & ~doubted
        return new

    def _held_up(self, run: Run, new: Flags) -> dict[str, Flags]:
        """By reason, those that were not to be paid, or had nobody to be paid to."""
        payees, estates = self._as_recorded, run.of_type(ESTATE)
        no_proof, no_payee = run.nothing(), run.nothing()
        asked = np.isin(run.place, [place for place, _ in payees.unanswered])
        for payment in payees.of(run, new & (estates | asked)):
            no_proof[payment.row] = payment.obstacle == obstacles.NO_PROOF
            no_payee[payment.row] = estates[payment.row] and not payment.holders
        return {
            "the member is on hold": np.isin(run.place, np.array([*payees.on_hold])),
            "it is withheld for proof of life": no_proof,
            "the estate has no payee": no_payee,
        }

    @cached_property
    def _as_recorded(self) -> Payees:
        """A correction that waits would hide a payment's other obstacles."""
        return Payees(self.present, self.history, restate=False)

    def _undecided(self, run: Run, chosen: Flags) -> Flags:
        kept = chosen.copy()
        for payment in self.payees.of(run, chosen):
            row, obstacle = payment.row, payment.obstacle
            if self.step == CANCELLED:
                # A cancellation cannot be undone, so a sound payment must be named by its reference.
                sound = run.state(row) == NEW and obstacle not in obstacles.WITHHOLDING
                kept[row] = not sound and run.type(row) != REFUND
            elif obstacle in _NO_REISSUE:
                kept[row] = False
                self._stays_due(
                    run, run.only([row]), f"{_about(obstacle, 'the member')}."
                )
        return kept

    def _stays_due(self, run: Run, rows: Flags, why: str) -> None:
        if number := int(rows.sum()):
            named = run.references(np.flatnonzero(rows)[:_SHOWN])
            words = f"{some_of(named, number)} {'stay' if number > 1 else 'stays'} due: {why}"
            self.warnings.append(
                Notice(words, code="payment-stays-due", references=named, count=number)
            )

    def close_accounts(self, run: Run, chosen: Flags, reason: str | None) -> None:
        for row in np.flatnonzero(chosen).tolist():
            stop_account(
                self.present, self.history, run, row, int(run.attempts[row]), reason
            )
        self._closed = True

    def take(self, run: Run, chosen: Flags, day: date, reason: str | None) -> None:
        if not chosen.any():
            return
        if day < run.date:
            self.faults.append(
                f"--date {day} is before the close of {run.date}, which made the payment."
            )
        self.faults += counted_already(self.history, run, chosen, self.step, day)
        more: Payload = {}
        to_deduct = 0  # so that every total is the net, as listed
        if self.step in (REISSUED, CANCELLED):
            to_deduct = sum(
                self.payees.routes(run).of(run, chosen)["deducted"].values()
            )
        if self.step == REISSUED:
            self._check_reissue(run, chosen)
        elif self.step == CANCELLED:
            self._check_cancellation(run, chosen)
            if to_deduct:
                also = self.present.money.grouped(to_deduct)
                self.next_steps.append(
                    f"The {also} that would have been deducted goes back too."
                )
        elif self.step == RETURNED:
            more["deducted"] = self.payees.routes(run).of(run, chosen)["deducted"]
            self.next_steps.append(
                advice.AFTER_CLOSED_ACCOUNT if self._closed else advice.AFTER_RETURN
            )
        else:
            more = self._paid_to(run, chosen)
        step = self.history.record(
            run, self.step, chosen, day, reason, restates=self.step == CANCELLED, **more
        )
        self.shown += run.references(np.flatnonzero(chosen)[:_SHOWN])
        self.count += step.count
        self.total += step.net - to_deduct

    def _paid_to(self, run: Run, chosen: Flags) -> Payload:
        """A whole close was paid by hand to the people whom it took to be alive."""
        then = None if self._by_name else self.present.closes.seq(run.close)
        more = Payees(self.present, self.history, then).routes(run).of(run, chosen)
        if deducted := sum(more["deducted"].values()):
            self.next_steps.append(
                f"That is net of {self.present.money.grouped(deducted)} deducted at the close of {run.date}."
            )
        return more | {"elsewhere": self.elsewhere or None}

    def _check_reissue(self, run: Run, chosen: Flags) -> None:
        for payment in self.payees.of(run, chosen):
            row, reference = payment.row, payment.instruction.reference
            if payment.obstacle in _NO_REISSUE:
                about = _about(payment.obstacle, quoted(payment.instruction.member_id))
                self.faults.append(
                    f"{reference} cannot be reissued: {about}. {_NO_REISSUE[payment.obstacle]}."
                )
            elif run.attempts[row] >= MOST_ATTEMPTS:
                self.faults.append(
                    f"{reference} has been reissued too often. Pay it by hand, or cancel it."
                )
            elif (
                len(self.warnings) < _SHOWN
                and run.state(row) == RETURNED
                and payment.holders
            ):
                *_, (sending, _) = run.sendings_of(row)
                same = not changed_since(
                    self.present.log, payment.holders[0], sending.step.seq
                )
                if same and payment.instruction.account.number:
                    words = f"{reference} came back from the account that it will go to again."
                    if payment.obstacle == obstacles.CLOSED:
                        words = f"{reference} waits, as its account is closed. {advice.REPLACE_ACCOUNT}"
                    self.warnings.append(
                        Notice(words, code="same-account-again", reference=reference)
                    )
        self.next_steps.append(advice.PAY_NEXT)

    def _check_cancellation(self, run: Run, chosen: Flags) -> None:
        for reference in run.references(np.flatnonzero(chosen & run.of_type(REFUND))):
            self.faults.append(f"{reference} {advice.REFUND_STANDS}.")
        if parts := run.references(
            np.flatnonzero(chosen & run.of_type(ESTATE) & (run.part > 0))
        ):
            words = f"What {some_of(parts)} held goes back to the estate, to make up its payees' shares."
            self.warnings.append(
                Notice(words, code="estate-part-cancelled", references=parts)
            )
        coming = self.present.calendar.date(self.present.next_close)
        self.next_steps.append(
            f"Each counts as never paid. The close of {coming} puts its money back."
        )
        if (chosen & run.of_type(INCOME)).any():
            self.next_steps.append(advice.ARREARS)


def _is_second_return(run: Run, row: int, day: date) -> bool:
    *_, (earlier, at), (latest, _) = run.sendings_of(row)
    return day > run.days[int(earlier.returned[at])] and day >= latest.step.day


def _about(obstacle: str, member: str) -> str:
    return (
        f"it is {obstacle}"
        if obstacle == obstacles.NOT_DUE
        else f"{member} is {obstacle}"
    )

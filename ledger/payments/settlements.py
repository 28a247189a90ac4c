"""What becomes of a payment that did not simply go out: returned, reissued, cancelled or paid another way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from ledger.arithmetic import Flags
from ledger.errors import Refused, quoted
from ledger.events.event import RETRACT, Draft
from ledger.events.kinds import CANCELS
from ledger.facts import REPAYMENTS
from ledger.history.payment_runs import (
    CANCELLED,
    DUE,
    ISSUED,
    KINDS_OF_PAYMENT,
    NEW,
    PAID,
    REISSUED,
    RETURNED,
    WITHHELD,
    Run,
    amounts_due,
)
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference, References
from ledger.payments.payees import ALIVE, DEAD, ON_HOLD, WITHHOLDING, Payees, Payment
from ledger.store.database import Ledger
from ledger.store.log import batches, one_line
from ledger.wording import count, some_of

# The states from which each step can be taken.
_FROM = {RETURNED: (ISSUED, PAID), REISSUED: (WITHHELD, RETURNED), CANCELLED: DUE, PAID: DUE}
_BECAUSE = {
    NEW: "has not been issued. Once nothing holds it up, `tontine payments` issues it under this reference",
    ISSUED: "was issued, and counts as paid. If the bank did not pay it, run `tontine payment returned` first",
    PAID: "was paid. If it came back, run `tontine payment returned` first",
    WITHHELD: "was withheld, and never left the bank",
    CANCELLED: "was cancelled, and its money went back to the member's account",
}
_NO_REISSUE = {
    DEAD: "Cancel it, and the next close pays the estate what is due",
    ALIVE: "Cancel it, and the next close puts the member's accounts right",
    ON_HOLD: "Run `tontine release` first",
}


@dataclass(frozen=True)
class Settled:
    step: str
    count: int
    total: Decimal
    already: int
    references: list[str]  # the first few, as they now are
    next_steps: list[str]
    warnings: list[str]

    def __str__(self) -> str:
        done = f"{count(self.count, 'payment')} {self.step}, total {self.total:,f}"
        done = f"{done}: {some_of(self.references, self.count)}" if self.count else "Nothing new"
        return "\n".join(
            [done + f"; {self.already:,} already {self.step}" * bool(self.already) + ".", *self.next_steps]
        )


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
) -> Settled:
    """Records payments as `returned`, `reissued`, `cancelled` or `paid`, all or none.

    Name them by `references`, where a file's stands for all in it; or take every one that the step can apply to,
    of a member, a close, or the closes through a date. `day` is when the bank paid or returned them.
    """
    if step not in _FROM:
        raise Refused(f"{quoted(step)} is not one of {', '.join(_FROM)}.")
    if bool(references) == bool(member_id or close or through) or (step == RETURNED and not references):
        raise Refused("Say which payments: give their references, or else options that select them.")
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        work = _Settling(Present(log), step, why, day)
        for run, chosen in work.named(references) if references else work.selected(member_id, close, through):
            work.take(run, chosen)
        if work.faults:
            more = [f"... and {len(work.faults) - 20:,} more."] * (len(work.faults) > 20)
            raise Refused("\n".join([*work.faults[:20], *more, "Nothing was recorded."]))
        total, next_steps = work.present.money.decimal(work.total), list(dict.fromkeys(work.next_steps))
        return Settled(step, work.count, total, work.already, work.shown[:10], next_steps, work.warnings)


class _Settling:
    def __init__(self, present: Present, step: str, reason: str | None, day: date | None) -> None:
        self.present, self.step, self.reason, self.day = present, step, reason, day or present.today
        self.payees = Payees(present.log, None)
        self.count = self.total = self.already = 0
        self.shown, self.faults, self.warnings, self.next_steps = (list[str]() for _ in range(4))
        if self.day > present.today:
            raise Refused(f"--date {day} is after today. Record this once it has happened.")

    def named(self, texts: Sequence[str]) -> Iterator[tuple[Run, Flags]]:
        references = References.of(self.present.timeline.founding)
        by_close: dict[int, list[tuple[str, Reference]]] = defaultdict(list)
        for text in texts:
            found = references.read(text)
            if found and found.what != DEAL and found.close < self.present.next_close:
                by_close[found.close].append((text, found))
            else:
                self._unknown(text)
        for close, some in sorted(by_close.items()):
            run = Run(self.present, close)
            chosen = run.nothing()
            for text, reference in some:
                if reference.what != FILE:
                    self._choose(run, chosen, text, reference)
                elif reference.place < len(run.files) and reference.attempt == 1:
                    file = run.files[reference.place]
                    able = run.covered(file) & run.in_state(*_FROM[self.step])
                    chosen |= able & (run.attempts_at(file) == run.attempts)
                else:
                    self._unknown(text)
            yield run, chosen

    def _unknown(self, text: str) -> None:
        self.faults.append(
            f"{quoted(text)} is not the reference of a payment. `tontine payments` lists them."
        )

    def _choose(self, run: Run, chosen: Flags, text: str, reference: Reference) -> None:
        row, column = cell = reference.place, KINDS_OF_PAYMENT.index(reference.what)
        if row >= len(run.amounts) or run.amounts[cell] <= 0 or reference.attempt > run.attempts[cell]:
            self._unknown(text)
            return
        state, taken = (
            run.state(row, column),
            [s.name for s, n in run.history(*cell) if n == reference.attempt],
        )
        if reference.attempt == run.attempts[cell] and state in _FROM[self.step]:
            chosen[cell] = True
        elif self.step == state if reference.attempt == run.attempts[cell] else self.step in taken[-2:]:
            self.already += 1
        elif reference.attempt < run.attempts[cell]:
            self.faults.append(f"{text} was reissued as {run.reference(row, column)}. Use that reference.")
        else:
            self.faults.append(f"{text} {_BECAUSE[state]}.")

    def selected(
        self, member_id: str | None, close: date | None, through: date | None
    ) -> Iterator[tuple[Run, Flags]]:
        present = self.present
        member = None if member_id is None else present.place(member_id)
        only = present.close_on(close) if close else None
        for number in amounts_due(present):
            if only in (None, number) and number <= present.closed_by(through):
                run = Run(present, number, member)
                # One that was withheld or returned is known not to have been paid, so it must be named.
                chosen = run.in_state(NEW) if self.step == PAID else run.in_state(*_FROM[self.step])
                skipped = {PAID: [ON_HOLD], REISSUED: list(_NO_REISSUE)}.get(self.step, [])
                for payment in self.payees.of(run, chosen.copy()):
                    sound = run.state(*payment[:2]) == NEW and payment.obstacle not in WITHHOLDING
                    # A cancellation cannot be undone, so a sound payment must be named by its reference.
                    if self.step == CANCELLED and sound:
                        chosen[payment.row, payment.column] = False
                    elif payment.obstacle in skipped:
                        chosen[payment.row, payment.column] = False
                        self.warnings.append(
                            f"{payment.reference} stays due: the member is {payment.obstacle}."
                        )
                yield run, chosen

    def take(self, run: Run, chosen: Flags) -> None:
        if not chosen.any():
            return
        if self.day < run.date:
            self.faults.append(
                f"--date {self.day} is before the close of {run.date}, which made the payment."
            )
        for some in batches(self.payees.of(run, chosen)):
            self._check(run, some)
            if self.step == CANCELLED and not self.faults:
                self._repay(some)
            self.shown += [run.reference(p.row, p.column, self._attempt(run, p)) for p in some[:10]]
        step = run.record(self.step, chosen, self.day, self.reason)
        self.count += step.values["count"]
        self.total += step.values["total"]
        if self.step == REISSUED:
            self.next_steps.append(f"Next: tontine payments --close {run.date} --format pain.001 (or csv)")
        elif self.step == RETURNED:
            self.next_steps.append(
                "Each is due again, until `tontine payment reissue` or `tontine payment cancel`. "
                "Later payments go to the same account, unless you change it or run `tontine hold`."
            )

    def _attempt(self, run: Run, payment: Payment) -> int:
        return int(run.attempts[payment.row, payment.column]) + (self.step == REISSUED)

    def _check(self, run: Run, payments: list[Payment]) -> None:
        # Money recorded as a repayment has gone back to the member's account, so it is not due as well.
        for key, event in self.present.log.latest(REPAYMENTS.name, [p.reference for p in payments]).items():
            if event.action != RETRACT:
                self.faults.append(
                    f"{key} is already recorded as a repayment, which would count its money twice. "
                    f"If that was a mistake, run `tontine retract repayment {key}` first."
                )
        for payment in payments if self.step == REISSUED else ():
            if payment.obstacle in _NO_REISSUE:
                self.faults.append(
                    f"{payment.reference} cannot be reissued: {quoted(payment.member_id)} is {payment.obstacle}. "
                    f"{_NO_REISSUE[payment.obstacle]}."
                )
            elif len(self.warnings) < 10 and run.state(payment.row, payment.column) == RETURNED:
                sent = max(s.event.seq for s, _ in run.history(*payment[:2]) if s.name in (ISSUED, PAID))
                if payment.account.iban and not self.payees.changed(payment.details, payment.account, sent):
                    self.warnings.append(
                        f"{payment.reference} came back from the account that it will go to again."
                    )

    def _repay(self, payments: list[Payment]) -> None:
        """Dated so that the next close deals it, together with any late death that caused it."""
        present, log = self.present, self.present.log
        last, coming = (present.calendar.date(present.next_close + shift) for shift in (-1, 0))
        day = max(min(present.today, coming), last + timedelta(1)).isoformat()
        places = log.places(payment.member_id for payment in payments)
        retracted = log.latest(REPAYMENTS.name, [payment.reference for payment in payments])
        log.append(
            Draft(
                REPAYMENTS.name,
                p.reference,
                {
                    "member_id": p.member_id,
                    "date": day,
                    "amount": p.amount,
                    "reference": p.reference,
                    CANCELS: True,
                },
                places[p.member_id],
                day,
                replaces=retracted[p.reference].seq if p.reference in retracted else None,
                reason=self.reason,
                version=REPAYMENTS.version,
            )
            for p in payments
        )
        self.next_steps.append(f"Each is recorded as a repayment, which the close of {coming} will deal.")

"""Takes back a step that was recorded for a payment, by recording another. A file that was issued stays a fact."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, Refused, quoted
from ledger.events.event import RECORD, Event
from ledger.facts import MEMBERS, REPAYMENTS
from ledger.history.present import Present
from ledger.history.references import ARREARS, INCOME, MOST_PARTS
from ledger.payments.counted_once import part_taken_back
from ledger.payments.debts import record_version, reduce_repayment
from ledger.payments.excess_arrears import in_excess, way_back
from ledger.payments.turns import arrived_after_all, due_again
from ledger.register.plan import part_of
from ledger.register.rows import (
    CANCELLED,
    CLAIMED,
    DUE,
    LIVE,
    NEW,
    NONE,
    PAID,
    RETURNED,
    SENT,
    SET_OFF,
    VOID,
    WITHHELD,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import (
    CLOSED,
    MISDIRECTED,
    RECLAIMED,
    RECOVERED,
    REFUNDED,
    REISSUED,
    UNDONE,
    WRITTEN_OFF,
    Moves,
    Step,
)
from ledger.wording import some_of


class Undoing:
    """One step, taken back for some of its rows. Each method gives what to tell the operator."""

    def __init__(
        self,
        present: Present,
        run: Run,
        step: Step,
        chosen: Flags,
        reason: str,
        automatic: bool = False,
    ) -> None:
        self.present, self.register, self.run = present, present.register, run
        self.step, self.reason, self.automatic = step, reason, automatic
        self.rows = run.rows[chosen]
        self.name = some_of(run.references(self.rows[:10]), len(self.rows))

    def _record(self, rows: Payments, also: Payments = NONE, **more: Any) -> None:
        more |= {
            "undoes": self.step.seq,
            "of": self.step.name,
            "automatic": self.automatic,
        }
        self.register.record(
            self.run, UNDONE, rows, self.present.today, self.reason, also=also, **more
        )

    def told(self, notes: list[str]) -> Notice:
        """Words an undoing that followed from the facts."""
        step = self.step.name
        words = (
            f'{self.reason}, so the step "{step}" of {self.name} is undone. ' + notes[0]
        )
        return Notice(words, code="payment-step-undone", reference=self.name, step=step)

    def _refused(self, why: str) -> Refused:
        words = (
            f"The step {quoted(self.step.name)} of {self.name} cannot be undone. " + why
        )
        return Refused(
            words, code="undo-refused", reference=self.name, step=self.step.name
        )

    @cached_property
    def _then(self) -> Payments:
        """All the run's rows, as the step found them."""
        earlier = self.register.until(self.step.seq - 1)
        return earlier.run(self.run.close, self.run.places).rows

    def _before(self) -> Payments:
        return self._then[self._then.among(self.rows.keys)]

    def _live(self) -> Payments:
        """The rows that now stand for these payments."""
        rows = self.run.rows
        return rows[rows.in_state(*LIVE) & np.isin(rows.payments, self.rows.payments)]

    def _first(self, rows: Payments, step: str) -> Refused:
        reference = self.run.references(rows)[0]
        return self._refused(
            f"{reference} has since been {step}. " + advice.undo_first(reference, step)
        )

    def _check_whole(self, rows: Payments) -> None:
        for fault in part_taken_back(self.register, self.run, rows):
            raise self._refused(fault)

    def arrived(self) -> list[str]:
        """Undoes a return, or a claim on the wrong person."""
        sent, live = self._before(), self._live()
        if self.step.name == MISDIRECTED and not self.rows.in_state(CLAIMED).all():
            raise self._first(self.rows, RETURNED)
        live = live[np.isin(live.payments, sent.payments[sent.in_state(*SENT)])]
        closed = self.present.closes.seq(self.present.next_close - 1)
        if len(open_ := live[live.in_state(CANCELLED) & (live.by > closed)]):
            raise self._first(open_, CANCELLED)
        was = sent.set_off[sent.payments.searchsorted(live.payments)]
        if len(kept := live[live.set_off > was]):
            raise self._first(kept, SET_OFF)
        self._check_whole(self.rows)
        rows, later = arrived_after_all(self.run, sent, self._then)
        self._check_whole(later[later.in_state(CLAIMED)])
        stops = [
            fact
            for step in self.run.steps.values()
            if step.name == CLOSED and step.reference in self.run.references(sent)
            for fact in step.closed
        ]
        cash = {"deducted": sent.deducted_in_all(), "received": self.step.on}
        self._record(rows, later, open=stops, **cash)
        twice = [
            ref
            for some in (rows, later)
            for ref in self.run.references(some[some.in_state(CLAIMED)])
        ]
        told = ["It counts as paid, as it did before."]
        if twice:
            told = [
                f"It was paid twice, so {some_of(twice)} is a claim on its payee. "
                + advice.SEE_CLAIMS
            ]
        return told + ["Payments may go to its account again."] * bool(stops)

    def reissued(self) -> list[str]:
        rows, before = self.rows, self._before()
        if rows.sent_by.any():
            first = self.run.references(before)[0]
            raise self._refused(
                "It has gone, and a file that was issued is a fact. If the bank did not pay it, it is a return. "
                + advice.undo_the_return(first)
            )
        if not rows.in_state(*DUE).all() or (rows.attempt != before.attempt + 1).any():
            raise self._refused(f"It is now {rows.state_of(0)}, as {self.name}.")
        self._record(
            rows.replaced(state=before.state, by=before.by, attempt=before.attempt)
        )
        return [
            f"It is {before.state_of(0)} again, as {self.run.references(before)[0]}."
        ]

    def paid(self) -> list[str]:
        rows = self.rows
        if rows.returned_by.any():
            raise self._first(rows, RETURNED)
        self._check_whole(rows)
        again = due_again(self.register, self.run, rows, WITHHELD, self.present.today)
        cash = {"deducted": rows.deducted_in_all(), "received": self.step.on}
        self._record(rows.unplanned().moved(VOID), again, **cash)
        if not again.in_state(WITHHELD).any():
            return ["Its payee has had it once, so no claim is left."]
        return ["It is withheld. " + advice.DECIDE]

    def cancelled(self) -> list[str]:
        present, rows = self.present, self.rows
        if (
            self.step.seq < present.closes.seq(present.next_close - 1)
            or not self.step.restates
        ):
            raise self._refused(
                "A close has put its money back in the account. " + advice.ARREARS
            )
        places = {*rows.place[rows.of_type(INCOME, ARREARS)].tolist()}
        earlier = in_excess(present, places)
        before = self._before()
        self._record(
            rows.unplanned().replaced(state=before.state, by=before.by, day=before.day)
        )
        for place, now in in_excess(present, places).items():
            if place not in earlier or now.excess > earlier[place].excess:
                words = "Arrears have been asked for in its place, so it would be paid twice. "
                raise self._refused(words + way_back(now))
        return ["It is due again."]

    def set_off(self, most: int | None = None) -> list[str]:
        """Undoes a set-off, or part of one. If the rest has been sent or cancelled, it is due as a part of its own."""
        run, step, row = self.run, self.step, self._live()
        amount = min(self.register.net_of(step), most or step.total)
        freed, part = row.replaced(set_off=row.set_off - amount), NONE
        if row.in_state(SET_OFF).all():
            freed = freed.unplanned().moved(NEW)
        elif not row.in_state(*DUE).all():
            at = int(run.rows.keys.searchsorted(row.keys[0]))
            if (number := run.rows.next_part(at)) > MOST_PARTS:
                raise self._refused(f"It already has {MOST_PARTS} parts.")
            part = (
                part_of(run.rows, at, number, amount)
                .unplanned()
                .replaced(repaid=0, day=0)
            )
            freed = freed.replaced(gross=row.gross - amount)
        repayment = repayment_of(self.present, step)
        self._record(freed, part, total=amount)
        reduce_repayment(self.present, repayment, amount, self.reason)
        name = run.references(part if len(part) else freed)[0]
        return [f"{self.present.money.grouped(amount)} is due again, as {name}."]

    def reclaimed(self) -> list[str]:
        key, step = f"{self.name} deductions reclaimed", self.step
        self._record(
            self.rows.replaced(reclaimed=0), total=step.total, deducted=step.deducted
        )
        [repayment] = self.present.log.standing(REPAYMENTS.name, keys=[key])
        reduce_repayment(self.present, repayment, step.total, self.reason)
        return [
            f"{self.present.money.grouped(step.total)} is to be remitted after all."
        ]

    def of_claim(self) -> list[str]:
        step = self.step
        moves = Moves(0, -step.total, step.total) if step.name == RECOVERED else None
        self._record(
            self.rows,
            total=step.total,
            stored_moves=moves,
            received=step.on,
            claim=step.claim,
        )
        return [
            f"That is {self.present.money.grouped(step.total)} of its claim. "
            + advice.SEE_CLAIMS
        ]

    def refunded(self) -> list[str]:
        present, run, step = self.present, self.run, self.step
        theirs = run.rows[run.rows.refund_of == step.fact]
        if theirs.in_state(*SENT, CLAIMED).any():
            raise self._refused("It has gone. " + advice.USE_RETURNED)
        if not present.log.count_standing(MEMBERS.name, places=[step.place]):
            raise self._refused(
                "Its member has been retracted, so the contribution cannot stand again. Enrol them first."
            )
        for one in self.register.standing(SET_OFF):
            chosen = run.taken(one) & (run.rows.refund_of == step.fact)
            if one.close == run.close and chosen.any():
                Undoing(
                    present, run, one, chosen, self.reason, automatic=True
                ).set_off()
        rows = run.rows[(run.rows.refund_of == step.fact) & run.rows.in_state(*LIVE)]
        self._record(rows.moved(VOID), total=step.total, received=step.received)
        paid_in = present.log.known(step.fact)
        retraction = present.log.latest(paid_in.kind, [paid_in.key])[paid_in.key]
        place = paid_in.member or 0
        record_version(
            present,
            paid_in.kind,
            paid_in.key,
            paid_in.values,
            place,
            RECORD,
            retraction,
            self.reason,
        )
        amount = present.money.grouped(step.total)
        return [
            f"Nothing will be refunded, and the contribution of {amount} stands again. "
            + advice.MEND_CONTRIBUTION
        ]


UNDO: dict[str, Callable[[Undoing], list[str]]] = {
    RETURNED: Undoing.arrived,
    MISDIRECTED: Undoing.arrived,
    REISSUED: Undoing.reissued,
    PAID: Undoing.paid,
    CANCELLED: Undoing.cancelled,
    SET_OFF: Undoing.set_off,
    RECLAIMED: Undoing.reclaimed,
    RECOVERED: Undoing.of_claim,
    WRITTEN_OFF: Undoing.of_claim,
    REFUNDED: Undoing.refunded,
}


def repayment_of(present: Present, set_off: Step) -> Event:
    """Finds the repayment that a standing set-off made."""
    theirs = present.log.standing(
        REPAYMENTS.name, places=[set_off.place], after=set_off.seq
    )
    return next(one for one in theirs if one.key.endswith(f" set off ({set_off.seq})"))


def still_standing(present: Present, run: Run, step: Step) -> Flags:
    """Flags the rows for which a step was taken, and has not been undone."""
    rows = run.taken(step)
    if step.name in (SET_OFF, REFUNDED):
        return rows & (present.register.net_of(step) > 0)
    for later in present.register.undoings(step):
        rows = rows & ~run.taken(later)
    return rows

"""Gives a member's payments as they see them: what reached the bank and when, and what did not and why.

Unlike a statement's other figures, these are as known today. A payment is sent after its close.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledger.facts import PAYMENT_ORDERS
from ledger.history.present import Present
from ledger.history.references import ESTATE, INCOME, TYPES
from ledger.payments import obstacles
from ledger.payments.life_holds import POSSIBLY_DEAD
from ledger.payments.payroll import Payroll
from ledger.payments.reclaims import reclaimable
from ledger.register import rows as steps
from ledger.register.claims import claims
from ledger.register.directory import Directory, label_of
from ledger.register.rows import PAYEES, merged
from ledger.register.run import Run

# Where a payment stands. One of a close whose payments were never recorded counts as made.
SENT, UNRECORDED = "sent", "unrecorded"
READY, WAITING, RETURNED = "ready", "waiting", "returned"
CANCELLED, SET_OFF = "cancelled", "set_off"
_STATES = {
    steps.ISSUED: SENT,
    steps.PAID: SENT,
    steps.RETURNED: RETURNED,
    steps.CANCELLED: CANCELLED,
    steps.SET_OFF: SET_OFF,
}
# What a member is told of each obstacle. Any other is for the operator to explain.
_WHY = {
    obstacles.ON_HOLD: "on_hold",
    POSSIBLY_DEAD: "on_hold",
    obstacles.NO_PROOF: "proof_of_life",
    obstacles.TOO_SMALL: "minimum",
    obstacles.UNAPPROVED: "checking",
    obstacles.NO_DETAILS: "no_account",
    obstacles.NO_SPOUSE_DETAILS: "no_account",
    obstacles.CLOSED: "no_account",
    obstacles.NO_PAYEE: "no_payee",
    obstacles.NO_PAYEE_DETAILS: "no_payee",
    obstacles.DEAD: "correction",
    obstacles.ALIVE: "correction",
    obstacles.WITHDRAWN: "correction",
}


class Receipt(NamedTuple):
    """gross = set_off + deductions + net."""

    reference: str
    due: date  # its close
    kind: str  # its movement, or "refund"
    payee: str  # member, spouse, estate, provider or order
    state: str
    why: str | None  # if it is waiting or returned: a key under [unsent] in words.toml
    day: date  # on which it was paid, came back or was cancelled; else on which it was due
    gross: int
    set_off: int
    deductions: Mapping[str, int]  # by label
    net: int
    repaid: bool  # cancelled under version 1 of the rules, which booked a repayment
    heir: str | None = None  # the name of the estate's payee
    pay_day: date | None = None  # of an instalment
    order: tuple[str, str] | None = (
        None  # the label of the order that it is under, and its payee's name
    )
    is_claim: bool = False  # all of it went to the estate of someone alive

    @property
    def due_on(self) -> date:
        return self.pay_day or self.due

    @property
    def is_made(self) -> bool:
        return self.state in (SENT, UNRECORDED)

    @property
    def is_due(self) -> bool:
        return self.state in (READY, WAITING, RETURNED)


class PaymentsReceived:
    """Of a run of closes, and of any earlier one with a payment that was cancelled or settled late."""

    def __init__(self, present: Present, closes: range) -> None:
        self._present = present
        self._register = register = present.register
        self._recorded = register.recorded()
        began = present.calendar.date(closes.start - 1)
        moved = (
            step
            for step in register.steps
            if register.day_of(step) > began or step.name == steps.CANCELLED
        )
        earlier = {step.close for step in moved} | (
            set(register.due()) & self._recorded
        )
        earlier |= {
            one.close
            for later in range(register.made)
            for one in register.booked(later).cancelled
        }
        self._closes = sorted(
            {*closes, *(close for close in earlier if close < closes.start)}
        )
        self._payroll = Payroll(present, restate=False)

    def is_on_hold(self, place: int) -> bool:
        return place in self._payroll.on_hold

    def reclaimable(self, place: int) -> int:
        """Gives what was deducted from payments made after the death, which the estate never had."""
        return sum(self._reclaimable.get(place, {}).values())

    @cached_property
    def _reclaimable(self) -> dict[int, dict[str, int]]:
        return reclaimable(self._present)

    @cached_property
    def _claimed(self) -> dict[tuple[int, int | None], int]:
        return {(one.close, one.row): one.amount for one in claims(self._register)}

    def of(self, places: range) -> dict[int, list[Receipt]]:
        found = defaultdict(list)
        for close in self._closes:
            for place, receipt in self._of_run(self._register.run(close, places)):
                found[place].append(receipt)
        return found

    def ordered_ahead(self, places: range) -> dict[int, int]:
        """Gives what orders are to take from each member's first payment of the last close, if none is recorded yet."""
        close, log = self._closes[-1], self._present.log
        if self._is_in_hand(close) or not log.count_standing(
            PAYMENT_ORDERS.name, places=places
        ):
            return {}
        rows, found = self._payroll.of(close, places, checks=()).rows, Counter[int]()
        rows = rows[rows.of_type(INCOME) & (rows.order > 0) & (rows.instalment <= 1)]
        for place, gross in zip(rows.place.tolist(), rows.gross.tolist(), strict=True):
            found[place] += gross
        return found

    def _is_in_hand(self, close: int) -> bool:
        """In a pool that records its payments, those of the last close are about to be."""
        return close in self._recorded or (
            bool(self._recorded) and close == self._present.next_close - 1
        )

    def _of_run(self, run: Run) -> Iterator[tuple[int, Receipt]]:
        rows, reasons = run.rows, {}
        if is_in_hand := self._is_in_hand(run.close):
            proposal = self._payroll.of(run)
            rows = merged(
                [rows, proposal.whole.undeducted(proposal.whole.in_state(*steps.DUE))]
            )
            reasons = dict(
                zip(proposal.rows.keys.tolist(), proposal.reasons, strict=True)
            )
        rows = rows[rows.in_state(*steps.LIVE)]
        deducted = {label: amounts.tolist() for label, amounts in rows.deducted.items()}
        named = np.where(rows.order, rows.order, rows.person * (rows.heir > 0))
        people = Directory(self._present.log).people(named) if named.any() else {}
        pay_days = [None, *self._payroll.paid_on(run.close)]
        columns = (
            rows.keys,
            rows.place,
            rows.payee,
            rows.gross,
            rows.set_off,
            rows.net,
            rows.day,
            rows.sent_by,
        )
        for at, (
            reference,
            (key, place, payee, gross, set_off, net, day, sent_by),
        ) in enumerate(
            zip(
                run.references(rows),
                zip(*(one.tolist() for one in columns), strict=True),
                strict=True,
            )
        ):
            what, state, reason = rows.type(at), rows.state_of(at), reasons.get(key)
            if reason in obstacles.SIGNED_AHEAD:
                reason = None
            person, pay_day = people.get(int(named[at])), pay_days[rows.instalment[at]]
            name, order = person.account.name if person else None, int(rows.order[at])
            if told := _STATES.get(state):
                why = "returned" if told == RETURNED else None
            elif is_in_hand and (reason or state == steps.WITHHELD):
                told, why = WAITING, _WHY.get(reason or "", "other")
            else:
                told, why = READY if is_in_hand else UNRECORDED, None
            when = (
                date.fromordinal(day)
                if day and state in _STATES
                else pay_day or run.date
            )
            receipt = Receipt(
                reference=reference,
                due=run.date,
                kind=TYPES.get(what, what),
                payee=steps.TO_ESTATE if what == ESTATE else PAYEES[payee],
                state=told,
                why=why,
                day=self._register.day_of(run.steps[sent_by]) if sent_by else when,
                gross=gross,
                set_off=set_off,
                deductions={label: n[at] for label, n in deducted.items() if n[at]},
                net=net,
                repaid=bool(rows.repaid[at]),
                heir=None if order else name,
                pay_day=pay_day,
                is_claim=self._claimed.get((run.close, key)) == net,
                order=(label_of(run.log.known(order)), name or "") if order else None,
            )
            yield place, receipt

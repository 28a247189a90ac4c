"""Gives each payment order its part of an income. This is a step of the plan.

The member's own row keeps its reference, and each order has a part. What is unsent of a payment is divided afresh at
every planning, so it follows an order that has changed, ended or been retracted since.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from ledger.history.references import ARREARS, INCOME, MOST_PARTS
from ledger.register.deductions import deduct_from_pensions, keep_within_the_gross
from ledger.register.plan_facts import (
    FLAWS,
    ORDER_CHANGED,
    SET_OFF_FIRST,
    TOO_MANY,
    Facts,
    Order,
)
from ledger.register.rows import (
    DIVIDED,
    DUE,
    LIVE,
    NEW,
    RETURNED,
    SENT,
    SET_OFF,
    STATES,
    WITHHELD,
    Payments,
    merged,
)

_MEMBERS_OWN = None  # stands for the member's share, among the labels of orders


class _Payment(NamedTuple):
    """The rows of one income, instalment or sum of arrears, and the orders that take from it."""

    rows: list[int]
    gross: int
    is_income: bool
    orders: list[Order]
    day: int  # on which it is judged whether the member was alive


def obey_orders(rows: Payments, facts: Facts) -> Payments:
    """Takes the orders whose payees are taxed from the gross, and then the others from the member's net."""
    if not facts.orders and not rows.order.any():
        return rows
    payments = list(_payments(rows, facts))
    shares = [_taken(one, one.gross, members_income=False) for one in payments]
    left = [
        one.gross - sum(taken.values())
        for one, taken in zip(payments, shares, strict=True)
    ]
    own = rows[[one.rows[0] for one in payments]].moved(NEW)
    own = own.unplanned().replaced(
        gross=np.array(left, np.int64), set_off=0, members_income=0
    )
    nets = keep_within_the_gross(deduct_from_pensions(own, facts), facts).net.tolist()
    dividing = _Dividing(rows, facts)
    for payment, taken, net in zip(payments, shares, nets, strict=True):
        dividing.divide(payment, taken | _taken(payment, net, members_income=True))
    return dividing.result()


def in_force(orders: Sequence[Order], day: date) -> list[Order]:
    """Gives the row of each order that holds on a day. An order that was varied keeps its place before later ones."""
    found: dict[str, Order] = {}
    for order in (order for order in orders if order.date <= day):
        if order.takes:
            found[order.label] = order
        else:
            found.pop(order.label, None)
    return list(found.values())


def payee_of(rows: Payments, at: int, facts: Facts) -> int:
    """Gives the event with the latest details of an order's payee; or 0, if the order no longer stands or applies."""
    label, day = facts.labels[int(rows.order[at])], facts.day_of(int(rows.due_on[at]))
    theirs = [
        one for one in facts.orders.get(int(rows.place[at]), ()) if one.label == label
    ]
    paid_on = int(rows.due_on[at] or rows.ordered_on[at])
    if not in_force(theirs, day) or _died_before(int(rows.place[at]), paid_on, facts):
        return 0
    latest = max(day, facts.pay_day or day)
    return [one.seq for one in theirs if one.takes and one.date <= latest][-1]


def _died_before(place: int, day: int, facts: Facts) -> bool:
    if not (account := facts.lives.get(place)):
        return False
    died = date.fromisoformat(account.died)
    return died <= facts.close or died.toordinal() < day


def _payments(rows: Payments, facts: Facts) -> Iterator[_Payment]:
    theirs = rows.of_members([*facts.orders, *rows.place[rows.order > 0]])
    theirs &= rows.of_type(INCOME, ARREARS) & rows.in_state(*LIVE)
    by_whole, wholes = defaultdict(list), rows.wholes
    for at in np.flatnonzero(theirs).tolist():
        by_whole[wholes[at]].append(at)
    is_due = rows.in_state(*DUE)
    for some in (some for some in by_whole.values() if is_due[some].any()):
        place, due_on = int(rows.place[some[0]]), int(rows.due_on[some[0]])
        # A part that is held up keeps the day on which it should have gone.
        day = (
            due_on
            or int(rows.ordered_on[some].max())
            or (facts.pay_day or facts.close).toordinal()
        )
        orders = in_force(facts.orders.get(place, ()), facts.day_of(due_on))
        orders = [] if _died_before(place, day, facts) else orders
        is_income = rows.type(some[0]) == INCOME
        yield _Payment(some, int(rows.gross[some].sum()), is_income, orders, day)


def _taken(payment: _Payment, base: int, members_income: bool) -> dict[str, int]:
    """A rate applies to arrears too. An amount does not, as arrears are paid on top of an income."""
    taken, left = {}, base
    for order in payment.orders:
        if order.members_income == members_income:
            asked = round(base * order.rate) + order.amount * payment.is_income
            taken[order.label] = min(asked, left)
            left -= taken[order.label]
    return taken


class _Dividing:
    """Changes rows one at a time, and joins the changes once."""

    def __init__(self, rows: Payments, facts: Facts) -> None:
        self.rows, self.labels = rows, facts.labels
        self.gross, self.order = rows.gross.copy(), rows.order.copy()
        self.members_income, self.amounts = rows.members_income.copy(), rows.amounts
        self.is_new = rows.in_state(NEW) & ~rows.among(np.array(facts.pinned, np.int64))
        self.is_sent = rows.in_state(*SENT)
        self.is_held = rows.in_state(WITHHELD, RETURNED) & (rows.heir == 0)
        self.added: list[tuple[int, int, int, int, int, int]] = []
        self.wholes, self.flaw = rows.wholes, rows.flaw.copy()

    def divide(self, payment: _Payment, wanted: dict[str, int]) -> None:
        rows, unsent = self.rows, defaultdict[str | None, list[int]](list)
        held = defaultdict[str | None, list[int]](list)
        for at in payment.rows:
            label = self.labels[int(rows.order[at])] if rows.order[at] else _MEMBERS_OWN
            held[label] += [at] * bool(self.is_held[at])
            if self.is_new[at] and not rows.heir[at]:
                unsent[label].append(at)
            elif label in wanted:
                wanted[label] -= int(rows.gross[at])
        left = sum(int(self.amounts[some].sum()) for some in unsent.values())
        last = self.wholes.searchsorted(self.wholes[payment.rows[0]], "right") - 1
        part, orders = int(rows.part[last]), {one.label: one for one in payment.orders}
        is_full = part + len(wanted.keys() - unsent.keys()) >= MOST_PARTS
        # What a set-off left of the member's own share is there for their deductions.
        is_short = rows.set_off[unsent.get(_MEMBERS_OWN, [])].any() and left <= sum(
            max(amount, 0) for amount in wanted.values()
        )
        if is_full or is_short:
            flaw = FLAWS.index(TOO_MANY if is_full else SET_OFF_FIRST)
            self.flaw[[at for some in unsent.values() for at in some]] = flaw
            return
        for label in dict.fromkeys([*wanted, *filter(None, unsent), _MEMBERS_OWN]):
            amount = left if label is None else max(min(wanted.get(label, 0), left), 0)
            order = orders.get(label or "")
            terms = (order.seq, order.members_income) if order else (0, False)
            if order:
                theirs = [*unsent.get(label, ()), *held.get(label, ())]
                self.order[theirs] = order.seq
                # Once the member's own row has gone, it has settled who is taxed on this.
                if not (
                    self.is_sent[payment.rows] & (rows.order[payment.rows] == 0)
                ).any():
                    self.members_income[theirs] = order.members_income
            if some := unsent.get(label):
                self._resize(some, amount)
            elif amount:
                part += 1
                day = payment.day if order else 0
                self.added.append((payment.rows[0], part, amount, *terms, day))
            left -= amount
            if label in wanted:
                wanted[label] -= amount
        # A row that is held up is divided afresh only when it is reissued.
        for label, some in held.items():
            is_over = (
                wanted.get(label, -1) < 0
                if label
                else any(n > 0 for n in wanted.values())
            )
            self.flaw[some] = FLAWS.index(ORDER_CHANGED) * is_over

    def _resize(self, some: list[int], amount: int) -> None:
        if amount != self.amounts[some].sum():
            self.gross[some] = self.rows.set_off[some]
            self.gross[some[0]] += amount

    def result(self) -> Payments:
        rows = self.rows.replaced(
            gross=self.gross,
            order=self.order,
            members_income=self.members_income,
            flaw=self.flaw,
        )
        emptied = (rows.gross != self.rows.gross) & (rows.amounts == 0)
        state = np.where(rows.set_off > 0, STATES.index(SET_OFF), STATES.index(DIVIDED))
        if emptied.any():
            rows = rows.moved(DIVIDED, emptied).replaced(emptied, state=state)
        if not self.added:
            return rows
        at, part, gross, order, members_income, day = np.array(self.added, np.int64).T
        like = self.rows[at]
        parts = Payments(
            len(at),
            {
                name: like.column(name)
                for name in ("place", "kind", "instalment", "due_on")
            },
        )
        terms = {"order": order, "members_income": members_income, "ordered_on": day}
        return merged(
            [rows, parts.moved(NEW, None, part=part, attempt=1, gross=gross, **terms)]
        )

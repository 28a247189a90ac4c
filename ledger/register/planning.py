"""Gathers from the log the facts that the plan needs, and runs it."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
from msgspec import structs

from ledger.arithmetic import Ints
from ledger.close.columns import INSTALMENT
from ledger.facts import OPENINGS, PAYMENT_ORDERS, WITHDRAWALS
from ledger.facts.deductions import TAX
from ledger.history.details import dated_changes
from ledger.history.references import LUMP_SUM
from ledger.money import times
from ledger.register import one_offs
from ledger.register.deductions_in_force import DeductionsInForce
from ledger.register.directory import Directory, label_of
from ledger.register.estates import Estates
from ledger.register.plan import plan
from ledger.register.plan_facts import Facts, OneOff, Order
from ledger.register.register import Register
from ledger.register.rows import (
    DUE,
    TO_MEMBER,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import Planned

_FEW = 500  # members, whose facts are quicker to find one by one
_SPARSE = 20  # so are those of one member in so many


def planned(register: Register, run: Run, rows: Payments, how: Planned) -> Payments:
    """Plans some of a run's rows. It gives back only those of the members who have something due."""
    if not len(rows := _with_something_due(rows)):
        return rows
    then = register.until(how.known)
    facts = _facts(then, run, rows, how)
    sums = one_offs.unsent(then, facts.one_offs)
    sums = left_by_closes(then, sums, run.close, how)
    return plan(rows, replace(facts, one_offs=sums), how.version)


def left_by_closes(
    register: Register, sums: list[OneOff], before: int, how: Planned
) -> list[OneOff]:
    """Plans what is due of the closes `before` one, in turn, and gives what they leave of some one-off sums."""
    how = structs.replace(how, pinned=(), alive_on=None)
    for close in (close for close in register.due() if close < before) if sums else ():
        day = register.references.calendar.date(close)
        if places := [one.place for one in sums if one.first <= day <= one.last]:
            run = register.run(close, range(min(places), max(places) + 1))
            if len(rows := _with_something_due(run.rows[run.rows.of_members(places)])):
                facts = replace(_facts(register, run, rows, how), one_offs=sums)
                sums = one_offs.not_borne(sums, plan(rows, facts, how.version))
    return sums


def _with_something_due(rows: Payments) -> Payments:
    due = rows.in_state(*DUE)
    return rows if due.all() else rows[np.isin(rows.place, rows.place[due])]


def _facts(register: Register, run: Run, rows: Payments, how: Planned) -> Facts:
    log, directory = run.log, Directory(run.log, how.known)
    few = len(rows) <= max(_FEW, (rows.place[-1] - rows.place[0]) // _SPARSE)
    places = sorted(set(rows.place.tolist())) if few else run.places
    lives = Directory(log, how.lives or how.known).lives(places, how.alive_on)
    lives = {p: lives[p] for p in rows.place[rows.of_members(lives)].tolist()}
    opened = log.standing(
        OPENINGS.name, places=[] if run.close else lives, as_of=how.known
    )
    orders = _orders(run, places, how.known)
    deductions = DeductionsInForce(log, run.date, places, how.known)
    pay_days = register.references.pay_days
    labels = {
        seq: label_of(log.known(seq)) for seq in _named(rows.heir) | _named(rows.order)
    }
    facts = Facts(
        close=run.date,
        members=directory.members,
        pay_day=date.fromisoformat(how.day) if how.day else None,
        pay_days=pay_days.of(run.close) if pay_days else (),
        instalments=partial(run.booked_column, INSTALMENT),
        lives=lives,
        brought_in={event.member or 0 for event in opened},
        heirs=directory.heirs(lives),
        labels=labels
        | {one.seq: one.label for some in orders.values() for one in some},
        providers=directory.providers(_named(rows.request)),
        orders=orders,
        deductions=deductions.of_pensions(),
        payee_deductions=deductions.of_payees,
        one_offs=deductions.one_offs,
        lump_sum_taxes=_lump_sum_taxes(run, rows, how.known),
        dated={
            person: [(one.day, one.seq) for one in changes]
            for person, changes in dated_changes(log, places, how.known).items()
        },
        pinned=how.pinned,
    )
    return replace(facts, estate=Estates(register, run.close, facts).of)


def _named(seqs: Ints) -> set[int]:
    return set(seqs[seqs > 0].tolist())


def _orders(
    run: Run, places: range | list[int] | None, as_of: int
) -> dict[int, list[Order]]:
    found = defaultdict(list)
    for event, fact in run.log.facts(
        PAYMENT_ORDERS, "date", places=places, as_of=as_of
    ):
        terms = (
            Fraction(Decimal(fact.rate or 0)),
            fact.amount or 0,
            fact.taxed == TO_MEMBER,
        )
        found[event.member or 0].append(Order(event.seq, fact.order, event.day, *terms))
    return dict(found)


def _lump_sum_taxes(run: Run, rows: Payments, as_of: int) -> dict[int, Counter[str]]:
    """A request's deduction may have been put right since the close."""
    paid = {
        request.event.key: (place, request.amount)
        for place in rows.place[rows.of_type(LUMP_SUM)].tolist()
        for request in run.requests.get(place, [])
        if not request.provider
    }
    versions = run.log.events(WITHDRAWALS.name, keys=paid, as_of=as_of)
    taxes: dict[int, Counter[str]] = defaultdict(Counter)
    for key, event in {one.key: one for one in versions if one.stands}.items():
        (place, amount), now = paid[key], WITHDRAWALS.read(event)
        rate = Fraction(Decimal(now.deduction_rate or 0))
        tax = int(times(np.array([amount]), rate)[0]) + (now.deduction or 0)
        taxes[place][now.deduction_label or TAX] += min(tax, amount)
    return taxes

"""Catches deductions that would take too much or reach nobody, and says which payment each will first touch."""

from collections import defaultdict
from datetime import date
from functools import cache, partial

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Ints, zeros
from ledger.close.columns import INSTALMENT, in_each_account
from ledger.close.instalments import booked_instalment
from ledger.errors import Notice, quoted
from ledger.facts import DEATHS, OPENINGS, PAYEES, PAYMENT_ORDERS, WITHDRAWALS
from ledger.facts.deaths import Death
from ledger.facts.deductions import (
    ANY_HEIR,
    DEDUCTIONS,
    PARTS,
    TAX,
    Deduction,
    names_no_one,
)
from ledger.history.present import Present
from ledger.history.references import ESTATE, INCOME
from ledger.history.spouses import last_covered, spouses_of
from ledger.people.unsettled import booked_balances
from ledger.recording.changes import Batch, Change
from ledger.recording.checks import on_record
from ledger.register.directory import Directory
from ledger.register.rows import DUE, TO_MEMBER
from ledger.store.queries import batches
from ledger.wording import lines, some_of

_IF_REPLACED = "If one replaces the other, end the old one with a row of 0."
_MOST_NOTES = 5


@on_record(DEDUCTIONS)
def leaves_something_to_pay(batch: Batch[Deduction]) -> None:
    """Warns of deductions that would take the whole of a payment."""
    together: dict[tuple[int, str, str], list[Change[Deduction]]] = defaultdict(list)
    for change, place in batch.each():
        if change.fact.deducts and change.fact.amount and not change.fact.payee:
            together[place, change.fact.life, change.fact.date].append(change)
    if not together:
        return
    income, found = _pensions(batch.present), set[int]()
    for (place, *_), changes in together.items():
        if 0 < income[place] <= sum(one.fact.amount or 0 for one in changes):
            found.update(one.line for one in changes)
    if numbers := sorted(found):
        pool = batch.present.pool
        period = "regular" if pool.pay_days else pool.frequency
        words = (
            f"Deductions would take the whole of a {period} payment, and leave nothing to "
            f"pay: {lines(numbers)}. " + advice.MEND_DEDUCTION
        )
        batch.warnings.append(Notice(words, code="deduction-takes-all", lines=numbers))


@on_record(DEDUCTIONS)
def beside_the_others(batch: Batch[Deduction]) -> None:
    """Names the deductions that go on beside a new one. A plain tax is often meant to replace them, or is their sum."""
    is_one_each = len(batch.places) == len(batch.changes)
    if is_one_each and not batch.present.log.holds(DEDUCTIONS.name):
        return
    new = [(change, place) for change, place in batch.each() if change.fact.deducts]
    latest: dict[tuple[int | None, str], dict[str, Deduction]] = defaultdict(dict)
    for event, fact in batch.present.log.facts(
        DEDUCTIONS, "date", places={place for _, place in new}
    ):
        if not fact.gives_back:
            latest[event.member, fact.payee or fact.life][fact.label] = fact
    earlier = {
        (*person, label)
        for person, rows in latest.items()
        for label, fact in rows.items()
        if fact.deducts
    }
    given = set()
    for change, place in batch.each():
        if not (fact := change.fact).gives_back:
            latest[place, fact.payee or fact.life][fact.label] = fact
            given.add((place, fact.payee or fact.life, fact.label))
    with_parts = []
    doubted, beside = (defaultdict[tuple[str, ...], list[int]](list) for _ in range(2))
    for change, place in new:
        person, own = (place, change.fact.payee or change.fact.life), change.fact.label
        standing = {label for label, fact in latest[person].items() if fact.deducts}
        others = tuple(sorted(one for one in standing if (*person, one) not in given))
        if own in (TAX, *PARTS) and TAX in standing and standing & {*PARTS}:
            with_parts.append(change.line)
        elif others:
            is_doubted = own == TAX and (*person, TAX) not in earlier
            (doubted if is_doubted else beside)[others].append(change.line)
    if with_parts:
        words = f"A deduction labelled {TAX} is taken as well as a federal, provincial or state one: "
        words += f"{lines(with_parts)}. {_IF_REPLACED}"
        batch.warnings.append(
            Notice(words, code="tax-beside-its-parts", lines=with_parts)
        )
    for others, numbers in doubted.items():
        words = f"A new deduction labelled {TAX} is taken as well as {_labels(others)}: {lines(numbers)}. "
        batch.warnings.append(
            Notice(
                words + _IF_REPLACED,
                code="tax-beside-another",
                lines=numbers,
                labels=list(others),
            )
        )
    batch.notes += [
        f"The deduction of {_labels(others)} goes on beside {lines(numbers)}."
        for others, numbers in beside.items()
    ]


def _labels(labels: tuple[str, ...]) -> str:
    return " and ".join(map(quoted, labels))


@on_record(DEDUCTIONS)
def gives_back_what_was_taken(batch: Batch[Deduction]) -> None:
    """Catches a payroll's export in which every deduction has a minus sign."""
    back = [(change, place) for change, place in batch.each() if change.fact.gives_back]
    if not back:
        return
    places = {place for _, place in back}
    log = batch.present.log
    taxed = {
        (event.member, fact.label)
        for event, fact in log.facts(DEDUCTIONS, places=places)
        if fact.deducts
    }
    taxed |= {
        (place, one.fact.label) for one, place in batch.each() if one.fact.deducts
    }
    taxed |= {
        (event.member, fact.deduction_label or TAX)
        for event, fact in log.facts(WITHDRAWALS, places=places)
        if fact.deduction or fact.deduction_rate
    }
    untaxed = [one for one, place in back if (place, one.fact.label) not in taxed]
    if len(untaxed) > 1 or (untaxed and not batch.present.next_close):
        remedy = (
            "would be paid out on top of the pension, but nothing has been deducted under this label. If it is "
            "to be deducted, take the minus sign off. If it is to be given back, record it by itself, after a close."
        )
        for change in untaxed:
            batch.refuse(change, "amount", "nothing to give back", remedy)
    elif untaxed:
        words = (
            f"Nothing has been deducted under {quoted(untaxed[0].fact.label)} here, but this amount will be paid out "
            f"on top of the pension: {lines([untaxed[0].line])}."
        )
        batch.warnings.append(
            Notice(words, code="nothing-to-give-back", lines=[untaxed[0].line])
        )


@on_record(DEDUCTIONS)
def first_payment(batch: Batch[Deduction]) -> None:
    """Says which payment each row will first touch, and warns of one that will touch none."""
    present, log = batch.present, batch.present.log
    places = {place for _, place in batch.each()}
    lives = Directory(log).lives(places)
    named = {place for change, place in batch.each() if change.fact.payee}
    orders = {
        (event.member, fact.order)
        for event, fact in log.facts(PAYMENT_ORDERS, places=named)
    }
    heirs = {
        (event.member, fact.payee) for event, fact in log.facts(PAYEES, places=named)
    }
    standing = Directory(log).heirs({one: lives[one] for one in named & lives.keys()})
    described = cache(partial(_described, present))
    unsent = cache(
        partial(_first_unsent, present, min(places) if len(places) == 1 else None)
    )
    dealing = cache(lambda day: present.calendar.dealing(date.fromisoformat(day)))
    made, close_day = present.next_close, cache(present.calendar.date)
    settled = []
    first, unnamed, too_late = defaultdict[str, list[int]](list), [], []
    for change, place in batch.each():
        fact, close = change.fact, dealing(change.fact.date)
        if not fact.payee:
            died = (
                lives[place].died if place in lives and fact.life == TO_MEMBER else None
            )
            if died and died <= str(close_day(close)):
                too_late += [change.line] * (fact.deducts or fact.gives_back)
            else:
                while close < made and place not in unsent(close):
                    close += 1
                first[described(close, unsent(close).get(place, 0))].append(change.line)
        elif (place, fact.payee) in orders:
            first["its order's first unsent payment from its date"].append(change.line)
        elif (place, fact.payee) in heirs or fact.payee == ANY_HEIR:
            labels = [heir.label for heir in standing.get(place, ())]
            if fact.amount and names_no_one(fact.payee, labels):
                remedy = (
                    f"stands for {some_of([quoted(one) for one in labels])}, and an amount is one person's. "
                    "Give each payee's own amount in a row with their label."
                )
                batch.refuse(change, "payee", "several payees", remedy)
            elif fact.amount and place in lives and _is_settled(present, place):
                settled.append(change.line)
            else:
                first["the estate's next payment"].append(change.line)
        elif place in lives and lives[place].ended:
            unnamed.append(change.line)
        else:
            remedy = (
                "is not the label of any of this member's orders or payees. Record that first. A member's or a "
                "spouse's own deduction has no payee."
            )
            batch.refuse(change, "payee", "payee unknown", remedy)
    batch.notes += [
        f"The first payment that {lines(numbers)} will touch is {which}."
        for which, numbers in list(first.items())[:_MOST_NOTES]
    ]
    if unnamed:
        words = (
            f"No order or estate's payee of that member has the label under payee, so nothing is deducted until one "
            f"does: {lines(unnamed)}. For whoever is paid from an estate, write {ANY_HEIR}."
        )
        batch.warnings.append(
            Notice(words, code="deduction-payee-unknown", lines=unnamed)
        )
    if too_late:
        words = (
            f"A member who is recorded as dead has no payment for this to touch: {lines(too_late)}. "
            f"To deduct from the estate's payment, give the payee's label, or {ANY_HEIR}, under payee."
        )
        batch.warnings.append(
            Notice(words, code="deduction-after-death", lines=too_late)
        )
    if settled:
        words = (
            f"No estate payment is due, and only that can carry an amount: {lines(settled)}. Unless a close is to "
            "book one, settle it another way and withdraw the row."
        )
        batch.warnings.append(
            Notice(words, code="deduction-after-death", lines=settled)
        )


def _is_settled(present: Present, place: int) -> bool:
    """Whether an account has nothing left in it, and no estate payment that has yet to go."""
    if not present.next_close or max(booked_balances(present, place).values()) > 0:
        return False
    register = present.register
    runs = (register.run(close, place, brief=True).rows for close in register.due())
    return not any((one.of_type(ESTATE) & one.in_state(*DUE)).any() for one in runs)


@on_record(DEDUCTIONS)
def misses_a_pay_day(batch: Batch[Deduction]) -> None:
    """A row waits for the close that deals it, though a payroll expects the first pay day from its date."""
    present = batch.present
    if not (pay_days := present.pool.pay_days):
        return
    places = {place for _, place in batch.each()}
    unsent = cache(
        partial(_first_unsent, present, min(places) if len(places) == 1 else None)
    )

    @cache
    def passed(text: str) -> list[tuple[int, int, date]]:
        """The lag is under a month, so only the two closes before its own can pay on or after a day."""
        dealt = present.calendar.dealing(day := date.fromisoformat(text))
        return [
            (close, number, pay_day)
            for close in range(max(dealt - 2, 0), dealt)
            for number, pay_day in enumerate(pay_days.of(close))
            if pay_day >= day
        ]

    made, missed = present.next_close, defaultdict[tuple[int, date], list[int]](list)
    for change, place in batch.each():
        if change.fact.payee or change.fact.gives_back:
            continue
        for close, number, pay_day in passed(change.fact.date):
            if close >= made or number >= unsent(close).get(place, number + 1):
                missed[close, pay_day].append(change.line)
                break
    for (close, pay_day), numbers in missed.items():
        day = present.calendar.date(close)
        words = (
            f"A deduction starts with the close that deals its date, so the instalment of {pay_day} is not touched "
            f"by {lines(numbers)}. To reach it, and any other unsent instalment of its close, use the date {day}."
        )
        batch.warnings.append(
            Notice(words, code="deduction-misses-pay-day", lines=numbers, date=day)
        )


def _first_unsent(present: Present, only: int | None, close: int) -> dict[int, int]:
    """Gives by place the first instalment of a close's income that has yet to go, counting from 0."""
    if close not in present.register.due():
        return {}
    rows = present.register.run(close, only, brief=True).rows
    rows = rows[rows.in_state(*DUE) & rows.of_type(INCOME) & (rows.order == 0)]
    which = np.maximum(rows.instalment - 1, 0)
    return dict(zip(rows.place[::-1].tolist(), which[::-1].tolist(), strict=True))


def _described(present: Present, close: int, instalment: int) -> str:
    if not (pay_days := present.pool.pay_days):
        return f"the income of the close of {present.calendar.date(close)}"
    return f"the instalment of {pay_days.of(close)[instalment]}"


def _pensions(present: Present) -> Ints:
    """By place, the income of the last close or, before any, the pension that is taken over. 0 if unknown."""
    enrolled = present.log.enrolled()
    if present.next_close:
        names = [*in_each_account("income"), INSTALMENT]
        paid = present.closes.columns(present.next_close - 1, names)
        return booked_instalment(present.pool, paid.widened(enrolled))
    pensions = zeros(enrolled)
    for events in batches(present.log.standing(OPENINGS.name)):
        places = np.array([event.member for event in events], np.int64)
        pensions[places] = [one.payment or 0 for one in OPENINGS.read_all(events)]
    return pensions


@on_record(DEATHS)
def ends_with_the_member(batch: Batch[Death]) -> None:
    """Warns where a taxed pension passes to a spouse who has no deduction of their own."""
    log, ids = batch.present.log, {place: one.member_id for one, place in batch.each()}
    spouses = {
        place: spouse
        for place, partners in spouses_of(log, ids).items()
        if (spouse := last_covered(partners)) and not spouse.death
    }
    deducts: dict[tuple[int, str], bool] = {}
    provided_for = set[int]()
    for event, fact in log.facts(DEDUCTIONS, "date", places=spouses):
        place = event.member or 0
        if fact.payee or fact.gives_back:
            continue
        if fact.life == TO_MEMBER:
            deducts[place, fact.label] = fact.deducts
        elif fact.date >= (spouses[place].marriage or ""):
            provided_for.add(place)
    taxed = {place for (place, _), does in deducts.items() if does}
    if members := [ids[place] for place in sorted(taxed - provided_for)]:
        words = (
            f"The deductions of {some_of([quoted(one) for one in members])} end with the member, "
            "so the spouse will be paid gross. " + advice.TAX_THE_SPOUSE
        )
        batch.warnings.append(Notice(words, code="spouse-paid-gross", members=members))

"""Deductions given as an amount. Unlike a rate, one does not follow what is paid."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import select

from ledger.advice import payments as advice
from ledger.errors import quoted
from ledger.facts.deaths import DEATHS
from ledger.facts.deductions import DEDUCTIONS, Deduction
from ledger.facts.spouses import SPOUSE_DEATHS
from ledger.history.payment_steps import TO_MEMBER, TO_SPOUSE
from ledger.history.present import Present
from ledger.listings.reviews import is_review
from ledger.store.log import E, Log, batches, standing_facts

_EXAMINED = 2000  # members; one is enough for a reminder, and this keeps it quick


def flat_deductions(log: Log, places: Collection[int], close: date) -> list[Deduction]:
    """Those in force at a close, for whoever is paid from each of a batch of accounts."""
    theirs = E.member.in_(places)
    dead, spouse_dead = (
        {event.member for event in log.standing([kind.name], theirs)}
        for kind in (DEATHS, SPOUSE_DEATHS)
    )
    events = list(
        log.standing(
            [DEDUCTIONS.name], theirs, E.date <= close.isoformat(), order=E.date
        )
    )
    latest = {
        (event.member, row.label): row
        for event, row in zip(events, DEDUCTIONS.read_all(events), strict=True)
        if row.life == (TO_SPOUSE if event.member in dead else TO_MEMBER)
        and not (row.life == TO_SPOUSE and event.member in spouse_dead)
    }
    return [row for row in latest.values() if row.amount]


def review_needs(present: Present) -> list[str]:
    """If the last close was a review, and an amount from before it is still in force."""
    log, close = present.log, present.next_close - 1
    if not is_review(present.timeline, close):
        return []
    before, day = map(present.calendar.date, (close - 1, close))
    older = E.date <= before.isoformat(), E.payload.contains('"amount"')
    found = log.rows(
        select(E.member)
        .where(*standing_facts([DEDUCTIONS.name]), *older)
        .distinct()
        .order_by(E.member)
        .limit(_EXAMINED)
    )
    for places in batches([place for some in found for (place,) in some]):
        for row in flat_deductions(log, places, day):
            if row.date <= before.isoformat():
                return [
                    f"The review of {day} set incomes afresh, but not deductions that are an amount, "
                    f"such as the {present.money.grouped(row.amount or 0)} of {row.label} for {quoted(row.member_id)}. "
                    f"{advice.update_amounts(day)}"
                ]
    return []

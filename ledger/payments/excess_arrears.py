"""Keeps arrears within what was missed, when that falls after they were asked for.

Only the operator knows which payment is to give way, so all that could pay twice waits, and a warning says why.
"""

from collections.abc import Collection, Iterator

import numpy as np

from ledger.actions import Words
from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.errors import Notice, quoted
from ledger.facts import ARREARS
from ledger.history import references
from ledger.history.missed_income import Deaths, Missed, missed_income
from ledger.history.present import Present
from ledger.register.rows import CAME_BACK, CLAIMED, TO_ESTATE, VOID, Payments
from ledger.register.run import Run
from ledger.store.queries import batches


def in_excess(present: Present, places: Collection[int]) -> dict[int, Missed]:
    """Picks the accounts whose arrears come to more than they missed."""
    asked = {
        event.member or 0
        for some in batches(places)
        for event in present.log.events(ARREARS.name, places=some)
    }
    found = {
        place: missed_income(present, place, Deaths.of(present, place))
        for place in sorted(asked)
    }
    return {place: missed for place, missed in found.items() if missed.excess}


def would_pay_twice(present: Present, run: Run, due: Payments) -> Flags:
    """Flags, on such accounts, the arrears and any income that is due again after it went to an estate."""
    rows = run.rows
    taken_back = rows.in_state(CAME_BACK, CLAIMED) & rows.to(TO_ESTATE)
    # A step that is undone forgets who was paid.
    taken_back |= rows.in_state(VOID)
    doubted = due.of_type(references.ARREARS)
    if taken_back.any():
        again = np.isin(due.wholes, rows.wholes[taken_back])
        doubted |= again & due.of_type(references.INCOME)
    if not doubted.any():
        return doubted
    return doubted & due.of_members(in_excess(present, {*due.place[doubted].tolist()}))


def way_back(missed: Missed) -> Words:
    return advice.take_back_arrears(missed.asked, missed.unsent, missed.sent)


def excess_warnings(present: Present, places: Collection[int]) -> Iterator[Notice]:
    money = present.money
    for place, missed in in_excess(present, places).items():
        member_id = present.log.member_ids([place])[place]
        words = (
            f"On these facts {quoted(member_id)} missed {money.grouped(missed.amount)} of income, "
            f"so arrears of {money.grouped(missed.made_up)} are {money.grouped(missed.excess)} too much. "
        )
        yield Notice(
            words + way_back(missed) + advice.OR_CANCEL_THE_INCOME,
            code="arrears-in-excess",
            member=member_id,
            amount=money.decimal(missed.excess),
        )

"""Payments that count as never paid: those cancelled, and those misdirected to the "estate" of someone alive.

A `Payments` maps a close's number to its amounts, positive, in a column for each movement.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.close.columns import NOTHING, OWING, TONTINE, Columns, posting
from ledger.close.movements import PAYMENTS
from ledger.close.period import Period, Roster
from ledger.close.rulebook import run_close
from ledger.events.close import Unpaid
from ledger.periods import Calendar

Payments = Mapping[int, Columns]
ESTATE = "estate_paid"
_PENSIONS = ("income", "arrears")


def as_payments(entries: Iterable[Unpaid]) -> dict[int, Columns]:
    by_close: dict[int, list[Unpaid]] = defaultdict(list)
    for entry in entries:
        by_close[entry.close].append(entry)
    payments = {}
    for close, some in by_close.items():
        size = 1 + max(entry.member for entry in some)
        arrays = {
            movement: zeros(size) for movement in {entry.movement for entry in some}
        }
        for entry in some:
            arrays[entry.movement][entry.member] += entry.amount
        payments[close] = Columns.of(size, arrays)
    return payments


def as_entries(payments: Payments) -> list[Unpaid]:
    return sorted(
        Unpaid(close, movement, member, int(amounts[member]))
        for close, columns in payments.items()
        for movement, amounts in columns.arrays.items()
        for member in np.flatnonzero(amounts).tolist()
    )


def added(*parts: Payments) -> dict[int, Columns]:
    total: dict[int, Columns] = {}
    for part in parts:
        for close, columns in part.items():
            total[close] = total.get(close, NOTHING) + columns
    return {close: columns for close, columns in total.items() if columns.arrays}


def less(payments: Payments, others: Payments) -> dict[int, Columns]:
    return added(
        payments, {close: NOTHING - columns for close, columns in others.items()}
    )


def really_paid(booked: Columns, never_paid: Columns) -> Columns:
    """A close's postings, less what never left. Only their sum over a member's accounts is used."""
    undone = {
        posting(TONTINE, movement): amounts
        for movement, amounts in never_paid.arrays.items()
    }
    return booked + Columns(never_paid.size, undone) if undone else booked


def to_the_wrong_person(
    unsent: Payments, roster: Roster, calendar: Calendar
) -> dict[int, Columns]:
    """Those to a member who was by then dead, or to the estate of one who was not."""
    found = {}
    for close, columns in unsent.items():
        dead = roster.dead_by(calendar.date(close))[: columns.size]
        arrays = {
            movement: amounts * (~dead if movement == ESTATE else dead)
            for movement, amounts in columns.arrays.items()
        }
        found[close] = Columns.of(columns.size, arrays)
    return added(found)


def uncovered(
    state: Columns,
    history: Iterable[tuple[Period, Columns]],
    unsent: Payments,
    corrected: Ints,
) -> dict[int, Columns]:
    """The unsent payments that the restated accounts cannot cover.

    Each is taken out as it is found, since that may leave enough for the next. A pension is among them only
    if the member's own facts were corrected after its close: a corrected price or someone else's facts never
    stops one. `corrected` has, for each member, how many closes came before their last such correction.
    """
    size = len(corrected)
    found: dict[int, Columns] = {}
    last_short = np.full(
        size, -1
    )  # the last close at which more had been paid than an estate was due
    for period, paid in history:
        waiting = unsent.get(period.close, NOTHING).widened(size)
        own_errors = corrected > period.close
        work = run_close(state, period, paid)
        for movement in PAYMENTS:
            short = _short(work.postings, [movement], size)
            if movement in _PENSIONS:
                short &= own_errors
            if (amounts := waiting[movement] * short).any():
                dropped = Columns(size, {movement: amounts})
                found = added(found, {period.close: dropped})
                paid = really_paid(paid, dropped)
                work = run_close(state, period, paid)
        last_short[_short(work.postings, PAYMENTS, size) & work.dead] = period.close
        state = Columns.of(work.size, work.state)
    # An estate is one sum, so what was overpaid later makes an earlier payment too large.
    too_large = {
        close: Columns.of(
            size, {ESTATE: columns.widened(size)[ESTATE] * (last_short >= close)}
        )
        for close, columns in less(unsent, found).items()
    }
    return added(found, too_large)


def _short(postings: Mapping[str, Ints], movements: Iterable[str], size: int) -> Flags:
    owed: Ints = Columns(size, postings).sum(
        posting(OWING, movement) for movement in movements
    )
    return owed < 0

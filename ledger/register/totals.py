"""Tells a close what it must know of earlier payments. Replays depend on these, so none reads past `as_of`.

Amounts are by close, in columns named after the movements that booked them, and positive.
"""

from collections.abc import Callable, Collection, Iterable
from itertools import product

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.close.columns import Columns
from ledger.events.event import RETRACT, SUPERSEDE
from ledger.facts import DEATH_KINDS, PAYEES
from ledger.history.references import ESTATE, REFUND, TYPES
from ledger.register import requests
from ledger.register.claims import Claimed
from ledger.register.directory import Directory
from ledger.register.register import Register
from ledger.register.rows import (
    CANCELLED,
    DUE,
    LIVE,
    SENT,
    SET_OFF,
    TO_ESTATE,
)
from ledger.register.run import Run


def cancelled(register: Register) -> dict[int, Columns]:
    """Gives what the operator cancelled, so that it counts as never paid. What a close cancels is in its own record."""

    def amounts(run: Run) -> Ints:
        rows = run.rows
        by_operator = rows.in_state(CANCELLED) & np.isin(rows.by, list(run.steps))
        return np.where(by_operator & (rows.repaid == 0), rows.amounts, 0)

    closes = {step.close for step in register.steps if step.restates}
    return _by_close(register, closes, amounts)


def unsent(
    register: Register, closes: Iterable[int] | None = None
) -> dict[int, Columns]:
    """Gives what is new, withheld or returned, of some closes; by default, of those whose payments were recorded."""
    if closes is None:
        recorded = register.recorded()
        closes = recorded and recorded & register.due().keys()
    return _by_close(
        register, closes, lambda run: run.rows.amounts * run.rows.in_state(*DUE)
    )


def withdrawn(register: Register, closes: Iterable[int]) -> dict[int, Columns]:
    """Gives what is unsent, and whose request, arrears or opening has been retracted or changed since its close."""

    def amounts(run: Run) -> Ints:
        rows = run.rows
        return rows.amounts * (rows.in_state(*DUE) & run.withdrawn(rows, as_of))

    calendar, as_of = register.references.calendar, register.as_of
    changed = (
        close
        for close in closes
        if any(requests.withdrawn(register.closes, calendar, close, as_of))
    )
    return _by_close(register, changed, amounts)


def repaid(register: Register) -> dict[int, Columns]:
    """Gives what counts as paid, but became a repayment and never left: set off, or cancelled under version 1."""

    def amounts(run: Run) -> Ints:
        rows = run.rows
        return np.where(rows.repaid, rows.gross, rows.set_off) * rows.in_state(*LIVE)

    steps = (s for s in register.steps if s.name in (CANCELLED, SET_OFF))
    return _by_close(register, {s.close for s in steps if not s.restates}, amounts)


def passed_to_estates(
    register: Register, redated: bool
) -> dict[Claimed, list[tuple[int, int]]]:
    """Gives what was due to someone in their lifetime, and went to their estate's payees: each part's amount and day.

    It looks only at the accounts on which a death has ever been retracted or, if asked, `redated`. A new date can
    leave a spouse covered, and so the account running on.
    """
    passing = {s.close for s in register.steps if s.passed_on or TO_ESTATE in s.to}
    places = {
        event.member or 0
        for action in ((RETRACT, SUPERSEDE) if redated else (RETRACT,)) * bool(passing)
        for event in register.log.events(
            DEATH_KINDS, action=action, as_of=register.as_of
        )
    }
    found: dict[Claimed, list[tuple[int, int]]] = {}
    for close, place in product(sorted(passing), sorted(places)):
        rows = register.run(close, place, brief=True).rows
        passed = rows.in_state(*SENT) & rows.to(TO_ESTATE)
        for at in np.flatnonzero(passed & ~rows.of_type(ESTATE, REFUND)).tolist():
            part = int(rows.amounts[at]), int(rows.day[at])
            found.setdefault((close, place, rows.type(at)), []).append(part)
    return found


def paid_by_file(register: Register, close: int, places: Collection[int]) -> set[int]:
    """Picks the members whose payments of a close only a file would make. Anyone else may have been paid by hand."""
    log, theirs = register.log, np.array(sorted(places), np.int64)
    lives = Directory(log, register.closes.seq(close)).lives(places)
    directory, found = Directory(log), set()
    for place, member in zip(theirs.tolist(), directory.members(theirs), strict=True):
        account, seqs = lives.get(place), [member]
        if account and account.ended:
            # The payees will have lapsed, if the death has been retracted.
            named = log.events(PAYEES.name, places=[place])
            seqs = list({one.key: one.seq for one in named if one.stands}.values())
        elif account:
            spouse = log.known(account.spouse)
            seqs = [log.latest(spouse.kind, [spouse.key])[spouse.key].seq]
        payees = directory.people(np.array(seqs, np.int64)).values()
        if all(one.account.number and not one.account.by_hand for one in payees):
            found.add(place)
    return found


def _by_close(
    register: Register, closes: Iterable[int], amounts_of: Callable[[Run], Ints]
) -> dict[int, Columns]:
    found, made = {}, register.made
    for close in sorted(close for close in closes if close < made):
        run = register.run(close, brief=True)
        size, amounts, arrays = (
            register.closes[close].record.enrolled,
            amounts_of(run),
            {},
        )
        for what, movement in TYPES.items():
            rows = run.rows.of_type(what) & (amounts != 0)
            arrays[movement] = zeros(size)
            np.add.at(arrays[movement], run.rows.place[rows], amounts[rows])
        if (columns := Columns.of(size, arrays)).arrays:
            found[close] = columns
    return found

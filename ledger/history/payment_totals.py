"""What a close must know of earlier payments. Replays depend on these, so none reads past `as_of`.

Amounts are by close, in columns named after the movements that booked them, and positive.
"""

from collections.abc import Callable, Iterable
from datetime import date

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.close.columns import Columns
from ledger.history.claims import Claimed
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_run import Run
from ledger.history.payment_steps import CANCELLED, DUE, PAYEES, SET_OFF, TO_ESTATE
from ledger.history.references import ESTATE, REFUND, TYPES
from ledger.store.closes import Closes


def cancelled(closes: Closes, as_of: int) -> dict[int, Columns]:
    """By the operator, under version 2 of the rules. What a close cancels is in its own record."""

    def amounts(run: Run) -> Ints:
        by_operator = np.isin(run.moved_by, [step.seq for step in run.steps])
        return np.where(run.undone & by_operator, run.amounts, 0)

    history = PaymentHistory(closes, as_of)
    return _by_close(history, {step.close for step in history.steps if step.undoes}, amounts)


def unsent(closes: Closes, as_of: int) -> dict[int, Columns]:
    """New, withheld or returned; only of the closes whose payments were recorded."""
    history = PaymentHistory(closes, as_of)
    recorded = history.recorded()
    return unsent_of(history, recorded & history.due().keys()) if recorded else {}


def unsent_of(history: PaymentHistory, closes: Iterable[int]) -> dict[int, Columns]:
    return _by_close(history, closes, lambda run: np.where(run.in_state(*DUE), run.amounts, 0))


def repaid(closes: Closes, as_of: int) -> dict[int, Columns]:
    """What counts as paid, but became a repayment and never left: set off, or cancelled under version 1."""

    def amounts(run: Run) -> Ints:
        return np.where(run.in_state(CANCELLED) & ~run.undone, run.gross, run.set_off)

    history = PaymentHistory(closes, as_of)
    steps = (step for step in history.steps if step.name in (CANCELLED, SET_OFF) and not step.undoes)
    return _by_close(history, {step.close for step in steps}, amounts)


def passed_to_estates(closes: Closes, as_of: int) -> dict[Claimed, tuple[int, date]]:
    """What was due to someone in their lifetime, and went to their estate's payees: how much, and by when."""
    history = PaymentHistory(closes, as_of)
    found: dict[Claimed, tuple[int, date]] = {}
    for close in sorted({step.close for step in history.steps if TO_ESTATE in step.values.get("to", {})}):
        run = history.run(close)
        others = ~run.of_type(ESTATE) & ~run.of_type(REFUND)
        for sending in run.sendings:
            passed = (sending.payees == PAYEES.index(TO_ESTATE)) & (sending.returned == 0)
            for at in np.flatnonzero(passed & others[sending.rows]).tolist():
                row = int(sending.rows[at])
                payment = close, int(run.place[row]), run.type(row)
                earlier, _ = found.get(payment, (0, None))
                found[payment] = earlier + int(sending.amounts[at]), sending.step.day
    return found


def _by_close(
    history: PaymentHistory, closes: Iterable[int], amounts_of: Callable[[Run], Ints]
) -> dict[int, Columns]:
    found = {}
    for close in sorted(close for close in closes if close < history.made):
        run, size = history.run(close), history.closes[close].record.enrolled
        amounts, arrays = amounts_of(run), {}
        for what, movement in TYPES.items():
            rows = run.of_type(what)
            arrays[movement] = zeros(size)
            np.add.at(arrays[movement], run.place[rows], amounts[rows])
        if (columns := Columns.of(size, arrays)).arrays:
            found[close] = columns
    return found

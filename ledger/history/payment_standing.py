"""Where single payments stand, for those who tell of them one by one."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from ledger.arithmetic import Flags
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_run import Run
from ledger.history.payment_steps import (
    CANCELLED,
    PAYEES,
    RETURNED,
    SENT,
    TO_ESTATE,
    TO_MEMBER,
)
from ledger.history.references import (
    ESTATE,
    TYPES,
)


class Payment(NamedTuple):
    """Where one payment stands. gross = set_off + deductions + net."""

    reference: str
    close: int
    place: int
    type: str
    state: str  # one of STATES
    day: date | None  # when it was paid, came back or was cancelled
    payee: str  # one of PAYEES; until it is sent, only a guess from its type
    gross: int
    set_off: int
    deductions: dict[
        str, int
    ]  # by label; none until it is sent, and none again if it comes back
    net: int
    repaid: bool  # cancelled under version 1 of the rules, so it counts as paid and then repaid

    @property
    def movement(self) -> str | None:
        """That booked it; none did a refund."""
        return TYPES.get(self.type)


def payments_in(history: PaymentHistory, run: Run, chosen: Flags) -> Iterator[Payment]:
    for row in np.flatnonzero(chosen).tolist():
        what, state, day = (
            run.type(row),
            run.state(row),
            run.days.get(int(run.moved_by[row])),
        )
        payee, _ = run.fixed_payees.get(
            row, (TO_ESTATE if what == ESTATE else TO_MEMBER, "")
        )
        taken = {}
        if state in (*SENT, RETURNED):
            *_, (sending, at) = run.sendings_of(row)
            payee = PAYEES[int(sending.payees[at])]
            if state in SENT:
                day = history.day_of(sending.step)
                by_label = history.deducted(run, sending).items()
                taken = {
                    label: int(amounts[at])
                    for label, amounts in by_label
                    if amounts[at]
                }
        gross, set_off = int(run.gross[row]), int(run.set_off[row])
        yield Payment(
            run.reference(row),
            run.close,
            int(run.place[row]),
            what,
            state,
            day,
            payee,
            gross,
            set_off,
            taken,
            net=gross - set_off - sum(taken.values()),
            repaid=state == CANCELLED and not run.undone[row],
        )

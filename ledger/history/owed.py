"""Says what each member or estate still owes."""

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.facts import REPAYMENTS, WRITE_OFFS
from ledger.history.present import Present
from ledger.history.restatement import owing_now


def owed(present: Present) -> Ints:
    """By place: on the facts as now known, less the repayments and write-offs that no close has dealt yet."""
    last = present.next_close - 1
    debts = (
        owing_now(present.closes, present.known)
        if last >= 0
        else zeros(present.log.enrolled())
    )
    after = present.calendar.date(last) if last >= 0 else None
    for kind in (REPAYMENTS, WRITE_OFFS):
        for event in present.log.standing(kind.name, period=(after, None)):
            debts[event.member] -= kind.read(event).amount
    return np.maximum(debts, 0)

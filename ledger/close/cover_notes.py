"""What a close notes of covers and houses, for statements and listings. No later close reads most of it."""

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.close.columns import (
    COVER_LEFT,
    DEATH_BENEFIT,
    MEMBER_DEAD,
    PAY_FORGONE,
    PLEDGED,
    REFUNDABLE,
    SPOUSE_DEAD,
    TONTINE,
)
from ledger.close.working import Working
from ledger.money import nearest
from ledger.mortality.covers import planned_benefit
from ledger.mortality.factors import WHOLE, assumed_growth


def cover_notes(work: Working) -> dict[str, Ints]:
    period, notes = work.period, {}
    if len(period.pledges.member):
        notes[PLEDGED] = period.pledged(period.close) * ~work.dead
    if len(who := work.covered):
        running = ~work.dead[who]
        left = np.maximum(work.cover_left(who) - 1, 0) * running
        for name, values in (
            (COVER_LEFT, left),
            (DEATH_BENEFIT, _death_benefit(work, who, left)),
        ):
            notes[name] = zeros(work.size)
            notes[name][who] = values
        couples = period.roster.couples
        member_dead, spouse_dead = period.roster.lives_dead_by(period.date)
        notes[MEMBER_DEAD] = (member_dead & couples).astype(np.int64)
        notes[SPOUSE_DEAD] = spouse_dead.astype(np.int64)
        notes[PAY_FORGONE] = WHOLE - work.pay
    return notes


def _death_benefit(work: Working, who: Ints, left: Ints) -> Ints:
    """What the estate would keep of the tontine account as it now stands, if it ended in the coming period."""
    period, tontine = work.period, work.state[TONTINE][who]
    money_back = period.roster.members.columns["money_back"][who] > 0
    planned = planned_benefit(period.after.basis, period.months, left, money_back)
    needed = (work.factor[who] - work.pay[who] / WHOLE) * assumed_growth(
        period.after.basis, period.months
    )
    guaranteed = nearest(
        tontine * (np.minimum(planned, needed) / np.maximum(needed, 1e-9))
    )
    benefit = np.where(
        money_back, np.minimum(tontine, work.state[REFUNDABLE][who]), guaranteed
    )
    return np.where(work.waiting(period.close + 1)[who] > 0, tontine, benefit)

"""Step 9: each member's income. A restated close pays what was really paid."""

from fractions import Fraction

import numpy as np

from ledger.arithmetic import Flags, Ints
from ledger.close.columns import BEQUEST, HELD_BACK, OWN_CORRECTION, TONTINE
from ledger.close.period import LEVEL
from ledger.close.working import Working
from ledger.money import in_proportion, nearest, times


def pay_income(work: Working) -> None:
    both = work.both()
    if work.paid is None:
        income = np.minimum(_income_due(work), both) * ~work.dead
        work.memos[HELD_BACK] = (work.level - income) * (work.chosen.income == LEVEL)
    else:
        income = -work.paid.movement("income") * ~work.dead
    if work.period.after.terms.rebalance:
        from_tontine = in_proportion(np.minimum(income, both), work.state[TONTINE], both)
    else:
        from_tontine = np.minimum(income, work.state[TONTINE])
    work.post(TONTINE, "income", -from_tontine)
    work.draw("income", income - from_tontine, order=(BEQUEST,))


def _income_due(work: Working) -> Ints:
    period, terms, choice = work.period, work.period.after.terms, work.chosen.income
    work.factor = work.factors(period.after.basis, work.chosen)
    balances = sum(work.state[account] for account in work.income_accounts)
    work.level = level = nearest(balances / work.factor)
    income: Ints = level * (choice == LEVEL)
    if terms.income_review_month not in (None, period.date.month):
        last = -work.opening.movement("income")
        steady = (choice == LEVEL) & ~acted(work) & (4 * np.abs(last - level) <= level)
        income = np.where(steady, last, income)
    fixed = np.flatnonzero(choice > 0)
    asked = times(choice[fixed], Fraction(period.months, 12))
    cap = times(level[fixed], Fraction(terms.income_cap))
    income[fixed] = np.where(work.committed(fixed), np.minimum(asked, cap), asked)
    return income


def acted(work: Working) -> Flags:
    """Whose own facts this close deals or corrects, so that their income is set anew."""
    period, flags = work.period, work.opening[OWN_CORRECTION] > 0
    for dealings in (period.contributions, period.repayments, period.elections):
        flags[dealings.member] = True
    for request in work.requests:
        flags[request.member[request.paid > 0]] = True
    return flags

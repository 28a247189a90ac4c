"""Step 9: each member's income. A restated close pays what was really paid."""

from fractions import Fraction

import numpy as np

from ledger.arithmetic import Flags, Floats, Ints
from ledger.close.columns import (
    BEQUEST,
    DEAD,
    ENROLMENT,
    HELD_BACK,
    OWN_CORRECTION,
    PAID_IN,
    PAY_FORGONE,
    TONTINE,
    corrected,
    posting,
)
from ledger.close.period import LEVEL
from ledger.close.working import Working
from ledger.money import in_proportion, nearest, times
from ledger.mortality.factors import WHOLE
from ledger.mortality.survival import mortality


def pay_income(work: Working) -> None:
    both = work.both()
    if work.paid is None:
        income = np.minimum(_income_due(work), both) * ~work.dead
        work.memos[HELD_BACK] = (work.level - income) * (work.chosen.income == LEVEL)
    else:
        income = -work.paid.movement("income") * ~work.dead
    if work.period.after.terms.rebalance:
        from_tontine = in_proportion(
            np.minimum(income, both), work.state[TONTINE], both
        )
    else:
        from_tontine = np.minimum(income, work.state[TONTINE])
    work.post(TONTINE, "income", -from_tontine)
    work.draw("income", income - from_tontine, order=(BEQUEST,))


def _income_due(work: Working) -> Ints:
    period, terms, choice = work.period, work.period.after.terms, work.chosen.income
    work.factor = work.factors(period.after.basis, work.chosen)
    work.level = level = _level(work)
    income: Ints = level * (choice == LEVEL)
    if terms.income_review_month not in (None, period.date.month):
        steady = steady_income(work)
        stays = (choice == LEVEL) & ~reset(work) & (4 * np.abs(steady - level) <= level)
        income = np.where(stays, steady, income)
    brought_in, payment = period.openings.member, period.openings.values["payment"]
    in_payment = (payment > 0) & (choice[brought_in] == LEVEL)
    income[brought_in[in_payment]] = payment[in_payment]
    fixed = np.flatnonzero(choice > 0)
    asked = times(choice[fixed], Fraction(period.months, 12))
    cap = times(level[fixed], Fraction(terms.income_cap))
    income[fixed] = np.where(work.committed(fixed), np.minimum(asked, cap), asked)
    return income


def _level(work: Working) -> Ints:
    period = work.period
    level: Floats = (
        sum(work.state[account] for account in work.income_accounts) / work.factor
    )
    if len(who := work.covered):
        level[who] = (
            work.state[TONTINE][who] * (work.pay[who] / WHOLE) / work.factor[who]
        )
    if len(period.pledges.member):
        level += house_income(work, period.pledged(period.close))
    return nearest(level)


def house_income(work: Working, pledged: Ints) -> Floats:
    """g·H: the credit that a house is expected to earn in the coming period."""
    period, lives = work.period, work.period.roster.members.lives
    month = period.after.calendar.month_after(period.close)
    risk = mortality(period.after.basis).risk(lives.cohorts, month, period.months)
    staked = (work.waiting(period.close + 1) == 0) & ~work.dead
    income: Floats = (
        work.rule.expected_credit(risk.q, risk.p)[lives.cohort] * pledged * staked
    )
    return income


def steady_income(work: Working) -> Ints:
    """The last close's income, as it stands until the review."""
    income = -work.opening.movement("income")
    if len(who := work.covered):
        income[who] = in_proportion(
            income[who], work.pay[who], WHOLE - work.opening[PAY_FORGONE][who]
        )
    if work.period.after.terms.uniform_review:
        income += nearest(net_dealings(work) * (work.pay / WHOLE) / work.factor)
    return income


def net_dealings(work: Working) -> Ints:
    """d: what steps 7 and 8 added to the tontine account, with this close's corrections to earlier steps 7."""
    dealt = work.posted([*PAID_IN, posting(TONTINE, "lump_sums")])
    return dealt + work.opening.sum(map(corrected, PAID_IN))


def reset(work: Working) -> Flags:
    """Whose income is set anew between reviews, by their own facts that this close deals or corrects."""
    period, corrections = work.period, work.opening[OWN_CORRECTION]
    flags: Flags = (work.opening[DEAD] > 0) | (corrections == ENROLMENT)
    if (
        period.after.terms.uniform_review
    ):  # or a penny paid in after each rise would beat the pool
        return flags
    flags |= corrections > 0
    for dealings in (period.contributions, period.repayments, period.elections):
        flags[dealings.member] = True
    for request in work.requests:
        flags[request.member[request.paid > 0]] = True
    return flags

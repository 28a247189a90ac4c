"""The steps that pay money out. Given `held`, each pays what was really paid instead of what is due."""

from fractions import Fraction

import numpy as np

from ledger.arithmetic import Flags, Ints
from ledger.close.columns import BEQUEST, HELD_BACK, LUMP_SUMS_THIS_YEAR, OWING, TONTINE, Columns
from ledger.close.movements import PAYMENTS
from ledger.close.period import ALL, LEVEL
from ledger.close.working import Request, Working
from ledger.money import in_proportion, nearest, times


def settle_estates(work: Working, held: Columns | None) -> None:
    period, dead = work.period, np.flatnonzero(work.dead)
    for movement, dealings in (("contributions", period.contributions), ("repayments", period.repayments)):
        for turn in dealings.turns():
            who = dealings.member[turn]
            work.post(BEQUEST, movement, dealings.values["amount"][turn] * work.dead[who], who)
    recovered = np.minimum(work.both(dead), -work.state[OWING][dead])
    work.draw("transfers", recovered, dead)
    work.post(OWING, "transfers", recovered, dead)
    if held is None:
        work.draw("estate_paid", work.both(dead), dead)
        return
    for movement in PAYMENTS:
        work.draw(movement, -held.movement(movement)[dead], dead)
    # Paid to the "estate" of someone who was alive: whoever received it owes it.
    work.post(OWING, "estate_paid", held.movement("estate_paid") * ~work.dead)


def pay_lump_sums(work: Working, held: Columns | None) -> None:
    if held is not None:
        work.draw("lump_sums", -held.movement("lump_sums") * ~work.dead)
        return
    period, requests, terms = work.period, work.period.withdrawals, work.period.after.terms
    this_year = work.opening[LUMP_SUMS_THIS_YEAR] * (period.date.year == period.previous_date.year)
    # Rounded down: a limit is never passed, even by part of a unit.
    part, whole = terms.lump_sum_limit.as_integer_ratio()
    limits = (work.both(requests.member).astype(object) * part // whole).astype(np.int64)
    for turn in requests.turns():
        who, asked = requests.member[turn], requests.values["amount"][turn]
        both = work.both(who)
        free = (
            np.clip(limits[turn] - this_year[who], 0, both) if terms.rebalance else work.state[BEQUEST][who]
        )
        most = np.where(work.committed(who), free, both) * ~work.dead[who]
        paid = np.where(asked == ALL, most, asked * (asked <= most))
        work.draw("lump_sums", paid, who)
        this_year[who] += paid
        work.requests.append(Request(requests.fact[turn], who, most, paid))
    work.memos[LUMP_SUMS_THIS_YEAR] = this_year


def pay_income(work: Working, held: Columns | None) -> None:
    both = work.both()
    income = np.minimum(_income_due(work), both) if held is None else -held.movement("income")
    income *= ~work.dead
    if held is None:
        work.memos[HELD_BACK] = (work.level - income) * (work.chosen.income == LEVEL)
    if work.period.after.terms.rebalance:
        from_tontine = in_proportion(np.minimum(income, both), work.state[TONTINE], both)
    else:
        from_tontine = np.minimum(income, work.state[TONTINE])
    work.post(TONTINE, "income", -from_tontine)
    work.draw("income", income - from_tontine, order=(BEQUEST,))


def _income_due(work: Working) -> Ints:
    period, terms, choice = work.period, work.period.after.terms, work.chosen.income
    work.factor = work.factors(period.after.basis, work.chosen)
    work.level = level = nearest(sum(work.state[account] for account in work.income_accounts) / work.factor)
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
    """Whose contribution, repayment, election or paid lump sum this close deals."""
    period, flags = work.period, np.zeros(work.size, np.bool_)
    for dealings in (period.contributions, period.repayments, period.elections):
        flags[dealings.member] = True
    for request in work.requests:
        flags[request.member[request.paid > 0]] = True
    return flags

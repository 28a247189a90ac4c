"""Steps 5 and 8: estates, lump sums and arrears. In a restated close, each pays what was really paid."""

import numpy as np

from ledger.arithmetic import zeros
from ledger.close.columns import BEQUEST, LUMP_SUMS_THIS_YEAR, OWING, TONTINE
from ledger.close.movements import PAYMENTS
from ledger.close.period import ALL
from ledger.close.working import Request, Working


def settle_estates(work: Working) -> None:
    period, dead = work.period, np.flatnonzero(work.dead)
    for movement, dealings in period.money_in:
        for turn in dealings.turns():
            who = dealings.member[turn]
            work.post(
                BEQUEST, movement, dealings.values["amount"][turn] * work.dead[who], who
            )
    recovered = np.minimum(work.both(dead), -work.state[OWING][dead])
    work.draw("transfers", recovered, dead)
    work.post(OWING, "transfers", recovered, dead)
    if work.paid is None:
        work.draw("estate_paid", work.both(dead), dead)
        return
    for movement in PAYMENTS:
        work.draw(movement, -work.paid.movement(movement)[dead], dead)
    # Paid to the "estate" of someone who died only later, so it comes off their real estate.
    work.post(OWING, "estate_paid", work.paid.movement("estate_paid") * ~work.dead)


def pay_lump_sums(work: Working) -> None:
    if work.paid is not None:
        work.draw("lump_sums", -work.paid.movement("lump_sums") * ~work.dead)
        return
    period, requests, terms = (
        work.period,
        work.period.withdrawals,
        work.period.after.terms,
    )
    same_year = period.date.year == period.previous_date.year
    this_year = (
        work.opening[LUMP_SUMS_THIS_YEAR].copy() if same_year else zeros(work.size)
    )
    # Rounded down: a limit is never passed, even by part of a unit.
    part, whole = terms.lump_sum_limit.as_integer_ratio()
    limits = (work.both(requests.member).astype(object) * part // whole).astype(
        np.int64
    )
    for turn in requests.turns():
        who, asked = requests.member[turn], requests.values["amount"][turn]
        both = work.both(who)
        allowance = np.clip(limits[turn] - this_year[who], 0, both)
        free = allowance if terms.rebalance else work.state[BEQUEST][who]
        most = np.where(work.committed(who), free, both) * ~work.dead[who]
        paid = np.where(asked == ALL, most, asked * (asked <= most))
        work.draw("lump_sums", paid, who)
        this_year[who] += paid
        work.requests.append(Request(requests.fact[turn], who, most, paid))
    work.memos[LUMP_SUMS_THIS_YEAR] = this_year


def pay_arrears(work: Working) -> None:
    """As far as the accounts reach, whatever the limits on committed members."""
    if work.paid is not None:
        work.draw(
            "arrears",
            -work.paid.movement("arrears") * ~work.dead,
            order=(TONTINE, BEQUEST),
        )
        return
    requests = work.period.arrears
    for turn in requests.turns():
        who, asked = requests.member[turn], requests.values["amount"][turn]
        paid = np.minimum(asked, work.both(who)) * ~work.dead[who]
        work.draw("arrears", paid, who, order=(TONTINE, BEQUEST))
        short = paid < asked
        work.unpaid_arrears += zip(
            requests.fact[turn][short].tolist(), paid[short].tolist(), strict=True
        )

"""The steps of a close that neither share nor pay out. `rulebook` has their order."""

from fractions import Fraction

import numpy as np

from ledger.arithmetic import Ints
from ledger.close.columns import BEQUEST, CHOICES, ELECTED, JOINED, OWING, TONTINE
from ledger.close.market import mix_rate
from ledger.close.period import TO_BEQUEST, TO_TONTINE
from ledger.close.working import Working
from ledger.money import check_size, in_proportion, times, times_each
from ledger.mortality.factors import WHOLE


def check_amounts(work: Working) -> None:
    arriving = [dealings.values["amount"] for _, dealings in work.period.money_in]
    arriving += [work.period.openings.values[account] for account in (TONTINE, BEQUEST)]
    check_size(
        np.concatenate([work.both(), *arriving, work.period.pledges.values["value"]])
    )


def invested(work: Working, account: str) -> Ints:
    """What is due to an estate is cash: it earns nothing, and pays no fee."""
    return work.state[account] * ~work.dead_before


def earn_returns(work: Working) -> None:
    period, holding = work.period, work.chosen.holding
    balances = {account: invested(work, account) for account in holding}
    used = np.zeros(len(period.holdings_before), np.bool_)
    for account, codes in holding.items():
        used[codes[balances[account] > 0]] = True
    mixes = [
        mix if is_used else {}
        for mix, is_used in zip(period.holdings_before, used, strict=True)
    ]
    work.rates = period.market.rates(
        {fund for mix in mixes for fund in mix}, period.close
    )
    rates = [mix_rate(mix, work.rates) for mix in mixes]
    for account, codes in holding.items():
        work.post(
            account, "investment_return", times_each(balances[account], rates, codes)
        )
    check_size(work.both())


def charge_fees(work: Working) -> None:
    if fee := Fraction(work.period.before.terms.fee) * work.period.months / 12:
        for account in (TONTINE, BEQUEST):
            work.post(account, "fees", -times(invested(work, account), fee))


def apply_elections(work: Working) -> None:
    period, elections = work.period, work.period.elections
    for turn in elections.turns():
        who, share = elections.member[turn], elections.values["tontine_share"][turn] - 1
        declined = work.committed(who) & (share >= 0) & (share < work.chosen.share[who])
        declined &= period.after.terms.rebalance
        work.declined_elections += elections.fact[turn][
            declined & ~work.dead[who]
        ].tolist()
        for choice, name in zip(CHOICES, ELECTED, strict=True):
            values = elections.values[choice][turn]
            made = (values != 0) & ~declined & ~work.dead[who]
            work.assign(name, who[made], values[made])
        work.chosen = work.choices(amended=True)
    if period.after is not period.before:
        work.chosen = work.choices(amended=True)


def deal_money_in(work: Working) -> None:
    """Step 7, for the living; what arrives for the dead was dealt with their estates."""
    period = work.period
    for movement, dealings in period.money_in:
        for turn in dealings.turns():
            who = dealings.member[turn]
            amounts = dealings.values["amount"][turn] * ~work.dead[who]
            if movement == "repayments":
                amounts -= _clear_owing(work, movement, amounts, who)
            account = dealings.values["account"][turn]
            shares = np.select(
                [account == TO_TONTINE, account == TO_BEQUEST],
                [WHOLE, 0],
                work.chosen.share[who],
            )
            at_stake = in_proportion(amounts, shares, WHOLE)
            work.post(TONTINE, movement, at_stake, who)
            work.post(BEQUEST, movement, amounts - at_stake, who)
    for turn in period.write_offs.turns():
        _clear_owing(
            work,
            "written_off",
            period.write_offs.values["amount"][turn],
            period.write_offs.member[turn],
        )
    pledges = period.pledges
    staking = (pledges.values["close"] == period.close) & (pledges.values["value"] > 0)
    joining = np.concatenate(
        [
            period.contributions.member,
            pledges.member[staking & ~work.dead[pledges.member]],
        ]
    )
    if len(joining := joining[work.state[JOINED][joining] == 0]):
        work.assign(JOINED, joining, np.full(len(joining), period.close + 1))


def _clear_owing(work: Working, movement: str, amounts: Ints, who: Ints) -> Ints:
    cleared: Ints = np.minimum(amounts, -work.state[OWING][who])
    work.post(OWING, movement, cleared, who)
    return cleared


def rebalance(work: Working) -> None:
    """Step 10. Anything that a restated close leaves for an estate waits in the bequest account."""
    rebalancing = work.period.after.terms.rebalance
    target = (
        in_proportion(work.both(), work.chosen.share, WHOLE)
        if rebalancing
        else work.state[TONTINE]
    )
    moved = target * ~work.dead - work.state[TONTINE]
    work.post(TONTINE, "transfers", moved)
    work.post(BEQUEST, "transfers", -moved)

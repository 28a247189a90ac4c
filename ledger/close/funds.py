"""The other side of members' accounts: what each fund really holds, earns and deals."""

from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np

from ledger.arithmetic import EXACT, Ints, zeros
from ledger.close.choices import Choices
from ledger.close.market import Market
from ledger.close.period import Holdings
from ledger.close.working import Working
from ledger.events.close import CloseRecord, FundLine
from ledger.money import allocate


def by_fund(
    balances: Mapping[str, Ints], chosen: Choices, holdings: Holdings
) -> Counter[str]:
    totals = zeros(len(holdings))
    for account, codes in chosen.holding.items():
        np.add.at(totals, codes, balances[account])
    funds: Counter[str] = Counter()
    for total, mix in zip(totals.tolist(), holdings, strict=True):
        weights = np.array([float(weight) for weight in mix.values()])
        funds.update(dict(zip(mix, allocate(total, weights).tolist(), strict=True)))
    return +funds


def revaluations(
    history: Iterable[tuple[CloseRecord, Market, Market]],
) -> dict[str, int]:
    """What corrected prices do to the funds really held, rolled forward with the dealing really done.

    `history` is every close, with the prices as believed at the last close and as now known.
    """
    values: dict[str, list[Decimal]] = {}
    with localcontext(EXACT):
        for record, *markets in history:
            for fund in sorted({*values, *record.funds}):
                line, both = (
                    record.funds.get(fund),
                    values.setdefault(fund, [Decimal(0), Decimal(0)]),
                )
                for side, market in enumerate(markets):
                    if line and line.rate is not None:
                        rate = market.rates([fund], record.number)[fund]
                    else:  # all but sold: a price may never have been recorded
                        rate = market.rate(fund, record.number) or Fraction()
                    both[side] += both[side] * rate.numerator / rate.denominator + (
                        line.dealt if line else 0
                    )
        return {
            fund: round(known - believed) for fund, (believed, known) in values.items()
        }


def fund_lines(
    work: Working, last: Mapping[str, FundLine], revalued: Mapping[str, int]
) -> dict[str, FundLine]:
    """Members earn on their restated balances, but the funds earn on what they really held."""
    period = work.period
    opening = {
        account: work.opening[account] * ~work.dead_before
        for account in work.chosen.holding
    }
    restated = by_fund(opening, work.chosen_before, period.holdings_before)
    closing = by_fund(work.state, work.chosen, period.holdings_after)
    real = Counter({fund: line.held for fund, line in last.items() if line.held})
    rates = period.market.rates({*real, *work.rates}, period.close)
    real.update(revalued)

    earned = Counter(
        {fund: round(restated[fund] * rate) for fund, rate in rates.items()}
    )
    if restated:  # the members' roundings stay with the largest fund
        credited = sum(
            int(a.sum())
            for name, a in work.postings.items()
            if name.endswith(".investment_return")
        )
        earned[max(sorted(restated), key=restated.__getitem__)] += (
            credited - earned.total()
        )
    earned.update(
        {
            fund: round((real[fund] - restated[fund]) * rate)
            for fund, rate in rates.items()
        }
    )
    return {
        fund: FundLine(
            rate=str(rates[fund]) if fund in rates else None,
            revalued=revalued.get(fund, 0),
            earned=earned[fund],
            dealt=closing[fund] - real[fund] - earned[fund],
            held=closing[fund],
        )
        for fund in sorted(
            {*rates, *closing, *(fund for fund in revalued if revalued[fund])}
        )
    }

"""Why each member's income moved at a close: causes that add up exactly to the change."""

import numpy as np

from ledger.arithmetic import Floats, Ints
from ledger.close.columns import DEAD, EXPECTED_CREDIT, HELD_BACK, Columns, income_change, posting
from ledger.close.period import LEVEL
from ledger.close.working import Working
from ledger.money import nearest
from ledger.mortality.factors import WHOLE, assumed_growth


def explain_income(work: Working, booked: Columns, restated: bool) -> dict[str, Ints]:
    """The `income_change` columns, and the credit that each member could have expected."""
    now = Columns(work.size, work.postings)
    last = -booked.movement("income")
    change = -now.movement("income") - last
    credit_rate = work.rule.expected_credit(work.risk.q, work.risk.p) * work.pooled
    causes = _level_causes(work, booked, last, credit_rate, restated)
    on_level = (work.chosen_before.income == LEVEL) & (work.chosen.income == LEVEL) & ~work.dead
    for amounts in causes.values():
        amounts *= on_level

    # A fixed income moves only by the member's own doing, a limit, or being found alive.
    others = change * ~(on_level | work.dead)
    revived = booked[DEAD] > 0
    own = (work.chosen_before.income != work.chosen.income) | (last == 0)
    causes["corrections"] += others * revived
    causes["choices"] += others * (own & ~revived)
    causes["ended"] = change * work.dead
    for amounts in causes.values():
        change -= amounts
    causes["limits"] = change
    expected = nearest(work.at_stake * credit_rate)
    return {income_change(cause): amounts for cause, amounts in causes.items()} | {EXPECTED_CREDIT: expected}


def _level_causes(
    work: Working, booked: Columns, last: Ints, credit_rate: Floats, restated: bool
) -> dict[str, Ints]:
    """Starts from the level income had all gone as assumed, and swaps in what happened, a cause at a time."""
    period, accounts, now = work.period, work.income_accounts, Columns(work.size, work.postings)
    elected, rebased = len(period.elections.member) > 0, period.after.basis != period.before.basis
    new_factor = work.factors(period.after.basis, work.chosen_before) if elected else work.factor
    old_factor = work.factors(period.before.basis, work.chosen_before) if rebased else new_factor
    with_credits = (1 + work.stakes(work.chosen_before) / WHOLE * credit_rate) / old_factor
    as_assumed = with_credits * assumed_growth(period.before.basis, period.months)

    was, opening = booked.sum(accounts), work.opening.sum(accounts)
    earned = opening + now.sum(posting(a, m) for a in accounts for m in ("investment_return", "fees"))
    credited = earned + now.movement("longevity_credit")
    by_deaths: Ints | Floats = credited
    if "cea" in work.adjustments:  # the credit also carries the shared change of basis
        by_deaths = np.where(work.pooled, earned / work.risk.p * work.adjustments["mea"], credited)

    reached = nearest(was * as_assumed)
    causes = {}
    for cause, income in (
        ("corrections", nearest(opening * as_assumed)),
        ("returns", nearest(earned * with_credits)),
        ("deaths", nearest(by_deaths / old_factor)),
        ("basis", nearest(credited / new_factor)),
        ("choices", work.level),
    ):
        causes[cause], reached = income - reached, income

    # Had all gone as assumed, the level income would not have moved, but for rounding or a corrected factor.
    held_back = booked[HELD_BACK]
    drift = (nearest((was - held_back) * as_assumed) - last - held_back) * (was > 0)
    corrected = drift * (np.abs(drift) > 1) * restated
    causes["corrections"] += corrected
    causes["returns"] += drift - corrected
    return causes

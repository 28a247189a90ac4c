"""Sabin's separable fair transfer plan: each death is shared among those then alive, and is a fair bet."""

import numpy as np

from ledger.arithmetic import Floats, stable_sum, zeros
from ledger.sharing.rule import (
    Group,
    Observer,
    Rule,
    Sharing,
    allocate_observed,
    odds_of_dying,
)

_TOLERANCE = 2**-51
_MOST_STEPS = 200


def share(group: Group, observe: Observer) -> Sharing:
    accounts = group.accounts.copy()
    credits, forfeits = zeros(len(accounts)), zeros(len(accounts))
    for dying in group.deaths.tolist():
        risks = group.force * accounts
        if risks[dying] > 0:
            forfeit, weights = transfer(
                risks, dying, int(accounts[dying]), float(group.force[dying])
            )
            parts = allocate_observed(forfeit, weights, observe)
            forfeits[dying] = forfeit
            credits += parts
            accounts += parts
        accounts[dying] = 0
    return Sharing(credits, forfeits)


def transfer(
    risks: Floats, dying: int, account: int, force: float
) -> tuple[int, Floats]:
    """What the dying member forfeits, and the weights by which the others share it."""
    top = int(risks.argmax())
    others = risks.copy()
    others[top] = 0
    rest = stable_sum(others)
    if risks[top] < rest:
        weights = plan(others / risks[top], top, rest / float(risks[top]))
        weights[dying] = 0
        return account, weights
    # One member dominates, and stakes only as much as the others together can match.
    if dying == top:
        return min(account, round(rest / force)), others
    return account, risks - others


def plan(ratios: Floats, top: int, ratio_sum: float) -> Floats:
    """The w that add up to 1 with w(1 - w) in proportion to the risks, given as ratios to the largest.

    Only the largest w can pass a half, so the search is for that one, t. Each other w is then the smaller
    root of a quadratic, and is (1 - t) × `spread`; the spreads must add up to 1. Their sum is all but
    linear in t in a large pool, where the secant method needs about four passes.
    """
    shortfall = 1 - ratios
    low, high = 0.0, 1.0
    last, last_excess = 0.0, -1.0
    t = 1 / (1 + ratio_sum)
    for _ in range(_MOST_STEPS):
        gap = 1 - 2 * t
        spread = (
            ratios * (2 * t) / (1 + np.sqrt(shortfall * (4 * t * (1 - t)) + gap * gap))
        )
        excess = stable_sum(spread) - 1
        low, high = (t, high) if excess < 0 else (low, t)
        if abs(excess) <= _TOLERANCE or high - low <= _TOLERANCE * t:
            break
        secant = (
            t - excess * (t - last) / (excess - last_excess)
            if excess != last_excess
            else low
        )
        last, last_excess = t, excess
        t = secant if low < secant < high else (low + high) / 2
    weights: Floats = spread * (1 - t)
    weights[top] = t
    return weights


RULE = Rule(
    share, expected_credit=odds_of_dying, weight="the plan's w", fair_in_any_pool=True
)

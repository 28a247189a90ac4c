"""Each member's expected gain from one period's sharing: credits, less what deaths would forfeit."""

import numpy as np

from ledger.actuarial.outcomes import Outcome
from ledger.arithmetic import Floats
from ledger.sharing import Rule

_STEP = 0.3  # in ln t; the trapezium rule's error falls like exp(-π²/step)
_NEGLIGIBLE = 36.0  # e^-36 is below a float's precision


def gains_over(rule: Rule, possible: list[Outcome], size: int) -> Floats:
    """For the first `size` cells, of one account each."""
    chances, given_up, weights = np.zeros(
        (3, len(possible), possible[0].stake.shape[1])
    )
    for row, outcome in enumerate(possible):
        chances[row, outcome.cells] = outcome.chance[0]
        given_up[row, outcome.cells] = outcome.given_up(rule)[0]
        weights[row, outcome.cells] = outcome.weight[0]
    return expected_gains(chances[:, :size], given_up[:, :size], weights[:, :size])


def expected_gains(chances: Floats, given_up: Floats, weights: Floats) -> Floats:
    """From a row for each outcome and a column for each account. The gains add up to zero.

    It is exact to about ten digits of q·W, with no simulation. An account's part is its weight w over the total S,
    which is random. But 1/S is the integral of exp(-tS) over t, and the mean of that is a product over independent
    accounts: each gives its mean of exp(-tw).
    """
    gains, taking_part = np.zeros(weights.shape[1]), weights.any(axis=0)
    if np.count_nonzero(taking_part) < 2:
        return gains
    chances, given_up, weights = (
        figure[:, taking_part] for figure in (chances, given_up, weights)
    )
    whole, least = weights.max(axis=0).sum(), weights[weights > 0].min()
    received = np.zeros(weights.shape[1])
    for t in np.exp(
        np.arange(-_NEGLIGIBLE - np.log(whole), np.log(_NEGLIGIBLE / least), _STEP)
    ):
        fall = (chances * np.expm1(-t * weights)).sum(axis=0)
        logs = np.log1p(np.maximum(fall, -1 + 1e-16))
        tilted = chances * np.exp(-t * weights)
        from_others = _all_but_each((tilted * given_up).sum(axis=0) * np.exp(-logs))
        parts = t * weights * tilted * np.exp(logs.sum() - logs)
        received += _STEP * (parts * (given_up + from_others)).sum(axis=0)
        if parts.max() < 1e-30 and t * whole > 1:
            break
    # If nobody is left with a weight, nothing is forfeited.
    weightless = np.where(weights > 0, 0, chances)
    logs = np.log(np.maximum(weightless.sum(axis=0), 1e-300))
    spared = (weightless * given_up).sum(axis=0) * np.exp(logs.sum() - logs)
    gains[taking_part] = received - (chances * given_up).sum(axis=0) + spared
    return gains


def _all_but_each(values: Floats) -> Floats:
    """Without subtracting from the total, which would lose the others beside one huge value."""
    before, after = np.cumsum(values), np.cumsum(values[::-1])[::-1]
    others: Floats = np.append(0, before[:-1]) + np.append(after[1:], 0)
    return others

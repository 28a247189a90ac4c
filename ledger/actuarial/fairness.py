"""Each member's expected gain from one period's sharing: credits, less what their death would forfeit."""

import numpy as np

from ledger.arithmetic import Floats
from ledger.sharing import Rule

_STEP = 0.3  # in ln t; the trapezium rule's error falls like exp(-π²/step)
_NEGLIGIBLE = 36.0  # e^-36 is below a float's precision


def expected_gains(rule: Rule, accounts: Floats, q: Floats, p: Floats) -> Floats:
    """Exact to about ten digits of q·W, with no simulation. The gains add up to zero.

    A survivor's part is their weight w over the survivors' total S, which is random. But 1/S is the integral of
    exp(-tS) over t, and the mean of that is a product over independent lives: each gives q + p·exp(-tw).
    """
    gains = np.zeros(len(accounts))
    if rule.fair_in_any_pool or rule.weights is None:
        return gains
    weights = rule.weights(q, p, accounts, accounts)
    taking_part = weights > 0
    if np.count_nonzero(taking_part) < 2:
        return gains
    accounts, q, p, weights = (figure[taking_part] for figure in (accounts, q, p, weights))
    all_die = np.log(np.maximum(q, 1e-300))
    others_die = np.exp(all_die.sum() - all_die)
    received = np.zeros(len(accounts))
    for t in np.exp(
        np.arange(-_NEGLIGIBLE - np.log(weights.sum()), np.log(_NEGLIGIBLE / weights.min()), _STEP)
    ):
        fall = np.expm1(-t * weights)
        logs = np.log1p(np.maximum(p * fall, -1 + 1e-16))
        others = np.exp(logs.sum() - logs - t * weights)
        pot = accounts.sum() if rule.collective else _all_but_each(q * accounts * np.exp(-logs))
        received += (t * _STEP) * weights * others * pot
        if (t * weights * others).max() < 1e-30 and t * weights.sum() > 1:
            break
    # If nobody is left, nothing is forfeited.
    given = accounts * (1 - q * others_die) if rule.collective else q * accounts * (1 - others_die)
    gains[taking_part] = p * received - given
    return gains


def _all_but_each(values: Floats) -> Floats:
    """Without subtracting from the total, which would lose the others beside one huge value."""
    before, after = np.cumsum(values), np.cumsum(values[::-1])[::-1]
    others: Floats = np.append(0, before[:-1]) + np.append(after[1:], 0)
    return others

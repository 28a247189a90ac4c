"""Rounding and allocation of minor units."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ledger.arithmetic import Floats, Ints, stable_sum, zeros
from ledger.errors import Refused

# No balance, and no sum of balances, may pass this: a ninth of what 64 bits hold.
MAX_TOTAL = 10**18
# Shares are ranked to a millionth of a unit, so that float noise cannot break an exact tie.
_TICK_BITS = 20


def check_size(amounts: Ints | Floats) -> None:
    if np.abs(amounts).sum(dtype=np.float64) > MAX_TOTAL:
        raise Refused(
            "The pool would pass 10^18 minor units, the most that a ledger holds. "
            "Look for a mistyped contribution, price or return.",
            code="pool-too-large",
        )


def nearest(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)


def times(amounts: Ints, rate: Fraction) -> Ints:
    """round(amount × rate), exactly."""
    return _round(
        amounts * np.float64(rate),
        amounts,
        lambda _: (rate.numerator, rate.denominator),
    )


def times_each(amounts: Ints, rates: Sequence[Fraction], which: Ints) -> Ints:
    """round(amount × rates[which]), exactly."""
    ratios = np.array([rate.as_integer_ratio() for rate in rates], object)
    estimate = amounts * np.array([float(rate) for rate in rates])[which]
    return _round(estimate, amounts, lambda at: ratios[which[at]].T)


def in_proportion(amounts: Ints, parts: Ints, wholes: Ints | int) -> Ints:
    """round(amount × part / whole), exactly; 0 where the whole is 0."""
    divisors = np.broadcast_to(np.maximum(wholes, 1), amounts.shape)
    estimate = amounts * (parts / divisors)
    return _round(
        estimate,
        amounts,
        lambda at: (parts[at].astype(object), divisors[at].astype(object)),
    )


def _round(estimate: Floats, amounts: Ints, ratio: Callable[[Ints], Any]) -> Ints:
    """Trusts the float, except so near a half that its error could matter: those are redone in integers."""
    largest = max(float(estimate.max(initial=0)), -float(estimate.min(initial=0)))
    if largest * len(estimate) > MAX_TOTAL:
        check_size(estimate)
    rounded = np.rint(estimate)
    estimate -= rounded
    doubtful = np.flatnonzero(np.abs(estimate, out=estimate) >= 0.5 - largest / 2**50)
    result = rounded.astype(np.int64)
    if len(doubtful):
        numerator, denominator = ratio(doubtful)
        twice = 2 * amounts[doubtful].astype(object) * numerator + denominator
        half_up = (twice // (2 * denominator)).astype(np.int64)
        result[doubtful] = half_up - (half_up & (twice % (2 * denominator) == 0))
    return result


def allocate(total: int, weights: Floats) -> Ints:
    """Floors of the exact shares, then a unit each to the largest remainders, ties to the first."""
    if total == 0:
        return zeros(len(weights))
    shares = weights * (total / stable_sum(weights))
    if total < 2**50 and shares.max() < 2**40:
        ticks = nearest(shares * 2**_TICK_BITS)
    else:  # a float's error would show, so use integers of any size
        ratios = [weight.as_integer_ratio() for weight in weights.tolist()]
        scale = max(denominator for _, denominator in ratios)
        whole = np.array(
            [numerator * (scale // denominator) for numerator, denominator in ratios],
            object,
        )
        ticks = (whole * (total << (_TICK_BITS + 1)) // whole.sum() + 1) // 2
    parts: Ints = (ticks >> _TICK_BITS).astype(np.int64, copy=False)
    if left := total - int(parts.sum()):
        remainders = (ticks & (2**_TICK_BITS - 1)).astype(np.int64, copy=False)
        remainders[weights == 0] = -1
        cut = np.partition(remainders, -left)[-left]
        above = remainders > cut
        parts += above
        parts[np.flatnonzero(remainders == cut)[: left - np.count_nonzero(above)]] += 1
    return parts

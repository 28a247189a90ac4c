"""Arithmetic that gives the same bits on every processor and numpy version.

Only IEEE + - * / and sqrt touch floats. Powers and logarithms are taken in `decimal`, under `EXACT`.
"""

import math
from decimal import (
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    Overflow,
)

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Spelt out in full, so that a caller's own decimal settings cannot reach a close.
EXACT = Context(
    34,
    ROUND_HALF_EVEN,
    -999999,
    999999,
    traps=[InvalidOperation, DivisionByZero, Overflow],
)


def zeros(size: int) -> Ints:
    return np.zeros(size, np.int64)


def power(base: Decimal, numerator: int, denominator: int) -> Decimal:
    return EXACT.power(base, EXACT.divide(numerator, denominator))


def stable_sum(values: Floats) -> float:
    """The sum of non-negative floats, whatever their order: they are added as two-word integers."""
    largest = float(values.max(initial=0.0))
    if largest == 0:
        return 0.0
    bits = 62 - len(values).bit_length()
    shift = bits - math.frexp(largest)[1]
    scaled = values * math.ldexp(1.0, shift)
    high = scaled.astype(np.int64)
    scaled -= high
    scaled *= math.ldexp(1.0, bits)
    whole = (int(high.sum()) << bits) + int(scaled.astype(np.int64).sum())
    return math.ldexp(float(whole), -shift - bits)


def distinct(codes: Ints) -> tuple[Ints, Ints]:
    """The distinct values in order, and each code's place among them; without a sort where they lie close."""
    low, high = (int(codes.min()), int(codes.max())) if len(codes) else (0, 0)
    if high - low > 4 * len(codes) + 4096:
        values, places = np.unique(codes, return_inverse=True)
        return values, places
    offsets = codes - low
    present = np.zeros(high - low + 1, np.bool_)
    present[offsets] = True
    return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[offsets]


def distinct_cases(table: Ints) -> tuple[Ints, Ints]:
    """As `distinct`, for cases that are the columns of a table."""
    case, cases = zeros(table.shape[1]), 1
    for row in table:
        values, code = distinct(row)
        if len(values) > 1:
            found, case = distinct(case * len(values) + code)
            cases = len(found)
    example = zeros(min(cases, len(case)))
    example[case] = np.arange(len(case))
    return table.take(example, axis=1), case

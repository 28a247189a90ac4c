import math
from datetime import date
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.arithmetic import distinct, stable_sum
from ledger.errors import Refused
from ledger.money import allocate, in_proportion, times, times_each
from ledger.periods import Calendar, birth_month, month_number

amounts = st.lists(
    st.integers(0, 1000) | st.integers(0, 10**15), min_size=1, max_size=20
)
rates = st.fractions(-1, 3, max_denominator=200) | st.fractions(-1, 3)


def test_a_hundred_pounds_among_three():
    assert allocate(100_00, np.ones(3)).tolist() == [33_34, 33_33, 33_33]


def test_an_exact_tie_goes_to_the_first_enrolled_whatever_the_floats_say():
    for q in (0.01, 0.07, 0.011239, 1 / 3):
        assert allocate(2, q * np.array([1, 3])).tolist() == [1, 1]
        assert allocate(2, q * np.array([3, 1])).tolist() == [2, 0]


@given(st.integers(0, 10**4) | st.integers(0, 10**17), amounts.filter(any))
def test_an_allocation_adds_up_and_favours_the_largest_remainders(total, weights):
    parts = allocate(total, np.array(weights, float)).tolist()
    exact = [Fraction(total * weight, sum(weights)) for weight in weights]
    assert sum(parts) == total
    assert all(abs(part - share) < 1 for part, share in zip(parts, exact, strict=True))
    errors = [part - share for part, share in zip(parts, exact, strict=True)]
    assert max(errors) - min(errors) <= 1 + Fraction(1, 1000)


def test_ties_go_to_even():
    assert times(np.array([50, 150, 250, 350]), Fraction(7, 100)).tolist() == [
        4,
        10,
        18,
        24,
    ]
    assert times(np.array([50, 150]), Fraction(-7, 100)).tolist() == [-4, -10]


@given(amounts, rates, rates)
def test_rounding_is_exact_at_any_size(values, rate, other):
    array, which = np.array(values), np.arange(len(values)) % 2
    assert times(array, rate).tolist() == [round(value * rate) for value in values]
    assert times_each(array, [rate, other], which).tolist() == [
        round(value * (rate, other)[at % 2]) for at, value in enumerate(values)
    ]
    wholes = array[::-1] + array
    assert in_proportion(array, array[::-1], wholes).tolist() == [
        round(Fraction(a * b, a + b)) if a + b else 0
        for a, b in zip(values, values[::-1], strict=True)
    ]


def test_an_amount_that_would_overflow_is_refused():
    with pytest.raises(Refused, match="10\\^18"):
        times(np.array([10**16]), Fraction(10**4))


@given(st.lists(st.floats(1e-9, 1e15) | st.just(0.0), max_size=50))
def test_a_sum_does_not_depend_on_its_order(values):
    assert stable_sum(np.array(values)) == stable_sum(np.array(sorted(values)))
    assert stable_sum(np.array(values)) == pytest.approx(math.fsum(values), rel=2**-52)


@given(st.lists(st.integers(-5, 50) | st.integers(0, 10**12)))
def test_distinct_values(codes):
    values, places = distinct(np.array(codes, np.int64))
    assert values.tolist() == sorted(set(codes))
    assert values[places].tolist() == codes


@pytest.mark.parametrize(
    ("born", "on", "months"),
    [
        (date(1950, 3, 1), date(2020, 3, 1), 70 * 12),
        (date(1950, 3, 2), date(2020, 3, 1), 69 * 12 + 11),
        (date(1952, 2, 29), date(2023, 2, 1), 70 * 12 + 11),
        (date(1952, 2, 29), date(2023, 3, 1), 71 * 12),
    ],
)
def test_age_is_in_completed_months(born, on, months):
    assert month_number(on) - birth_month(born) == months


def test_close_dates():
    calendar = Calendar(date(2023, 11, 30), 3)
    assert [calendar.date(close) for close in (1, 2, 5)] == [
        date(2024, 2, 29),
        date(2024, 5, 31),
        date(2025, 2, 28),
    ]
    days = [
        date(2001, 1, 1),
        date(2023, 11, 30),
        date(2023, 12, 1),
        date(2024, 2, 28),
        date(2024, 2, 29),
    ]
    assert [calendar.dealing(day) for day in days] == [0, 0, 1, 1, 1]
    assert [calendar.latest(day) for day in days] == [-1, 0, 0, 0, 1]

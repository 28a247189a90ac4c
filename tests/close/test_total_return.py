from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from ledger.close.total_return import History


def history(prices, splits=(), distributions=()):
    def by_day(figures, number):
        return {
            date(2024, 1, day): number(figure) for day, figure in dict(figures).items()
        }

    return History(
        by_day(prices, Decimal),
        by_day(splits, Fraction),
        by_day(distributions, Decimal),
    )


@pytest.mark.parametrize(
    ("fund", "growth"),
    [
        (history({1: 100, 31: 110}), "1.1"),
        (history({1: 100, 31: 51}, splits={15: 2}), "1.02"),
        (history({1: 100, 31: 300}, splits={31: "1/3"}), "1"),
        (
            history({1: 50, 31: 55}, splits={1: 2}),
            "1.1",
        ),  # the first price is already in the new units
        # 5.00 buys 5/80 of a unit, and 1.0625 units at 88 are 93.50.
        (history({1: 100, 15: 80, 31: 88}, distributions={15: 5}), "0.935"),
        # With no price before the end, the cash waits: 88 + 2 + 3.
        (history({1: 100, 31: 88}, distributions={10: 2, 15: 3}), "0.93"),
        # 4.00 on one old unit, then 1.00 on each of two new ones: 2 x 47 + 4 + 2.
        (history({1: 100, 31: 47}, splits={20: 2}, distributions={10: 4, 20: 1}), "1"),
    ],
)
def test_growth(fund, growth):
    assert fund.growth(date(2024, 1, 1), date(2024, 1, 31)) == Fraction(growth)


@pytest.mark.parametrize(
    ("fund", "days"),
    [
        (history({1: 100, 31: "50.60"}), [31]),
        (history({1: 100, 31: "50.60"}, splits={15: 2}), []),
        (
            history({1: 100, 31: "50.60"}, splits={15: "1/2"}),
            [31],
        ),  # recorded the wrong way up
        (history({1: 100, 2: 67, 31: 100}), [2]),
        (history({1: 100, 2: 78, 31: 60}), []),  # October 1987
    ],
)
def test_jumps(fund, days):
    assert [jump.after.day for jump in fund.jumps(date.min, date.max)] == days

"""What one unit of a fund grows to between two prices, with its splits and distributions."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

# No market moves so far so fast, and splits do: within so many days, growth below or above these.
_TOO_FAST = (
    (7, Fraction(70, 100), Fraction(142, 100)),  # 3 for 2, or 2 for 3
    (45, Fraction(56, 100), Fraction(180, 100)),  # 2 for 1, or 1 for 2
)


class Jump(NamedTuple):
    """A move between neighbouring prices that looks like a change of unit."""

    before: date
    after: date
    growth: Fraction


@dataclass(frozen=True)
class History:
    """One fund's prices, and what happened to its units.

    From a split's date, each unit is that many. A distribution is the cash for each unit on the day that
    the price first goes without it, after any split of that day. It is reinvested at the next price.
    """

    prices: Mapping[date, Decimal]
    splits: Mapping[date, Fraction] = field(default_factory=dict)
    distributions: Mapping[date, Decimal] = field(default_factory=dict)

    @cached_property
    def days(self) -> list[date]:
        """Those with a price."""
        return sorted(self.prices)

    @cached_property
    def _events(self) -> list[date]:
        return sorted({*self.splits, *self.distributions})

    def events(self, before: date, after: date) -> list[date]:
        """The days of the splits and distributions that come between two prices."""
        return self._events[
            bisect_right(self._events, before) : bisect_right(self._events, after)
        ]

    def growth(self, before: date, after: date) -> Fraction:
        """One plus the total return between two days that have prices."""
        units, cash = Fraction(1), Fraction(0)
        events = self.events(before, after)
        priced = [self.days[bisect_left(self.days, day)] for day in events]
        for at, day in enumerate(events):
            units *= self.splits.get(day, 1)
            cash += units * Fraction(self.distributions.get(day, 0))
            if priced[at] not in priced[at + 1 : at + 2]:
                units += cash / Fraction(self.prices[priced[at]])
                cash = Fraction(0)
        return units * Fraction(self.prices[after]) / Fraction(self.prices[before])

    def jumps(self, first: date, last: date) -> Iterator[Jump]:
        """Among the prices from one day to another."""
        days = self.days[bisect_left(self.days, first) : bisect_right(self.days, last)]
        for before, after in pairwise(days):
            growth, apart = self.growth(before, after), (after - before).days
            if any(
                apart <= within and not low < growth < high
                for within, low, high in _TOO_FAST
            ):
                yield Jump(before, after, growth)

"""Funds' returns, from the prices and returns that were recorded."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from ledger.close.total_return import History, Jump
from ledger.errors import Refused, quoted
from ledger.periods import Calendar

Series = Mapping[str, Mapping[date, Decimal]]  # by fund


@dataclass(frozen=True)
class Market:
    calendar: Calendar
    prices: Series
    returns: Series
    max_age: Callable[[int], int]  # of the price at a close, in days
    splits: Mapping[str, Mapping[date, Fraction]] = field(default_factory=dict)
    distributions: Series = field(default_factory=dict)

    @cached_property
    def _histories(self) -> dict[str, History]:
        return {
            fund: History(
                series, self.splits.get(fund, {}), self.distributions.get(fund, {})
            )
            for fund, series in self.prices.items()
        }

    def history(self, fund: str) -> History:
        return self._histories.get(fund) or History({})

    def oldest(self, close: int) -> date:
        return self.calendar.date(close) - timedelta(self.max_age(close))

    def price_day(self, fund: str, close: int) -> date | None:
        days = self.history(fund).days
        at = bisect_right(days, self.calendar.date(close))
        return days[at - 1] if at and days[at - 1] >= self.oldest(close) else None

    def imported(self, fund: str, close: int) -> Decimal | None:
        return self.returns.get(fund, {}).get(self.calendar.date(close))

    def rate(self, fund: str, close: int) -> Fraction | None:
        """The return for the period that ends at a close, if it is known."""
        if (imported := self.imported(fund, close)) is not None:
            return Fraction(imported)
        before, after = self.price_day(fund, close - 1), self.price_day(fund, close)
        if before is None or after is None:
            return None
        return self.history(fund).growth(before, after) - 1

    def jumps(self, fund: str, close: int) -> list[Jump]:
        """The moves that look like an unrecorded split, among the prices that give a period's return."""
        before, after = self.price_day(fund, close - 1), self.price_day(fund, close)
        if self.imported(fund, close) is not None or before is None or after is None:
            return []
        return list(self.history(fund).jumps(before, after))

    def lacking(self, funds: Iterable[str], close: int) -> list[str]:
        """What has to be recorded before these funds have a return."""
        needs = []
        for fund in sorted(funds):
            if self.rate(fund, close) is None:
                ends = [
                    end
                    for end in (close - 1, close)
                    if self.price_day(fund, end) is None
                ]
                spans = " and ".join(
                    f"from {self.oldest(end)} to {self.calendar.date(end)}"
                    for end in ends
                )
                needs.append(
                    f"Fund {quoted(fund)} has no return for the close of {self.calendar.date(close)}. "
                    f"Import a price dated {spans}, or a return for that close."
                )
        return needs

    def rates(self, funds: Iterable[str], close: int) -> dict[str, Fraction]:
        rates = {fund: self.rate(fund, close) for fund in sorted(funds)}
        if None in rates.values():
            missing = [fund for fund, rate in rates.items() if rate is None]
            words = "\n".join(self.lacking(missing, close))
            raise Refused(
                words,
                code="price-missing",
                funds=missing,
                close=self.calendar.date(close),
            )
        return {fund: rate for fund, rate in rates.items() if rate is not None}


def mix_rate(mix: Mapping[str, Decimal], rates: Mapping[str, Fraction]) -> Fraction:
    """A holding's return. A fund with no weight needs no rate."""
    return sum(
        (Fraction(weight) * rates[fund] for fund, weight in mix.items() if weight),
        Fraction(),
    )


def is_unusual(rate: Fraction) -> bool:
    """More than doubled or halved, as when pence are typed for pounds."""
    return not Fraction(-1, 2) <= rate <= 1

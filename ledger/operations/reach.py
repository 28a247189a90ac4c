"""How far back a change reaches: the earliest close already made that it would have altered."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache

from ledger import facts
from ledger.close.market import Market
from ledger.history.known import DEALT, MARKET, market_of
from ledger.history.present import Present
from ledger.operations.changes import Batch, Change
from ledger.operations.eligibility import first_money

Reach = Callable[[Change], int | None]


def reaches(batch: Batch) -> list[int | None]:
    """For each change, a close's number, or None if no closed period is touched."""
    if batch.present.next_close and batch.changes and (measure := _MEASURES.get(batch.kind.name)):
        return list(map(measure(batch), batch.changes))
    return [None] * len(batch.changes)


def _by_date(batch: Batch) -> Reach:
    present = batch.present
    dealing = cache(lambda day: present.calendar.dealing(date.fromisoformat(day)))

    def reach(change: Change) -> int | None:
        close: int = dealing(change.values["date"])
        if change.supersedes:
            close = min(close, dealing(change.supersedes.date))
        return close if close < present.next_close else None

    return reach


def _by_first_money(batch: Batch) -> Reach:
    """A member's details matter from the close that first dealt money for them; personal ones never do."""
    present = batch.present
    joined = first_money(present, batch.places.values(), standing=False)
    reckoned = [field.name for field in batch.kind.fields if not field.personal]

    def reach(change: Change) -> int | None:
        if not change.previous:
            return None
        old, close = change.previous.values, joined.get(change.previous.member, present.next_close)
        differs = any(change.values.get(name) != old.get(name) for name in reckoned)
        return close if differs and close < present.next_close else None

    return reach


def _by_use(batch: Batch) -> Reach:
    """A price matters only if it changes a return that some close has used."""
    present = batch.present
    old = market_of(present.log.standing(MARKET), present.timeline)
    new = _repriced(old, batch.changes)

    def reach(change: Change) -> int | None:
        fund, day = change.values["fund"], date.fromisoformat(change.values["date"])
        priced = present.calendar.dealing(day)
        while priced < present.next_close and old.oldest(priced) <= day:
            if day in (old.price_day(fund, priced), new.price_day(fund, priced)):
                for close in range(priced, min(priced + 2, present.next_close)):
                    if old.rate(fund, close) not in (None, new.rate(fund, close)) and _used(
                        present, fund, close
                    ):
                        return close
            priced += 1
        return None

    return reach


def _repriced(market: Market, changes: list[Change]) -> Market:
    prices = {fund: dict(series) for fund, series in market.prices.items()}
    for change in changes:
        series, day = prices.setdefault(change.values["fund"], {}), date.fromisoformat(change.values["date"])
        series[day] = Decimal(change.values["price"])
        if change.retracts:
            del series[day]
    return replace(market, prices=prices)


def _used(present: Present, fund: str, close: int) -> bool:
    """By the close itself, or by a later one that restated it."""
    line = present.closes[close].record.funds.get(fund)
    later = (present.closes[number].record.restatement for number in range(close + 1, present.next_close))
    return bool(line and line.rate) or any(one and one.first <= close and fund in one.funds for one in later)


# A lump sum is held at what was really paid, so no change to its request reaches back.
_MEASURES: dict[str, Callable[[Batch], Reach]] = {
    **dict.fromkeys({*DEALT, facts.DEATHS.name, facts.RETURNS.name} - {facts.WITHDRAWALS.name}, _by_date),
    facts.MEMBERS.name: _by_first_money,
    facts.PRICES.name: _by_use,
}

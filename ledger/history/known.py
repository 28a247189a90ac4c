"""What the ledger knew when its log ended at a given event."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Self

import numpy as np

from ledger.arithmetic import Ints, zeros
from ledger.close.columns import Columns
from ledger.close.market import Market
from ledger.close.period import Dealings, Period, Roster
from ledger.close.rulebook import latest_version
from ledger.events.event import Event, values_of
from ledger.events.kinds import CLOSE
from ledger.facts import CONTRIBUTIONS, ELECTIONS, PRICES, REPAYMENTS, RETURNS, WITHDRAWALS, WRITE_OFFS
from ledger.history import fact_columns, roster
from ledger.history.timeline import Timeline
from ledger.store.caches import StoredCaches
from ledger.store.closes import Closes, rules_of
from ledger.store.log import Log, batches

ROSTER_CACHE = "roster"
DEALT = (ELECTIONS.name, CONTRIBUTIONS.name, REPAYMENTS.name, WRITE_OFFS.name, WITHDRAWALS.name)
MARKET = (PRICES.name, RETURNS.name)


@dataclass(frozen=True)
class Known:
    log: Log
    seq: int
    timeline: Timeline
    roster: Roster

    @classmethod
    def at_first(cls, log: Log) -> Self:
        """The founding terms, which are the log's first event, and nothing else."""
        return cls(log, 1, Timeline.read(log, 1), roster.NOBODY)

    @classmethod
    def at_close(cls, closes: Closes, number: int) -> "Known":
        """What a close knew; `at_first` for the one before the opening close."""
        log, seq = closes.log, closes.seq(number)
        if number < 0:
            return cls.at_first(log)
        cached = StoredCaches(log).get(ROSTER_CACHE, closes[number].record.roster)
        if cached is None:
            return cls.at_first(log).until(seq)
        return cls(log, seq, Timeline.read(log, seq), roster.from_columns(cached))

    @classmethod
    def now(cls, closes: Closes) -> "Known":
        return cls.at_close(closes, len(closes) - 1).until()

    def until(self, seq: int | None = None) -> "Known":
        """With the events up to a later one, or to the end of the log."""
        if seq is None:
            seq = head.seq if (head := self.log.head()) else 0
        timeline = Timeline.read(self.log, seq)
        news = self.log.between(self.seq, seq, kinds=roster.KINDS)
        return Known(self.log, seq, timeline, roster.fold(self.roster, news, timeline))

    def market(self, first: int, last: int) -> Market:
        """Enough for the returns at a run of closes."""
        calendar = self.timeline.calendar
        before = calendar.date(first - 1) - timedelta(self.timeline.price_max_age(first - 1) + 1)
        before = min(before, calendar.date(first) - timedelta(self.timeline.price_max_age(first) + 1))
        return market_of(self.log.dated(MARKET, before, calendar.date(last), self.seq), self.timeline)

    def dealings(self, kind: str, first: int, last: int) -> Dealings:
        """The facts of one kind that a run of closes deals."""
        calendar = self.timeline.calendar
        after = calendar.date(first - 1) if first > 0 else None
        parts: dict[str, list[Ints]] = defaultdict(lambda: [zeros(0)])
        for events in batches(self.log.dated([kind], after, calendar.date(last), self.seq)):
            payloads = values_of(events)
            if kind == ELECTIONS.name:
                columns = fact_columns.choice_columns(payloads, self.timeline.codes)
            else:
                columns = fact_columns.money_columns(payloads)
            columns["day"] = fact_columns.column(payloads, "date", fact_columns.ordinal)
            columns["fact"] = np.array([event.seq for event in events], np.int64)
            columns["member"] = np.array([event.member for event in events], np.int64)
            for name, array in columns.items():
                parts[name].append(array)
        order = np.concatenate(parts["day"]).argsort(kind="stable")
        values = Columns(len(order), {name: np.concatenate(arrays)[order] for name, arrays in parts.items()})
        return Dealings(values["fact"], values["member"], values)

    def rules(self, close: int) -> int:
        """The version that a close was made under, whenever that was; the latest for one still to be made."""
        day = self.timeline.calendar.date(close).isoformat()
        made = self.log.latest(CLOSE, [day])
        return rules_of(made[day]) if made else latest_version()

    def period(self, close: int) -> Period:
        timeline = self.timeline
        common = timeline.common_fund(close - 1), timeline.common_fund(close)
        return Period(
            close,
            self.rules(close),
            timeline.at(close - 1),
            timeline.at(close),
            timeline.holdings(close - 1),
            timeline.holdings(close),
            common,
            self.roster,
            self.market(close, close),
            *(self.dealings(kind, close, close) for kind in DEALT),
        )


def market_of(events: Iterable[Event], timeline: Timeline) -> Market:
    series: dict[str, dict[str, dict[date, Decimal]]] = {kind: defaultdict(dict) for kind in MARKET}
    for batch in batches(events):
        for event, values in zip(batch, values_of(batch), strict=True):
            figure = values["price" if event.kind == PRICES.name else "return"]
            series[event.kind][values["fund"]][date.fromisoformat(values["date"])] = Decimal(figure)
    return Market(timeline.calendar, series[PRICES.name], series[RETURNS.name], timeline.price_max_age)

"""What statements are made from, read as it was known at their last close, so that no later news can alter them.

The cost follows the members asked for and the pool's age, never the pool's size.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from sqlalchemy import ColumnElement

from ledger import facts
from ledger.arithmetic import EXACT, Ints
from ledger.close.choices import Choices
from ledger.close.columns import BEQUEST, ELECTED, TONTINE, Columns
from ledger.close.market import Market, mix_rate
from ledger.errors import Refused
from ledger.events import kinds
from ledger.events.event import Event, Payload
from ledger.history import roster
from ledger.history.known import Known
from ledger.history.present import Present
from ledger.history.timeline import Timeline
from ledger.store.codec import BLOCK
from ledger.store.log import E, Log
from ledger.terms import Pool

_HELD = 50_000  # members × closes in memory at once


@dataclass(frozen=True)
class LateNews:
    """What one close restated, with nothing that points to a member."""

    close: int
    after_seq: int
    upto_seq: int
    reaches: int  # the earliest close that it changed
    facts: int
    deaths: int  # late ones, less those found to be mistaken
    of_pool: Mapping[str, int]  # the facts that are about no member, by kind


@dataclass(frozen=True)
class Scope:
    """What the statements of one range have in common."""

    closes: range
    pool: Pool
    seq: int  # of the last close
    hash: str
    adjustments: Mapping[str, float]  # at the last close
    news: Mapping[int, LateNews]  # by close, from the pool's start
    returns: Mapping[int, Sequence[Decimal | None]]  # by close and holding's code, on the corrected prices


@dataclass(frozen=True)
class Dossier:
    """All that is known of one member. It holds nothing of any other, and no operator's words."""

    place: int
    member_id: str
    name: str | None
    birth_month: int
    female: bool
    died: date | None
    share: int  # parts of WHOLE
    income: int  # LEVEL, NO_INCOME or an amount a year
    holdings: Mapping[str, str]  # by account
    codes: Mapping[str, Ints]  # by account: the holding chosen at each close
    history: Columns  # an entry for each close from the pool's start, not for each member
    late: Sequence[tuple[int, str, str]]  # the id, kind and action of each of their own late facts
    declined: Sequence[tuple[date, int]]  # lump-sum requests in the range, and the most that could be paid


class Gatherer:
    def __init__(self, present: Present, first: date | None, last: date | None) -> None:
        self.present, self.log = present, present.log
        present.close_on(None)
        if not (closes := present.closes_between(first, last)):
            made = f"{present.calendar.date(0)} to {present.calendar.date(present.next_close - 1)}"
            raise Refused(
                f"No close was made between those dates. The pool's closes run from {made}.",
                code="no-close-in-range",
                first=first,
                last=last,
            )
        end = present.closes[closes[-1]]
        self.enrolled = end.record.enrolled
        self._timeline = Timeline.read(self.log, end.seq)
        self._declined: dict[int, int] = {}
        late = list(self.log.where(E.kind.in_([*facts.MARKET, kinds.TERMS]), E.restates_from.is_not(None)))
        news = {}
        for close in range(closes.stop):
            record, after, upto = present.closes[close].record, *map(present.closes.seq, (close - 1, close))
            if close in closes:
                self._declined.update(record.warnings.declined_lump_sums)
            if found := record.restatement:
                of_pool = Counter(event.kind for event in late if after < event.seq <= upto)
                news[close] = LateNews(
                    close, after, upto, found.first, len(found.facts), found.late_deaths, of_pool
                )
        market = Known(self.log, end.seq, self._timeline, roster.NOBODY).market(closes[0], closes[-1])
        returns = {
            close: [_return(market, close, mix) for mix in self._timeline.holdings(close - 1)]
            for close in closes
            if close
        }
        pool = self._timeline.at(closes[-1])
        self.scope = Scope(closes, pool, end.seq, end.hash, end.record.adjustments, news, returns)

    def runs(self) -> Iterator[range]:
        """Everyone's places, in runs that lie in one block and are small enough to hold."""
        size = max(_HELD // self.scope.closes.stop, 1)
        for block in range(0, self.enrolled, BLOCK):
            end = min(block + BLOCK, self.enrolled)
            yield from (range(start, min(start + size, end)) for start in range(block, end, size))

    def dossiers(self, places: range) -> Iterator[Dossier]:
        """Of those members in one run who were enrolled at the last close."""
        log, scope = self.log, self.scope
        enrolments = standing(log, facts.MEMBERS.name, places, scope.seq)
        if not enrolments:
            return
        deaths = standing(log, facts.DEATHS.name, places, scope.seq)
        histories = self._histories(places)
        # Numbered from 0, the run makes a roster of its own.
        renumbered = [event._replace(member=at) for at, event in enumerate(enrolments.values())]
        members = roster.fold(roster.NOBODY, renumbered, self._timeline).members
        rows = np.array(list(enrolments)) - places.start
        elected = {name: histories[name][rows] for name in ELECTED if name in histories}
        choices = [
            Choices.of(
                members,
                Columns(len(rows), {name: table[:, close] for name, table in elected.items()}),
                self._timeline.common_fund(close),
            )
            for close in range(scope.closes.stop)
        ]
        chosen = choices[-1]
        codes = {
            account: np.column_stack([c.holding[account] for c in choices]) for account in chosen.holding
        }
        holdings = {code: name for name, code in self._timeline.codes.items()}
        late, declined = self._own_facts(places)
        for at, (place, details) in enumerate(with_details(log, enrolments).items()):
            history = {name: table[place - places.start].copy() for name, table in histories.items()}
            yield Dossier(
                place,
                details["member_id"],
                details.get("name"),
                int(members.columns["birth_month"][at]),
                details.get("sex") == "F",
                _day(deaths[place]) if place in deaths else None,
                int(chosen.share[at]),
                int(chosen.income[at]),
                {account: holdings[int(chosen.holding[account][at])] for account in (TONTINE, BEQUEST)},
                {account: table[at].copy() for account, table in codes.items()},
                Columns.of(scope.closes.stop, history),
                late[place],
                declined[place],
            )

    def _histories(self, places: range) -> dict[str, Ints]:
        """Each column as a table, with a row for each member and an entry for each close."""
        block, start = divmod(places.start, BLOCK)
        closes = self.scope.closes.stop
        tables: dict[str, Ints] = defaultdict(lambda: np.zeros((len(places), closes), np.int64))
        for close in range(closes):
            for name, column in self.present.closes.block(close, block).arrays.items():
                if (part := column[start : start + len(places)]).any():
                    tables[name][: len(part), close] = part
        return dict(tables)

    def _own_facts(
        self, places: range
    ) -> tuple[dict[int, list[tuple[int, str, str]]], dict[int, list[tuple[date, int]]]]:
        late, declined = defaultdict(list), defaultdict(list)
        wanted = E.restates_from.is_not(None) | (E.kind == facts.WITHDRAWALS.name)
        for event in self.log.where(E.kind.in_([*facts.ROSTER, *facts.DEALT]), _among(places), wanted):
            if event.seq in self._declined:
                declined[event.member or 0].append((_day(event), self._declined[event.seq]))
            elif event.restates_from and event.seq <= self.scope.seq:
                late[event.member or 0].append((event.seq, event.kind, event.action))
        return late, declined


def _return(market: Market, close: int, mix: Mapping[str, Decimal]) -> Decimal | None:
    if market.lacking(mix, close):
        return None
    return EXACT.divide(*mix_rate(mix, market.rates(mix, close)).as_integer_ratio())


def standing(log: Log, kind: str, places: range, as_of: int | None = None) -> dict[int, Event]:
    """Each member's enrolment or death, in the order of their places."""
    return {e.member or 0: e for e in log.standing([kind], _among(places), as_of=as_of, order=E.member)}


def with_details(log: Log, enrolments: Mapping[int, Event]) -> dict[int, Payload]:
    return dict(zip(enrolments, log.details(list(enrolments.values())), strict=True))


def _among(places: range) -> ColumnElement[bool]:
    return E.member.between(places.start, places.stop - 1)


def _day(event: Event) -> date:
    return date.fromisoformat(event.date or "")

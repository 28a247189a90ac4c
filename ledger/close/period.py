"""What a close is given: the facts of one period, as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date as Date
from decimal import Decimal
from functools import cached_property

import numpy as np

from ledger.arithmetic import Flags, Ints
from ledger.close.columns import Columns
from ledger.close.market import Market
from ledger.mortality.survival import Lives
from ledger.terms import Pool

LEVEL, NO_INCOME = -1, -2
ALL = -1  # a request for the most that can be paid
UNNAMED, TO_TONTINE, TO_BEQUEST = range(3)

Holdings = Sequence[Mapping[str, Decimal]]  # the weights of funds, by a holding's code; code 0 is empty


@dataclass(frozen=True)
class Members:
    """Everyone ever enrolled, in order, as they enrolled.

    Columns: `enrolled` (0 once retracted), `born` (a date's ordinal), `birth_month`, `sex` (0 unknown, 1 male,
    2 female), `age_rating`, and the four choices, in which 0 means none stated: `tontine_share` (1 + parts of
    WHOLE), `income` (LEVEL, NO_INCOME or an amount a year), and `fund` and `bequest_fund` (holdings' codes).
    """

    columns: Columns

    @cached_property
    def lives(self) -> Lives:
        return Lives.of(self.columns["birth_month"], self.columns["sex"] >> 1, self.columns["age_rating"])


@dataclass(frozen=True)
class Roster:
    members: Members
    died: Ints  # a date's ordinal; 0 while alive

    @property
    def size(self) -> int:
        return len(self.died)

    @property
    def ended(self) -> Ints:
        """When each account ended, as a date's ordinal; 0 while it runs."""
        return self.died

    def dead_by(self, day: Date) -> Flags:
        """Whose accounts had ended."""
        return (self.ended > 0) & (self.ended <= day.toordinal())


@dataclass(frozen=True)
class Dealings:
    """A period's facts of one kind, in date order and then in the order recorded."""

    fact: Ints  # ids
    member: Ints
    values: Columns  # `amount` and `account`, or an election's choices

    def turns(self) -> Iterator[Ints]:
        """The places of every member's first fact, then of every second one, and so on."""
        order = self.member.argsort(kind="stable")
        ranked = self.member[order]
        turn = np.arange(len(order)) - np.searchsorted(ranked, ranked)
        if len(order):
            yield from np.split(order[turn.argsort(kind="stable")], np.bincount(turn).cumsum()[:-1])


@dataclass(frozen=True)
class Period:
    close: int
    rules: int  # the version, in `rulebook`
    before: Pool  # in force when the period began
    after: Pool  # with the amendments dealt at this close
    holdings_before: Holdings
    holdings_after: Holdings
    common_fund: tuple[int | None, int | None]  # under a collective rule, the one holding, before and after
    roster: Roster
    market: Market
    elections: Dealings
    contributions: Dealings
    repayments: Dealings
    write_offs: Dealings
    withdrawals: Dealings

    @property
    def money_in(self) -> tuple[tuple[str, Dealings], ...]:
        """By movement."""
        return ("contributions", self.contributions), ("repayments", self.repayments)

    @property
    def date(self) -> Date:
        return self.after.calendar.date(self.close)

    @property
    def previous_date(self) -> Date:
        return self.after.calendar.date(self.close - 1)

    @property
    def months(self) -> int:
        return self.after.calendar.months

"""A pool's terms, and its facts as now known."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal as D
from fractions import Fraction

MEMBER, SPOUSE = "member", "spouse"


@dataclass(frozen=True)
class Calendar:
    start: date
    months: int  # in a period

    def month(self, close):
        """Counted from the year 0."""
        return self.start.year * 12 + self.start.month - 1 + close * self.months

    def date(self, close):
        year, month = divmod(self.month(close), 12)
        return date(year, month + 1, monthrange(year, month + 1)[1])

    def dealing(self, day):
        """The close that deals a day, on a calendar that also runs backwards."""
        return -((self.month(0) - (day.year * 12 + day.month - 1)) // self.months)


@dataclass(frozen=True)
class Basis:
    interest: D
    rate: Callable  # of dying within a year, from the sex, the rated age and the year
    max_age: int = 120


@dataclass(frozen=True)
class Terms:
    basis: Basis
    fee: D = D(0)
    lump_sum_limit: D = D("0.1")
    income_cap: D = D("1.5")
    review: int | None = None  # a month
    shared: bool = False  # a change of basis
    uniform: bool = False
    minimum_credit: D = D(0)
    premium: D = D(0)


@dataclass(frozen=True)
class Life:
    born: date
    sex: str = "M"
    rating: int = 0

    def age(self, month):
        """In months, on the first day of a month."""
        first = self.born.year * 12 + self.born.month - 1
        return month - first - (1 if self.born.day > 1 else 0)


@dataclass(frozen=True)
class Member:
    life: Life
    fund: str
    bequest_fund: str | None = None
    share: D = D(1)
    income: str | int = "level"
    guarantee: int = 0  # years
    money_back: bool = False
    spouse: Life | None = None
    spouse_share: D = D(1)

    @property
    def covered(self):
        return bool(self.spouse or self.guarantee or self.money_back)


@dataclass(frozen=True)
class Opening:
    tontine: int | None = None
    bequest: int = 0
    payment: int | None = None
    joined: date | None = None
    refundable: int = 0


@dataclass(frozen=True)
class Fact:
    who: str
    day: date
    value: object  # an amount, "all", or an election's choices
    account: str | None = None


@dataclass
class Pool:
    rule: str
    calendar: Calendar
    rebalance: bool
    waiting: int = 0  # months
    terms: dict = field(
        default_factory=dict
    )  # by the close whose step 6 brings them in
    mixes: dict = field(default_factory=dict)  # holding -> {fund: weight}
    members: dict = field(default_factory=dict)  # in order of enrolment
    openings: dict = field(default_factory=dict)
    deaths: dict = field(default_factory=dict)  # (who, MEMBER or SPOUSE) -> day
    prices: dict = field(default_factory=dict)  # by fund and close
    returns: dict = field(default_factory=dict)
    facts: dict = field(
        default_factory=lambda: defaultdict(dict)
    )  # kind -> key -> Fact

    def terms_at(self, close):
        """Those that govern the period that begins at a close."""
        return self.terms[max(first for first in self.terms if first <= max(close, 0))]

    def dated(self, kind, who):
        mine = (fact for fact in self.facts[kind].values() if fact.who == who)
        return sorted(mine, key=lambda fact: fact.day)

    def dealt(self, kind, who, close):
        return [
            f
            for f in self.dated(kind, who)
            if max(self.calendar.dealing(f.day), 0) == close
        ]

    def lives(self, who):
        return (MEMBER, SPOUSE) if self.members[who].spouse else (MEMBER,)

    def alive(self, who, close):
        """The account's state: its lives at a close. With none, it has ended."""
        if close < 0 or (close == 0 and who in self.openings):
            return self.lives(who)
        day = self.calendar.date(close)
        return tuple(
            life
            for life in self.lives(who)
            if self.deaths.get((who, life), date.max) > day
        )

    def ended(self, who):
        return max(self.deaths.get((who, life), date.max) for life in self.lives(who))

    def ends(self, who):
        """Whether a death stands for every life, whatever the dates."""
        return self.ended(who) < date.max

    def stake(self, who, close):
        """H: the most that a house was pledged for, at this close or those of the year before it."""
        rows = self.dated("pledges", who)
        highest = 0
        for at in range(max(close - 12 // self.calendar.months, 0), close + 1):
            standing = [row.value for row in rows if row.day <= self.calendar.date(at)]
            highest = max([highest, *standing[-1:]])
        return highest

    def earned(self, holding, close):
        mix = self.mixes.get(holding, {holding: 1})
        return sum(
            Fraction(weight) * self.fund_return(fund, close)
            for fund, weight in mix.items()
        )

    def fund_return(self, fund, close):
        if (fund, close) in self.returns:
            return Fraction(self.returns[fund, close])
        return (
            Fraction(self.prices[fund, close]) / Fraction(self.prices[fund, close - 1])
            - 1
        )

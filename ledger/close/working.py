"""A close in progress: its accounts, and the figures that its steps work out on the way."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ledger.arithmetic import Flags, Floats, Ints, zeros
from ledger.close.choices import Choices
from ledger.close.columns import ACCOUNTS, BEQUEST, ELECTED, JOINED, OWING, STATE, TONTINE, Columns, posting
from ledger.close.period import Period
from ledger.mortality.factors import WHOLE, income_factors
from ledger.mortality.survival import Risk, mortality
from ledger.sharing import RULES
from ledger.sharing.rule import Observer, unobserved
from ledger.terms import Basis

Who = Ints | slice  # never the same member twice
EVERYONE = slice(None)
_NOT_JOINED = 10**6


@dataclass(frozen=True)
class Request:
    """Lump-sum requests, with the most that each could have had and what it was paid."""

    fact: Ints
    member: Ints
    most: Ints
    paid: Ints


class Working:
    def __init__(
        self, opening: Columns, period: Period, paid: Columns | None = None, observe: Observer = unobserved
    ) -> None:
        self.period = period
        self.size = period.roster.size
        self.opening = opening.widened(self.size)
        self.paid = None if paid is None else paid.widened(self.size)  # in a restated close
        self.observe = observe
        self.rule = RULES[period.after.rule]
        self.state = {name: self.opening[name] for name in STATE}
        self.state |= {account: self.state[account].copy() for account in ACCOUNTS}
        self.postings: dict[str, Ints] = {}
        self.memos: dict[str, Ints] = {}
        self.dead = period.roster.dead_by(period.date)
        self.dead_before = period.roster.dead_by(period.previous_date)
        self.pooled = self.waiting(period.close) == 0
        self.chosen_before = self.chosen = self.choices(amended=False)

        # Filled in by the steps.
        self.rates: dict[str, Fraction] = {}  # of the funds that held money
        self.at_stake = zeros(self.size)  # W
        self.adjustments: dict[str, float] = {}
        self.declined_elections: list[int] = []
        self.requests: list[Request] = []
        self.factor: Floats = np.ones(0)
        self.level = zeros(self.size)

    def choices(self, amended: bool) -> Choices:
        state = Columns.of(self.size, {name: self.state[name] for name in ELECTED})
        return Choices.of(self.period.roster.members, state, self.period.common_fund[amended])

    def waiting(self, close: int) -> Ints:
        """How many periods, from the one that ends at a close, pass before each member is pooled."""
        pool, joined = self.period.after, self.state[JOINED]
        left = np.maximum(joined + (pool.calendar.periods(pool.terms.waiting_months) - close), 0)
        left[joined == 0] = _NOT_JOINED
        return left

    def committed(self, who: Who = EVERYONE) -> Flags:
        stake = self.chosen.share if self.period.after.terms.rebalance else self.state[TONTINE]
        committed: Flags = self.pooled[who] & (stake[who] > 0)
        return committed

    @cached_property
    def risk(self) -> Risk:
        """Of the period that ends at this close."""
        period, lives = self.period, self.period.roster.members.lives
        began = period.before.calendar.month_after(period.close - 1)
        return mortality(period.before.basis).risk(lives.cohorts, began, period.months).take(lives.cohort)

    def stakes(self, chosen: Choices) -> Ints:
        """The share at stake of the money that a level income is drawn from."""
        return chosen.share if self.period.after.terms.rebalance else np.full(self.size, WHOLE)

    def factors(self, basis: Basis, chosen: Choices) -> Floats:
        """For the period that begins at this close."""
        period = self.period
        month = period.after.calendar.month_after(period.close)
        lives, waiting = period.roster.members.lives, self.waiting(period.close + 1)
        return income_factors(basis, self.rule, period.months, month, lives, self.stakes(chosen), waiting)

    @property
    def income_accounts(self) -> tuple[str, ...]:
        """The accounts that a level income is reckoned on."""
        return (TONTINE, BEQUEST) if self.period.after.terms.rebalance else (TONTINE,)

    def both(self, who: Who = EVERYONE) -> Ints:
        return self.state[TONTINE][who] + self.state[BEQUEST][who]

    def post(self, account: str, movement: str, amounts: Ints, who: Who = EVERYONE) -> None:
        if amounts.any():
            self.postings.setdefault(posting(account, movement), zeros(self.size))[who] += amounts
            self.state[account][who] += amounts

    def draw(
        self, movement: str, amounts: Ints, who: Who = EVERYONE, order: tuple[str, ...] = (BEQUEST, TONTINE)
    ) -> None:
        """Takes amounts from the accounts in order. What they cannot cover becomes owing."""
        for account in order:
            taken = np.minimum(amounts, self.state[account][who])
            self.post(account, movement, -taken, who)
            amounts = amounts - taken
        self.post(OWING, movement, -amounts, who)

    def columns(self) -> Columns:
        return Columns.of(self.size, self.state | self.postings | self.memos)

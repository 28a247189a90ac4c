"""What every sharing rule is given, and gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from ledger.arithmetic import Floats, Ints, zeros
from ledger.money import allocate


@dataclass(frozen=True)
class Group:
    """One period's risks, in enrolment order. Anyone outside the group has an account of 0."""

    accounts: Ints  # W: tontine accounts after fees, with any house
    q: Floats  # the part of W that deaths are expected to release: for a single life, the chance of dying
    p: Floats  # 1 - q to full precision; with a death benefit, 1 - the part released before that
    force: Floats  # -ln p
    deaths: Ints  # whose accounts ended, in date order, then enrolment order
    repricing: Floats | None = (
        None  # F new / F old, when all bear a change of basis together
    )
    steadying: Floats | None = None  # 1 - h / T, under a uniform review
    covered_plan: Floats | None = (
        None  # `planned` and `kept`, where some accounts have a cover
    )
    covered_kept: Ints | None = None

    @property
    def planned(self) -> Floats:
        """X / V: what an account needs before sharing, as a part of what it needs after."""
        return self.p if self.covered_plan is None else self.covered_plan

    @cached_property
    def surviving(self) -> Ints:
        """What is kept by the accounts that have not ended."""
        accounts = (
            self.accounts if self.covered_kept is None else self.covered_kept
        ).copy()
        accounts[self.deaths] = 0
        return accounts

    @property
    def kept(self) -> Ints:
        """What is not forfeited: with a cover, a spouse's part or a death benefit too."""
        return self.surviving if self.covered_kept is None else self.covered_kept


@dataclass(frozen=True)
class Allocation:
    """One sum and the weights that it was shared by: a rule's working."""

    amount: int
    weights: Floats
    parts: Ints


@dataclass(frozen=True)
class Sharing:
    credits: Ints
    forfeits: Ints  # positive
    adjustments: dict[str, float] = field(
        default_factory=dict
    )  # pool-wide factors, such as "mea"
    weights: Floats | None = None  # where each is an expected credit


Observer = Callable[[Allocation], None]
# From q, p, the accounts and the survivors' accounts, element by element, so that projections can use them too.
Weights = Callable[[Floats, Floats, Ints | Floats, Ints | Floats], Floats]


def unobserved(_: Allocation) -> None:
    """The observer of a close that nobody is explaining."""


@dataclass(frozen=True)
class Rule:
    share: Callable[[Group, Observer], Sharing]
    expected_credit: Callable[
        [Floats, Floats], Floats
    ]  # g: a survivor's, per unit at stake, from q and p
    weight: str  # what a sum is allocated by, for explanations
    fair_in_any_pool: bool
    weights: Weights | None = None  # where one allocation by them is the whole rule
    credits_the_dead: bool = (
        False  # so that an estate gets a share of its own period's forfeits
    )
    collective: bool = False  # one fund, level incomes and no rebalancing, so that incomes move together

    @property
    def takes_a_guarantor(self) -> bool:
        """A floor under credits needs weights that are each account's expected credit."""
        return self.weights is not None and not self.collective


def odds_of_dying(q: Floats, p: Floats) -> Floats:
    return q / p


def allocate_observed(amount: int, weights: Floats, observe: Observer) -> Ints:
    parts = allocate(amount, weights)
    observe(Allocation(amount, weights, parts))
    return parts


def share_forfeits(group: Group, weigh: Weights, observe: Observer) -> Sharing:
    """What deaths release is allocated by the weights; unless there are none."""
    weights = weigh(group.q, group.p, group.accounts, group.surviving)
    forfeits = group.accounts - group.kept
    if not (len(group.deaths) or forfeits.any()) or not weights.any():
        return Sharing(zeros(len(weights)), zeros(len(weights)), weights=weights)
    return Sharing(
        allocate_observed(int(forfeits.sum()), weights, observe),
        forfeits,
        weights=weights,
    )

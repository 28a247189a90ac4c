"""What every sharing rule is given, and gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ledger.arithmetic import Floats, Ints, zeros
from ledger.money import allocate


@dataclass(frozen=True)
class Group:
    """One period's risks, in enrolment order. Anyone outside the group has an account of 0."""

    accounts: Ints  # tontine accounts after fees
    q: Floats  # the chance of dying in the period
    p: Floats  # 1 - q, to full precision
    force: Floats  # -ln p
    deaths: Ints  # who died, in date order, then enrolment order
    repricing: Floats | None = None  # F new / F old, when all bear a change of basis together

    @property
    def surviving(self) -> Ints:
        accounts = self.accounts.copy()
        accounts[self.deaths] = 0
        return accounts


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
    adjustments: dict[str, float] = field(default_factory=dict)  # pool-wide factors, such as "mea"


Observer = Callable[[Allocation], None]
# From q, p, the accounts and the survivors' accounts, element by element, so that projections can use them too.
Weights = Callable[[Floats, Floats, Ints | Floats, Ints | Floats], Floats]


def unobserved(_: Allocation) -> None:
    """The observer of a close that nobody is explaining."""


@dataclass(frozen=True)
class Rule:
    share: Callable[[Group, Observer], Sharing]
    expected_credit: Callable[[Floats, Floats], Floats]  # g: a survivor's, per unit at stake, from q and p
    weight: str  # what a sum is allocated by, for explanations
    fair_in_any_pool: bool
    weights: Weights | None = None  # where one allocation by them is the whole rule
    credits_the_dead: bool = False  # so that an estate gets a share of its own period's forfeits
    collective: bool = False  # one fund, level incomes and no rebalancing, so that incomes move together


def odds_of_dying(q: Floats, p: Floats) -> Floats:
    return q / p


def allocate_observed(amount: int, weights: Floats, observe: Observer) -> Ints:
    parts = allocate(amount, weights)
    observe(Allocation(amount, weights, parts))
    return parts


def share_forfeits(group: Group, weigh: Weights, observe: Observer) -> Sharing:
    """The dead forfeit their accounts, which are allocated by the weights; unless there are none."""
    weights = weigh(group.q, group.p, group.accounts, group.surviving)
    forfeits = zeros(len(weights))
    if not len(group.deaths) or not weights.any():
        return Sharing(zeros(len(weights)), forfeits)
    forfeits[group.deaths] = group.accounts[group.deaths]
    return Sharing(allocate_observed(int(forfeits.sum()), weights, observe), forfeits)

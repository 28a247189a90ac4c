"""The members of a projected pool, as cells of like lives."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ledger.arithmetic import Floats, Ints, zeros
from ledger.close.columns import BEQUEST, TONTINE, posting
from ledger.close.working import Working
from ledger.history.known import Known
from ledger.history.present import Present
from ledger.money import nearest
from ledger.mortality.factors import WHOLE
from ledger.mortality.survival import Lives

UNFOLLOWED = -1
GROUPING = (
    "year of age, sex, rating, tontine share to 10%, kind of income, years of waiting, "
    "and account within a factor of 4"
)


@dataclass(frozen=True)
class Membership:
    """Amounts are each member's, in minor units, as they stand just before the first income is paid."""

    count: Ints
    birth_month: Ints
    female: Ints
    rating: Ints
    share: Ints  # at stake, of the money that a level income is drawn from, in parts of WHOLE
    income: Ints  # LEVEL, NO_INCOME or an amount a year
    tontine: Floats
    bequest: Floats
    paid: Floats  # the income that stands until the next review; 0 for a joiner
    joins: Ints  # months from the start
    waiting: Ints  # months from the start until they are pooled; negative if they were before it
    group: Ints  # whose income is reported together, numbered from 0; or UNFOLLOWED

    def __len__(self) -> int:
        return len(self.count)

    @property
    def lives(self) -> Lives:
        return Lives.of(self.birth_month, self.female, self.rating)

    def ages(self, month: int) -> Ints:
        return (month - self.birth_month) // 12

    def take(self, which: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def one_by_one(self) -> Self:
        members = self.take(np.repeat(np.arange(len(self)), self.count))
        return replace(members, count=zeros(len(members)) + 1)


def classes(*keys: Ints) -> tuple[Ints, Ints]:
    """The first place of each distinct combination of keys, in their order, and each place's combination."""
    which = zeros(len(keys[0]))
    for key in keys:
        values, place = np.unique(key, return_inverse=True)
        _, first, which = np.unique(which * len(values) + place, return_index=True, return_inverse=True)
    return first, which


def tenths(shares: Ints) -> Ints:
    return nearest(shares * (10 / WHOLE))


def booked(present: Present, close: int) -> tuple[Ints, Membership]:
    """The living members with money at a close, as that close knew them, and their places."""
    columns = present.closes.columns(close)
    work = Working(columns, Known.at_close(present.closes, close).period(close))
    chosen, details = work.choices(amended=True), work.period.roster.members.columns
    drawn = [-work.opening[posting(account, "income")].astype(float) for account in (TONTINE, BEQUEST)]
    everyone = Membership(
        count=zeros(work.size) + 1,
        birth_month=details["birth_month"],
        female=details["sex"] >> 1,
        rating=details["age_rating"],
        share=work.stakes(chosen),
        income=chosen.income,
        tontine=work.state[TONTINE] + drawn[0],
        bequest=work.state[BEQUEST] + drawn[1],
        paid=drawn[0] + drawn[1],
        joins=zeros(work.size),
        waiting=(work.waiting(close) - 1) * work.period.months,
        group=zeros(work.size),
    )
    places = np.flatnonzero(~work.dead & (work.both() > 0))
    return places, everyone.take(places)


def grouped(members: Membership, month: int) -> Membership:
    """Fewer cells. Each keeps its total of every amount, and as nearly as a whole count can, its sum of W².

    Those two sums set the mean and variance of what its deaths release.
    """
    both = members.tontine + members.bequest
    life = classes(members.ages(month), members.female, members.rating)[1]
    born = np.bincount(life, members.count * both * members.birth_month) / np.bincount(
        life, members.count * both
    )
    first, cell = classes(
        members.group,
        life,
        tenths(members.share),
        # A yearly amount, by each 2% of the balance that it draws.
        np.where(
            members.income > 0, np.minimum(50 * members.income // both, 50).astype(np.int64), members.income
        ),
        members.joins,
        np.where(members.waiting < 0, -1, -(-members.waiting // 12)),
        np.frexp(members.tontine)[1].astype(np.int64) // 2,
    )

    def total(amounts: Floats | Ints) -> Floats:
        return np.bincount(cell, members.count * amounts).astype(float)

    staked, squares = total(members.tontine), total(members.tontine**2)
    count = np.maximum(np.rint(staked**2 / np.maximum(squares, 1)), 1)
    like = members.take(first)
    return replace(
        like,
        count=count.astype(np.int64),
        birth_month=nearest(born[life[first]]),
        share=nearest(100 * total(both * members.share) / total(both) / WHOLE) * (WHOLE // 100),
        income=np.where(
            like.income > 0, np.ceil(total(members.income) / count).astype(np.int64), like.income
        ),
        tontine=staked / count,
        bequest=total(members.bequest) / count,
        paid=total(members.paid) / count,
    )

"""The chances of living and dying under a basis."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import Self

import numpy as np

from ledger.arithmetic import EXACT, Floats, Ints, distinct
from ledger.terms import Basis

RATE_CAP = Decimal("0.999")
_AGES = 250  # beyond any table or scale
_YEARS = range(1800, 2600)


@dataclass(frozen=True)
class Cohorts:
    """Lives that share a month of birth, a sex and an age rating, and so share every rate."""

    birth_month: Ints
    female: Ints
    rating: Ints

    @property
    def codes(self) -> Ints:
        """One number a cohort, in 23 bits."""
        return ((self.rating + 64) << 16) | (self.birth_month << 1) | self.female

    def take(self, which: Ints) -> "Cohorts":
        return Cohorts(self.birth_month[which], self.female[which], self.rating[which])

    @classmethod
    def from_codes(cls, codes: Ints) -> Self:
        return cls((codes & 0xFFFF) >> 1, codes & 1, (codes >> 16) - 64)


@dataclass(frozen=True)
class Lives:
    """Any number of people, as places in a short list of cohorts."""

    cohorts: Cohorts
    cohort: Ints

    @classmethod
    def of(cls, birth_month: Ints, female: Ints, rating: Ints) -> Self:
        codes, cohort = distinct(Cohorts(birth_month, female, rating).codes)
        return cls(Cohorts.from_codes(codes), cohort)


@dataclass(frozen=True)
class Risk:
    """One period's mortality."""

    q: Floats
    p: Floats
    force: Floats  # -ln p

    def take(self, which: Ints) -> "Risk":
        return Risk(self.q[which], self.p[which], self.force[which])


class Mortality:
    """A basis's rates. Each monthly rate is worked out in decimal when first needed, then kept."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self._years = len(_YEARS) if basis.improvements else 1
        self._known = np.zeros(2 * _AGES * self._years, np.bool_)
        self._monthly = np.zeros((3, len(self._known)))
        self._improved: dict[tuple[bool, int], list[Decimal]] = {}

    def rated_age(self, cohorts: Cohorts, month: int | Ints) -> Ints:
        return (month - cohorts.birth_month) // 12 + (
            self.basis.age_rating + cohorts.rating
        )

    def improvement(self, female: bool, age: int, year: int) -> Decimal:
        """What is left of a rate after each year's improvement since the base year."""
        base = self.basis.base_year
        if base is None or year <= base:
            return Decimal(1)
        scale = self.basis.improvements[-1 if female else 0]
        left = self._improved.setdefault((female, age), [Decimal(1)])
        for later in range(base + len(left), year + 1):
            left.append(
                EXACT.multiply(left[-1], EXACT.subtract(1, scale.rate(age, later)))
            )
        return left[year - base]

    def yearly_rate(self, female: bool, age: int, year: int) -> Decimal:
        """The rate at a rated age in a calendar year."""
        scaled = EXACT.multiply(self.basis.table(female).rate(age), self.basis.scale)
        return min(
            EXACT.multiply(scaled, self.improvement(female, age, year)), RATE_CAP
        )

    def risk(self, cohorts: Cohorts, first_month: int | Ints, months: int) -> Risk:
        """Over a run of months. `first_month` may be an array that broadcasts against the cohorts."""
        q, p, force = self._month(cohorts, first_month)
        for later in range(1, months):
            month_q, month_p, month_force = self._month(cohorts, first_month + later)
            q, p, force = q + p * month_q, p * month_p, force + month_force
        return Risk(q, p, force)

    def _month(self, cohorts: Cohorts, month: int | Ints) -> Floats:
        cells = cohorts.female * _AGES + np.clip(
            self.rated_age(cohorts, month), 0, _AGES - 1
        )
        if self._years > 1:
            cells = cells * self._years + np.clip(
                month // 12 - _YEARS.start, 0, self._years - 1
            )
        for cell in distinct(cells[~self._known[cells]])[0].tolist():
            life, year = divmod(cell, self._years)
            self._monthly[:, cell] = _monthly(
                self.yearly_rate(life >= _AGES, life % _AGES, _YEARS[year])
            )
            self._known[cell] = True
        return self._monthly.take(cells, axis=1)


def _monthly(yearly_rate: Decimal) -> tuple[float, float, float]:
    with localcontext(EXACT):
        force = -(1 - yearly_rate).ln() / 12
        p = (-force).exp()
        return float(1 - p), float(p), float(force)


@lru_cache(maxsize=4)
def mortality(basis: Basis) -> Mortality:
    return Mortality(basis)

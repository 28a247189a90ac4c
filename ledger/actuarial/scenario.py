"""Everything that a projection is run on, and the live pool as such a scenario."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import numpy as np

from ledger.actuarial.membership import Membership, booked
from ledger.actuarial.models import MortalityModel, Returns
from ledger.actuarial.outlook import Source
from ledger.arithmetic import Flags, Floats
from ledger.errors import Refused
from ledger.history.present import Present
from ledger.mortality.factors import assumed_growth
from ledger.periods import month_number
from ledger.store.database import Ledger
from ledger.terms import Pool
from ledger.wording import count

GIVEN = ("member", "any")


@dataclass(frozen=True)
class Scenario:
    """`dataclasses.replace` tries another rule, model or seed."""

    pool: Pool
    start: date  # a close
    members: Membership
    rule: str
    months: int  # in a step
    mortality: MortalityModel | None = None  # None: deaths follow the basis
    expected_improvement: bool | None = None  # in the income factors; None: if the basis has any
    returns: Returns = field(default_factory=Returns)
    paths: int = 1000
    years: int = 40
    seed: int = 0
    # "member": as one given member would find it if alive, so a path counts once for each survivor.
    # "any": a path counts once if any of the group is alive, as in the papers. That flatters a small pool.
    given: str = "any"
    source: Source | None = None  # None unless it is the live pool
    notes: tuple[str, ...] = ()

    @property
    def month(self) -> int:
        """The first of the coming period."""
        return month_number(self.start) + 1

    @property
    def steps(self) -> int:
        return self.years * 12 // self.months

    @property
    def youngest(self) -> Floats:
        """The lowest age in the pool at each whole year from the start."""
        members, months = self.members, 12 * np.arange(self.years + 1)
        born = [members.birth_month[members.joins <= month].max() for month in months]
        return np.asarray((self.month + months - np.array(born)) / 12)

    @property
    def looks_ahead(self) -> bool:
        """Whether the income factors allow for improvement that is still to come."""
        return (
            bool(self.pool.basis.improvements)
            if self.expected_improvement is None
            else self.expected_improvement
        )

    @property
    def basis_factors(self) -> bool:
        """Whether the first income factors are the basis's own."""
        improving = bool(self.pool.basis.improvements)
        return self.looks_ahead == improving or not (improving or self.mortality)

    @property
    def after_fee(self) -> float:
        """What a step's fee leaves."""
        return 1 - float(self.pool.terms.fee) * self.months / 12

    @property
    def mean_return(self) -> float:
        if self.returns.mean is not None:
            return float(self.returns.mean)
        growth = assumed_growth(self.pool.basis, self.months) / self.after_fee
        return float(growth ** (12 / self.months) - 1)

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))


def live_scenario(ledger: Ledger, at: date | None = None) -> Scenario:
    """The pool as booked at the last close on or before a date, with no more joiners or contributions."""
    with ledger.reading() as log:
        present = Present(log)
        close = last_close(present, at)
        places, members = booked(present, close)
        scenario = scenario_at(present, close, members)
        dead = int(np.count_nonzero(known_dead(present, scenario, at)[places]))
    if not dead:
        return scenario
    return scenario.noting(
        f"The close of {scenario.start} did not know of {count(dead, 'death')} now on record. "
        "The projection starts from that close, with those members alive."
    )


def known_dead(present: Present, scenario: Scenario, at: date | None) -> Flags:
    """By enrolment order, as now known. A look back to a date leaves out the deaths that followed its close."""
    return present.known.roster.dead_by(scenario.start if at else date.max)


def last_close(present: Present, at: date | None) -> int:
    close = present.closed_by(at)
    return close if close >= 0 else present.close_on(at)  # which refuses


def scenario_at(present: Present, close: int, members: Membership) -> Scenario:
    pool, day = present.timeline.at(close), present.calendar.date(close)
    if not len(members):
        raise Refused(
            f"No living member had any money at the close of {day}. Import contributions, and close.",
            code="pool-empty",
            close=day,
        )
    source = Source(pool=pool.name, founding=present.timeline.events[0].hash, close=day)
    scenario = Scenario(pool, day, members, pool.rule, pool.calendar.months, given="member", source=source)
    if len(present.timeline.from_close(close)) > 1:
        return scenario.noting(f"The terms are those in force on {day}; later amendments are left out.")
    return scenario

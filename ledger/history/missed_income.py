"""Works out the income that an account missed, through a wrongly recorded death or a cancelled payment.

It also sums the arrears against that. Whatever limits arrears asks here.
"""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple, Self

import numpy as np

from ledger.arithmetic import Ints
from ledger.close.columns import (
    DEAD,
    INSTALMENT,
    MEMBER_DEAD,
    PAY_FORGONE,
    SPOUSE_DEAD,
    in_each_account,
)
from ledger.close.instalments import booked_instalment, number_at
from ledger.events.event import Event
from ledger.facts import ARREARS, DEATH_KINDS, DEATHS
from ledger.history import references
from ledger.history.present import Present
from ledger.history.references import INCOME
from ledger.history.spouses import Partner, at_close, last_covered, spouses_of
from ledger.register.claims import claims
from ledger.register.rows import CANCELLED, DUE, LIVE, SENT, TO_ESTATE, Payments
from ledger.register.run import Run
from ledger.store.codec import BLOCK
from ledger.wording import count

_COLUMNS = (
    DEAD,
    MEMBER_DEAD,
    SPOUSE_DEAD,
    PAY_FORGONE,
    INSTALMENT,
    *in_each_account("income"),
)
_NEVER = date.max.toordinal()


class Deaths(NamedTuple):
    """An account's lives, as they are now known."""

    member: int  # the ordinal of their death
    spouses: list[Partner]

    @classmethod
    def of(cls, present: Present, place: int) -> Self:
        deaths = present.log.standing(DEATHS.name, places=[place])
        spouses = spouses_of(present.log, [place]).get(place, [])
        return cls(_ordinal(next(deaths, None)), spouses)

    def without(self, death: Event) -> Self:
        """Gives them with one death taken back."""
        if death.kind == DEATHS.name:
            return self._replace(member=_NEVER)
        return self._replace(
            spouses=[
                replace(one, death=None) if one.death == death else one
                for one in self.spouses
            ]
        )

    def alive(self, close: int, day: date) -> tuple[bool, bool]:
        """Says whether the member was alive at a close, and whether the spouse who was then covered was."""
        spouse = at_close(self.spouses, close)
        return day.toordinal() < self.member, bool(
            spouse and day.toordinal() < _ordinal(spouse.death)
        )

    @property
    def ended_on(self) -> date:
        """Gives the day of the last death, or the last day there is."""
        spouse = last_covered(self.spouses)
        return date.fromordinal(
            max(self.member, _ordinal(spouse.death) if spouse else 0)
        )

    @property
    def ended(self) -> bool:
        return self.ended_on < date.max


def _ordinal(death: Event | None) -> int:
    return death.day.toordinal() if death else _NEVER


class Missed(NamedTuple):
    closes: list[date]  # those affected
    amount: int
    made_up: int  # by arrears, which the next three name
    asked: list[int]  # the requests that no close has dealt
    unsent: list[str]
    sent: list[str]
    set_off: (
        int  # of incomes that were then cancelled, so that nothing was deducted from it
    )
    ordered: bool  # an order divided a payment, of which only some parts were missed

    @property
    def excess(self) -> int:
        return max(self.made_up - self.amount, 0)

    @property
    def left(self) -> int:
        return max(self.amount - self.made_up, 0)

    @property
    def when(self) -> str:
        first, last = self.closes[0], self.closes[-1]
        if first == last:
            return f"the close of {first}"
        return f"{count(len(self.closes), 'close')}, from {first} to {last}"


def first_open_day(present: Present) -> date:
    """Gives the date to give arrears, so that the next close pays them."""
    return present.calendar.date(present.next_close - 1) + timedelta(1)


def missed_income(present: Present, place: int, deaths: Deaths) -> Missed:
    """Sums the missed income. One that was cancelled counts at its own amount.

    A close that wrongly took a life to have ended counts for the last instalment before it, less what it paid.
    """
    closes, amount, made_up, last = [], 0, 0, 0
    sent, unsent, set_off, ordered = list[str](), list[str](), 0, False
    for close in _worth_reading(present, place):
        day, pool = present.calendar.date(close), present.timeline.founding
        block, at = present.closes.block(close, place // BLOCK, _COLUMNS), place % BLOCK
        if at >= block.size:
            continue
        income, instalment = (
            -int(block.movement("income")[at]),
            int(booked_instalment(pool, block)[at]),
        )
        member_alive, spouse_alive = deaths.alive(close, day)
        # Whatever is paid once an account has ended comes off its estate.
        if not (member_alive or spouse_alive):
            last = instalment
            continue
        run = present.register.run(close, place, brief=True)
        rows = run.rows[run.rows.in_state(*LIVE)]
        lost, is_income = _lost(present, run, rows, deaths), rows.of_type(INCOME)
        had = (rows.gross - lost) * rows.of_type(references.ARREARS)
        made_up += int(had.sum())
        sent += run.references(rows[(had > 0) & rows.in_state(*SENT)])
        unsent += run.references(rows[(had > 0) & (lost == 0) & rows.in_state(*DUE)])
        set_off += int(rows.set_off[is_income & rows.in_state(CANCELLED)].sum())
        in_part = np.isin(rows.wholes, rows.wholes[lost > 0]) & np.isin(
            rows.wholes, rows.wholes[lost == 0]
        )
        ordered |= bool(rows.order[in_part].any())
        wrongly_alone = (block[MEMBER_DEAD][at] and member_alive) or (
            block[SPOUSE_DEAD][at] and spouse_alive
        )
        wrong = block[DEAD][at] or (wrongly_alone and block[PAY_FORGONE][at] > 0)
        if (cancelled := int(lost[is_income].sum())) or wrong:
            closes.append(day)
            amount += cancelled
        if wrong and last:
            amount += last * number_at(pool, close) - income
        else:
            last = instalment
    asked = []
    for event in present.log.standing(ARREARS.name, places=[place]):
        if not present.is_closed(event.day):
            made_up += ARREARS.read(event).amount
            asked.append(event.seq)
    return Missed(
        closes, max(amount, 0), made_up, asked, unsent, sent, set_off, ordered
    )


def _lost(present: Present, run: Run, rows: Payments, deaths: Deaths) -> Ints:
    """Gives how much of each row counts as never paid. What was set off did reach them: it paid their debt."""
    gone = rows.in_state(CANCELLED)
    if (arrears := rows.in_state(*DUE) & rows.of_type(references.ARREARS)).any():
        gone |= arrears & run.withdrawn(rows, None)
    to_estate = rows.to(TO_ESTATE) & rows.in_state(*SENT)
    lost: Ints = rows.amounts * (gone | (to_estate & (not deaths.ended)))
    if deaths.ended and to_estate.any():
        # A claim outlasts a true death that came after the payment. Otherwise only what was sent back stays unpaid.
        for claim in claims(present.register):
            if claim.booked and claim.close == run.close:
                stands = rows.day < deaths.ended_on.toordinal()
                stands |= claim.recovered == claim.amount
                theirs = to_estate & (rows.keys == claim.row)
                lost += np.where(stands, claim.gross, claim.recovered) * theirs
    return lost


def _worth_reading(present: Present, place: int) -> list[int]:
    """The closes that could have missed income or made it up, and the one before each. An old pool has many others."""
    log, theirs, made = present.log, [place], range(present.next_close)
    register = present.register
    news = list(log.events(DEATH_KINDS, places=theirs))
    stands = log.count_standing(DEATH_KINDS, places=theirs) > 0

    def thought_dead(seq: int) -> bool:
        return bool(news) and news[0].seq < seq and (stands or seq < news[-1].seq)

    def dealing(event: Event) -> int:
        return present.calendar.dealing(event.day)

    since = made[min(map(dealing, news), default=0) :]
    closes = {close for close in since if thought_dead(present.closes.seq(close))}
    closes.update(
        step.close
        for step in register.steps
        if step.name == CANCELLED or thought_dead(step.seq)
    )
    closes.update(
        one.close
        for close in made
        for one in register.booked(close).cancelled
        if one.member == place
    )
    # Arrears that were paid stay so, even if their request is retracted.
    closes.update(
        dealing(one) for one in log.events(ARREARS.name, places=theirs) if one.stands
    )
    return [close for close in made if close in closes or close + 1 in closes]

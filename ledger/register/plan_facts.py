"""Holds what the plan of payments knows. It has no personal data, so erasing a person never changes a plan."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.arithmetic import Ints, zeros
from ledger.register.directory import Heir, Lives

DEAD = "recorded as dead"
ALIVE = "not dead after all"
BAD_SHARES = "the payees' shares do not make 100%"
TOO_MANY = "more than 26 payees"
SET_OFF_FIRST = "a deduction or an order needs what was set off"
ORDER_CHANGED = "an order has changed since it was held up"
WHOSE_SUM = "an amount for the estate names none of its payees"
# These say why the plan could not decide a payment. They are stored by place, so a new one goes last.
FLAWS = (
    None,
    DEAD,
    ALIVE,
    BAD_SHARES,
    TOO_MANY,
    WHOSE_SUM,
    SET_OFF_FIRST,
    ORDER_CHANGED,
)


class Deductions(NamedTuple):
    """The deductions in force for one life under one label. The arrays go with `places`, which are in order."""

    life: str
    label: str
    places: Ints
    amounts: Ints
    which: Ints  # each a place in `rates`
    rates: Sequence[Fraction]


class PayeeDeduction(NamedTuple):
    """A row of deductions for the payee of an estate or of an order."""

    payee: str
    label: str
    date: date
    rate: Fraction = Fraction(0)
    amount: int = 0


class OneOff(NamedTuple):
    """What is left of a sum that one person bears only once: tax that is given back, or an amount from an estate."""

    seq: int
    place: int
    label: str
    amount: int  # negative, to give back
    life: str
    payee: str | None = None
    # Only the payments of the closes between these days may bear it.
    first: date = date.min
    last: date = date.max
    wholes: Collection[int] = ()  # if any, the keys of the only ones that may


class Order(NamedTuple):
    """A row of a payment order. One with no rate and no amount ends it."""

    seq: int
    label: str
    date: date
    rate: Fraction = Fraction(0)
    amount: int = 0
    members_income: bool = False  # the member is taxed on it

    @property
    def takes(self) -> bool:
        return bool(self.rate or self.amount)


class Estate(NamedTuple):
    """What an estate has paid, or is to pay, besides the payments that are being divided."""

    had: Mapping[str, int] = {}  # by label: what each payee has been sent or is due
    # These are the payments of earlier closes that are still to be divided.
    earlier: Sequence[int] = ()
    put_off: int = 0  # cancelled, for the next close to book again


@dataclass(frozen=True)
class Facts:
    """What the plan knows. Mappings are by place, unless they say otherwise, and dated rows are in order of date."""

    close: date
    members: Callable[[Ints], Ints] = lambda places: zeros(len(places))
    pay_day: date | None = None
    pay_days: Sequence[date] = ()  # of this close's instalments, if the pool has them
    instalments: Callable[[Ints], Ints] = lambda places: zeros(len(places))
    lives: Mapping[int, Lives] = field(default_factory=dict)
    brought_in: Collection[int] = ()  # so taken to be alive at this close
    heirs: Mapping[int, Sequence[Heir]] = field(default_factory=dict)
    labels: Mapping[int, str] = field(default_factory=dict)  # of payees, by event
    estate: Callable[[int], Estate] = lambda place: Estate()
    providers: Mapping[int, int] = field(default_factory=dict)  # by request
    orders: Mapping[int, Sequence[Order]] = field(default_factory=dict)
    deductions: Sequence[Deductions] = ()
    payee_deductions: Mapping[int, Sequence[PayeeDeduction]] = field(
        default_factory=dict
    )
    one_offs: Sequence[OneOff] = ()
    lump_sum_taxes: Mapping[int, Mapping[str, int]] = field(default_factory=dict)
    # These are the days and events of dated changes, by the event that enrols the person.
    dated: Mapping[int, Sequence[tuple[date, int]]] = field(default_factory=dict)
    pinned: Sequence[int] = ()  # the keys of rows that are not to be divided

    def day_of(self, due_on: int) -> date:
        """Gives the day by which a dated row reaches a payment: an instalment's own, or else its close's."""
        return date.fromordinal(due_on) if due_on else self.close

"""Holds one statement, in minor units. Every format and every letter is written from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal, localcontext
from math import prod

from ledger.actuarial.outlook import Prospect
from ledger.arithmetic import EXACT
from ledger.causes.explanation import Explanation
from ledger.close.columns import OWING
from ledger.close.movements import MOVEMENTS
from ledger.listings.reviews import Review
from ledger.payments.proof_of_life import Proof
from ledger.statements.corrections import Correction
from ledger.statements.family import Cover, LifeEvent, Stake
from ledger.statements.households import ESTATE, MEMBER, SPOUSE, Household
from ledger.statements.payments_received import UNRECORDED, Receipt
from ledger.statements.settlement import Settlement
from ledger.terms import Pool

TOTAL = "total"
BROUGHT_IN = "brought_in"
CHANGES = ("correction", *MOVEMENTS)
# By account or TOTAL, then `opening`, each of CHANGES and `closing`. Signed by the effect on the member.
Accounts = Mapping[str, Mapping[str, int]]
Lines = Mapping[str, Mapping[str, list[int]]]  # likewise, with an entry for each close


@dataclass(frozen=True)
class Entry:
    """One close."""

    date: date
    accounts: Accounts
    return_rate: Decimal | None  # before fees; None if nothing was invested
    expected_credit: int
    correction: Correction | None


@dataclass(frozen=True)
class Performance:
    # Compounded close by close, so that money paid in or out does not count.
    return_rate: Decimal | None
    months: int  # for which money was invested
    credits: int  # with their corrections
    expected_credits: int


@dataclass(frozen=True)
class IncomeChange:
    """Of the account, whoever was paid. old + causes = new, exactly; and so with `told`."""

    since: date
    old: int
    causes: Mapping[str, int]  # as booked
    new: int
    told: Mapping[str, int]  # as explained, with `ended` for an account that has


@dataclass(frozen=True)
class Estate:
    """Over the account's whole life, whatever the statement's range."""

    died: date
    shared: int
    paid: int  # or still due
    paid_after_death: int  # to the dead, and not cancelled
    deducted_after_death: int  # from those payments, so the estate is not asked for it
    settlement: Settlement


@dataclass(frozen=True)
class Statement:
    pool: Pool
    member_id: str
    name: str | None
    first: date  # the first close covered
    last: date
    # The close before the first; None if the member had not joined by then.
    opened: date | None
    close_hash: str
    accounts: Accounts
    entries: Sequence[Entry]  # the closes with a balance or a movement
    # That the account got in each period, before fees.
    returns: Sequence[tuple[date, Decimal]]
    income_choice: str | int  # "level", "none" or an amount a year
    income_change: IncomeChange  # over the whole statement
    last_income_change: IncomeChange  # at the last close alone
    adjustments: Mapping[str, float]  # the pool's MEA, IRA and CEA at the last close
    holdings: Mapping[str, str]
    at_stake_from: date | None  # while the member is waiting to be pooled
    to_heirs: int
    estate: Estate | None
    owing_reasons: tuple[str, ...]
    lifetime: Mapping[str, int]  # each movement since joining, with its corrections
    # The balance and income, or instalment, at each close since joining.
    trend: Sequence[tuple[date, int, int]]
    declined: Sequence[tuple[date, int]]
    prospects: Sequence[Prospect]
    prospects_assume: str
    household: Household
    asked: tuple[date | None, date | None]  # the dates that the statement was asked for
    receipts: Sequence[Receipt]  # as known today, in the order in which they fell due
    on_hold: bool  # today
    cover: Cover | None
    stake: Stake | None
    review: Review | None  # the pool's latest, if it set this member's income
    proof: Proof | None  # only for the letter that asks for it
    newly_widowed: bool  # these closes dealt with a first death
    # They dealt with the death that made the spouse or the estate its reader.
    reader_changed: bool
    # Only for a letter: the household is today's, and the figures are not.
    awaits_close: bool = False
    paid_as_if_alive: int = 0  # after the death of a member who left a spouse
    # Why the reader's own income changed, over the statement and at its last close. None if they were paid none.
    explanation: Explanation | None = None
    last_explanation: Explanation | None = None
    life_events: Sequence[LifeEvent] = ()
    # What orders are to take of a payment that no receipt divides yet.
    ordered_ahead: int = 0

    @property
    def brought_in(self) -> int:
        return self.accounts[TOTAL][BROUGHT_IN]

    @property
    def spouse_income(self) -> int | None:
        """Gives, while both live, the spouse's share of today's income, which they would draw after any guarantee."""
        spouse = self.household.spouse
        if (
            not (self.cover and self.cover.spouse_share and spouse)
            or spouse.died
            or self.household.member.died
        ):
            return None
        return round(self.payment * self.cover.spouse_share)

    @property
    def own_receipts(self) -> list[Receipt]:
        """Leaves out what was sent to someone else: the late member, an order's payee, or an estate in error."""
        reader, receipts = (
            self.household.reader,
            [one for one in self.receipts if not one.order],
        )
        if reader == ESTATE:
            return [one for one in receipts if not one.is_claim]
        if reader == SPOUSE:
            return [
                one
                for one in receipts
                if one.payee != ESTATE and not self.went_to_member(one)
            ]
        astray = self.sent_to_others
        return [
            one for one in receipts if one.kind != "estate_paid" and one not in astray
        ]

    @property
    def sent_to_others(self) -> list[Receipt]:
        """Gives the member's own payments that went to their spouse or their "estate", on a mistaken death."""
        if self.household.reader != MEMBER:
            return []
        own = (
            one for one in self.receipts if one.is_made and one.kind != "estate_paid"
        )
        died = self.household.member.today.died or date.max
        return [one for one in own if one.payee in (SPOUSE, ESTATE) and one.day < died]

    def went_to_member(self, payment: Receipt) -> bool:
        """Says whether a payment went to the member. With no record of it, it went to whoever was alive."""
        if payment.state == UNRECORDED:
            return payment.due < (self.household.member.died or date.max)
        return payment.is_made and payment.payee == MEMBER

    def covers(self, day: date) -> bool:
        """Says whether a payment made on this day belongs in the statement."""
        first, last = self.asked
        return (first or date.min) <= day <= (last or date.max)

    @property
    def owing(self) -> int:
        return -self.accounts[OWING]["closing"]

    @property
    def income(self) -> int:
        """Gives the income paid at the last close, for the period that follows it."""
        last = self.entries[-1] if self.entries else None
        return -last.accounts[TOTAL]["income"] if last and last.date == self.last else 0

    @property
    def payment(self) -> int:
        """Gives that income as its payee knows it, which with pay days is one instalment."""
        return self.income_change.new

    @property
    def paid_from(self) -> date:
        """Gives the first pay day of that income, or else the first day of its period."""
        if days := self.pool.pay_days:
            return days.of(self.pool.calendar.dealing(self.last))[0]
        return self.last + timedelta(1)

    @property
    def corrections(self) -> list[Correction]:
        return [entry.correction for entry in self.entries if entry.correction]

    def performance(self, year: int | None = None) -> Performance:
        """Gives the performance as now known: on corrected prices, and only up to the close that followed a death."""
        calendar = self.pool.calendar
        ended = (
            calendar.date(calendar.dealing(self.estate.died))
            if self.estate
            else self.last
        )
        rates = [
            rate
            for day, rate in self.returns
            if year in (None, day.year) and day <= ended
        ]
        entries = [entry for entry in self.entries if year in (None, entry.date.year)]
        credits = sum(entry.accounts[TOTAL]["longevity_credit"] for entry in entries)
        credits += sum(
            entry.correction.of("longevity_credit")
            for entry in entries
            if entry.correction
        )
        expected = sum(
            entry.expected_credit for entry in entries if entry.date <= ended
        )
        with localcontext(EXACT):
            rate = (
                prod((1 + rate for rate in rates), start=Decimal(1)) - 1
                if rates
                else None
            )
        return Performance(rate, len(rates) * calendar.months, credits, expected)

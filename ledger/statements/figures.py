"""The figures of one statement, in minor units. Every format is written from these."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal, localcontext
from math import prod

import numpy as np

from ledger.actuarial.outlook import Outlook, Prospect
from ledger.arithmetic import EXACT
from ledger.close.columns import (
    ACCOUNTS,
    BEQUEST,
    DEAD,
    EXPECTED_CREDIT,
    INCOME_CAUSES,
    OWING,
    POSTINGS,
    TONTINE,
    Columns,
    corrected,
    in_each_account,
    income_change,
    posting,
)
from ledger.close.movements import MOVEMENTS, PAYMENTS
from ledger.close.period import LEVEL, NO_INCOME
from ledger.listings.reviews import Review
from ledger.payments.proof_of_life import Proof
from ledger.statements import family
from ledger.statements.corrections import Correction, corrections
from ledger.statements.dossier import Dossier, Scope
from ledger.statements.family import Cover, Stake
from ledger.statements.people import ESTATE, MEMBER, SPOUSE, Household
from ledger.statements.prospects import prospects_of
from ledger.statements.receipts import CANCELLED, UNRECORDED, Receipt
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
    return_rate: Decimal | None  # compounded close by close, so that money paid in or out does not count
    months: int  # for which money was invested
    credits: int  # with their corrections
    expected_credits: int


@dataclass(frozen=True)
class IncomeChange:
    """old + causes = new, exactly."""

    since: date
    old: int
    causes: Mapping[str, int]
    new: int


@dataclass(frozen=True)
class Estate:
    """Over the account's whole life, whatever the statement's range."""

    died: date
    shared: int
    paid: int  # or still due
    paid_after_death: int  # to the dead, and not cancelled
    deducted_after_death: int  # from those payments, so the estate is not asked for it


@dataclass(frozen=True)
class Statement:
    pool: Pool
    member_id: str
    name: str | None
    first: date  # the first close covered
    last: date
    opened: date | None  # the close before the first; None if the member had not joined by then
    close_hash: str
    accounts: Accounts
    entries: Sequence[Entry]  # the closes with a balance or a movement
    returns: Sequence[tuple[date, Decimal]]  # of the member's funds in each period, before fees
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
    trend: Sequence[tuple[date, int, int]]  # the balance and income at each close since joining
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
    reader_changed: bool  # they dealt with the death that made the spouse or the estate its reader
    awaits_close: bool = False  # only for a letter: the household is today's, and the figures are not

    @property
    def brought_in(self) -> int:
        return self.accounts[TOTAL][BROUGHT_IN]

    @property
    def spouse_income(self) -> int | None:
        """While both live: the spouse's share of today's income, which they would draw after any guarantee."""
        spouse = self.household.spouse
        if (
            not (self.cover and self.cover.spouse_share and spouse)
            or spouse.died
            or self.household.member.died
        ):
            return None
        return round(self.income * self.cover.spouse_share)

    @property
    def own_receipts(self) -> list[Receipt]:
        """Without what was sent to someone else: the late member, or an estate in error."""
        reader = self.household.reader
        if reader == ESTATE:
            return list(self.receipts)
        if reader == SPOUSE:
            return [one for one in self.receipts if one.payee != ESTATE and not self.went_to_member(one)]
        return [one for one in self.receipts if one.kind != "estate_paid"]

    def went_to_member(self, payment: Receipt) -> bool:
        """With no record of a payment, it went to whoever was alive."""
        if payment.state == UNRECORDED:
            return payment.due < (self.household.member.died or date.max)
        return payment.is_made and payment.payee == MEMBER

    def covers(self, day: date) -> bool:
        """Whether a payment made on this day belongs in the statement."""
        first, last = self.asked
        return (first or date.min) <= day <= (last or date.max)

    @property
    def owing(self) -> int:
        return -self.accounts[OWING]["closing"]

    @property
    def income(self) -> int:
        """Paid at the last close, for the period that follows it."""
        return self.income_change.new

    @property
    def corrections(self) -> list[Correction]:
        return [entry.correction for entry in self.entries if entry.correction]

    def performance(self, year: int | None = None) -> Performance:
        """As now known: on corrected prices, and only up to the close that followed a death."""
        calendar = self.pool.calendar
        ended = calendar.date(calendar.dealing(self.estate.died)) if self.estate else self.last
        rates = [rate for day, rate in self.returns if year in (None, day.year) and day <= ended]
        entries = [entry for entry in self.entries if year in (None, entry.date.year)]
        credits = sum(entry.accounts[TOTAL]["longevity_credit"] for entry in entries)
        credits += sum(entry.correction.of("longevity_credit") for entry in entries if entry.correction)
        expected = sum(entry.expected_credit for entry in entries if entry.date <= ended)
        with localcontext(EXACT):
            rate = prod((1 + rate for rate in rates), start=Decimal(1)) - 1 if rates else None
        return Performance(rate, len(rates) * calendar.months, credits, expected)


def active_closes(dossier: Dossier) -> list[int]:
    """Those at which the member had a balance or a movement."""
    money = dossier.history.only([*ACCOUNTS, *POSTINGS, *map(corrected, POSTINGS)])
    closes: list[int] = np.flatnonzero(np.any(list(money.arrays.values()), axis=0)).tolist()
    return closes


def figures(scope: Scope, dossier: Dossier, outlook: Outlook | None = None) -> Statement:
    pool, history, end = scope.pool, dossier.history, scope.closes[-1]
    day, active = pool.calendar.date, active_closes(dossier)
    start = max(scope.closes.start, active[0] if active else end)
    continues = bool(active) and active[0] < start
    fixes = {fix.close: fix for fix in corrections(scope, dossier)}
    lines, expected = _lines(history), history[EXPECTED_CREDIT].tolist()
    entries = []
    for close in (close for close in active if close >= start):
        accounts = _accounts(lines, close, close)
        invested = _held(accounts, "opening") + _held(accounts, "correction")
        dead_before = history[DEAD][close] and dossier.died and dossier.died <= day(close - 1)
        earned = accounts[TOTAL]["investment_return"]
        rate = EXACT.divide(earned, invested) if invested and (earned or not dead_before) else None
        entries.append(Entry(day(close), accounts, rate, expected[close], fixes.get(close)))

    accounts, incomes = _accounts(lines, start, end), [-paid for paid in lines[TOTAL]["income"]]
    lifetime = {
        m: int(history.sum([*in_each_account(m), *map(corrected, in_each_account(m))]).sum())
        for m in MOVEMENTS
    }
    estate = _estate(pool, dossier, lines, lifetime) if history[DEAD][end] else None
    joined = family.joined_at(dossier)
    pooled_after = end if joined is None else joined + pool.calendar.periods(pool.terms.waiting_months)
    waiting = pooled_after > end
    cover, stake = family.cover_of(dossier, pool.calendar), family.stake_of(dossier, pool.calendar)
    kept = accounts[TOTAL]["closing"]
    if not waiting:
        kept -= accounts[TONTINE]["closing"] + (stake.amount if stake else 0)
        kept += cover.death_benefit if cover else 0
    reviewed = scope.review and active and day(active[0]) < scope.review.date and dossier.income == LEVEL
    prospects = prospects_of(scope, dossier, outlook) if outlook else []
    return Statement(
        pool=pool,
        member_id=dossier.member_id,
        name=dossier.household.member.name,
        first=day(start),
        last=day(end),
        opened=day(start - 1) if continues else None,
        close_hash=scope.hash,
        accounts=accounts,
        entries=entries,
        returns=list(_returns(scope, dossier, lines)),
        income_choice={LEVEL: "level", NO_INCOME: "none"}.get(dossier.income, dossier.income),
        income_change=_income_change(pool, history, incomes, start - continues),
        last_income_change=_income_change(pool, history, incomes, max(end - 1, start - continues)),
        adjustments={} if pooled_after >= end else scope.adjustments,
        holdings=dossier.holdings,
        at_stake_from=day(pooled_after) + timedelta(1) if waiting else None,
        to_heirs=max(kept, 0),
        estate=estate,
        owing_reasons=_owing_reasons(lines[OWING]["closing"], fixes.values()),
        lifetime=lifetime,
        trend=[(day(c), lines[TOTAL]["closing"][c], incomes[c]) for c in range(active[0], active[-1] + 1)]
        if active
        else [],
        declined=dossier.declined,
        prospects=prospects,
        prospects_assume=outlook.assumptions if outlook and prospects else "",
        household=dossier.household,
        asked=scope.asked,
        receipts=dossier.receipts,
        on_hold=dossier.on_hold,
        cover=cover,
        stake=stake if not estate or estate.shared else None,
        review=scope.review if reviewed else None,
        proof=dossier.proof,
        newly_widowed=family.is_newly_widowed(dossier, start, pool.calendar),
        reader_changed=family.reader_changed(dossier, start),
    )


def _estate(pool: Pool, dossier: Dossier, lines: Lines, lifetime: Mapping[str, int]) -> Estate:
    assert dossier.died
    # Whoever was brought in is taken to have been alive at the opening close.
    ended = max(pool.calendar.dealing(dossier.died), 1 if lifetime[BROUGHT_IN] else 0)
    to_the_living = [movement for movement in PAYMENTS if movement != "estate_paid"]
    late = -sum(sum(lines[TOTAL][movement][ended:]) for movement in to_the_living)
    cancelled = [one for one in dossier.receipts if one.state == CANCELLED]
    late -= sum(one.net for one in cancelled if one.kind in to_the_living and one.due >= dossier.died)
    # Version 1 of the rules booked a cancelled payment as repaid, and then paid it again.
    repaid = sum(one.net for one in cancelled if one.kind == "estate_paid" and one.repaid)
    paid = -lifetime["estate_paid"] - min(repaid, lifetime["repayments"])
    return Estate(dossier.died, -lifetime["forfeited"], paid, late, dossier.reclaimable)


def _lines(history: Columns) -> dict[str, dict[str, list[int]]]:
    """Each account's lines, with an entry for each close."""
    lines = {}
    for name, accounts in {TOTAL: ACCOUNTS, **{account: (account,) for account in ACCOUNTS}}.items():
        columns = {"correction": history.sum(map(corrected, accounts))}
        columns |= {m: history.sum(posting(account, m) for account in accounts) for m in MOVEMENTS}
        lines[name] = {line: c.tolist() for line, c in (columns | {"closing": history.sum(accounts)}).items()}
    return lines


def _returns(scope: Scope, dossier: Dossier, lines: Lines) -> Iterator[tuple[date, Decimal]]:
    held, dead = dict[str, int](), dossier.history[DEAD].tolist()
    for before in range(scope.closes[-1]):
        if not dead[before]:  # if that death was a mistake, the money stayed as it was invested
            held = {
                account: amount for account in dossier.codes if (amount := lines[account]["closing"][before])
            }
        if held and (by_code := scope.returns.get(before + 1)):
            earned = Decimal(0)
            for account, amount in held.items():
                if (rate := by_code[dossier.codes[account][before]]) is None:
                    break
                earned = EXACT.fma(rate, amount, earned)
            else:
                yield scope.pool.calendar.date(before + 1), EXACT.divide(earned, sum(held.values()))


def _accounts(lines: Lines, first: int, last: int) -> Accounts:
    return {
        account: {
            "opening": of["closing"][first - 1] if first else 0,
            **{line: sum(of[line][first : last + 1]) for line in CHANGES},
            "closing": of["closing"][last],
        }
        for account, of in lines.items()
    }


def _held(accounts: Accounts, line: str) -> int:
    return accounts[TONTINE][line] + accounts[BEQUEST][line]


def _income_change(pool: Pool, history: Columns, incomes: Sequence[int], since: int) -> IncomeChange:
    causes = {cause: int(history[income_change(cause)][since + 1 :].sum()) for cause in INCOME_CAUSES}
    return IncomeChange(pool.calendar.date(since), incomes[since], causes, incomes[-1])


def _owing_reasons(owing: Sequence[int], fixes: Iterable[Correction]) -> tuple[str, ...]:
    """Those of the corrections that made or added to the present debt."""
    began = max((close + 1 for close, amount in enumerate(owing) if not amount), default=0)
    raised = [fix for fix in fixes if fix.close >= began and sum(fix.split(OWING).values()) < 0]
    return tuple(dict.fromkeys(reason for fix in raised for reason in fix.reasons))

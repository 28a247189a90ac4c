"""The trustees' report as listings of plain values, each ready for a data frame."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod

import numpy as np

from ledger.actuarial.risk import Size
from ledger.events.close import CloseRecord
from ledger.listings.listing import Listing, Row
from ledger.operations.close_report import roll_forward
from ledger.reports.findings import Finding
from ledger.reports.pool_year import PoolYear

PERCENTILES = {
    "Lowest": 0,
    "5th percentile": 5,
    "Median": 50,
    "95th percentile": 95,
    "Highest": 100,
}


def tables(year: PoolYear, found: Sequence[Finding]) -> dict[str, Listing]:
    """Amounts are decimals of the currency, and rates are fractions."""
    money, unsettled, day = year.pool.money.decimal, year.unsettled, year.record.date
    move = year.income
    incomes = {"old": move.old, **move.causes, "new": move.new} if move.members else {}
    return {
        "findings": Listing(Finding._fields, found),
        "roll_forward": Listing(
            ("line", "this_close", "year", "since_start"),
            [(label, *map(money, amounts)) for label, amounts in fund_lines(year)],
        ),
        "funds": Listing(
            ("fund", "value", "return_at_close", "return_over_year"),
            [
                (
                    fund,
                    money(line.held),
                    fund_return(fund, [year.record]),
                    fund_return(fund, year.in_year),
                )
                for fund, line in year.record.funds.items()
            ],
        ),
        "income_change": Listing(
            ("line", "amount", "of_old"),
            [
                (line, money(amount), amount / move.old)
                for line, amount in incomes.items()
            ],
        ),
        "income_spread": Listing(("span", "percentile", "change"), list(_spread(year))),
        "deaths": Listing(
            ("close_date", "actual", "expected"),
            list(
                zip(
                    (one.date for one in year.records),
                    year.deaths,
                    year.expected,
                    strict=True,
                )
            ),
        ),
        "size": Listing(Size._fields, [year.size] if year.size else []),
        "membership": Listing(("line", "accounts"), list(year.membership.items())),
        "ages": Listing(
            ("youngest", "oldest", "accounts", "money"),
            [
                (one.youngest, one.oldest, one.members, money(one.money))
                for one in year.ages
            ],
        ),
        "unpaid": Listing(
            ("close_date", "days", "state", "payments", "amount"),
            [
                (
                    one.close,
                    (day - one.close).days,
                    one.state,
                    one.payments,
                    money(one.total),
                )
                for one in unsettled.unpaid
            ],
        ),
        "claims": Listing(
            ("member_id", "reference", "since", "amount", "open"),
            [
                (
                    one.member_id,
                    one.reference,
                    one.since,
                    money(one.amount),
                    money(one.open),
                )
                for one in unsettled.claims
            ],
        ),
        "override_refunds": Listing(
            ("date", "member_id", "amount", "operator", "reason"),
            [
                (one.day, one.member_id, money(one.amount), one.operator, one.reason)
                for one in unsettled.overrides
            ],
        ),
        "corrections": Listing(
            (
                "close_date",
                "restated_from",
                "late_facts",
                "late_deaths",
                "members",
                "overpaid",
                "corrections_account",
                "deaths_reported_late",
                "deaths_in_error",
            ),
            list(_corrections(year)),
        ),
        "dominant_members": Listing(
            ("member_id", "closes", "last_close", "share"), year.dominant
        ),
    }


def fund_lines(year: PoolYear) -> Iterator[tuple[str, list[int]]]:
    """Each line of the roll-forward, with its amount over each of the year's spans."""
    for lines in zip(*map(roll_forward, year.spans.values()), strict=True):
        if any(line.shown for line in lines):
            yield lines[0].label, [line.amount for line in lines]


def fund_return(fund: str, records: Sequence[CloseRecord]) -> float | None:
    rates = [
        Fraction(line.rate)
        for one in records
        if (line := one.funds.get(fund)) and line.rate
    ]
    return float(prod(1 + rate for rate in rates) - 1) if rates else None


def _spread(year: PoolYear) -> Iterator[Row]:
    for span, changes in year.changes.items():
        for percentile in PERCENTILES.values():
            yield span, percentile, float(np.percentile(changes, percentile))


def _corrections(year: PoolYear) -> Iterator[Row]:
    money = year.pool.money.decimal
    for one in year.in_year:
        if found := one.restatement:
            counts = len(found.facts), found.late_deaths, found.members
            amounts = money(found.overpaid_total), money(one.corrections_account)
            first, deaths = (
                year.pool.calendar.date(found.first),
                year.death_news[one.number],
            )
            yield one.date, first, *counts, *amounts, *deaths

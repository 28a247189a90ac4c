"""Calls the money code directly, on a few members. Amounts are in minor units.

Unless a test says otherwise the pool is yearly from 2019-12-31, at 0%, and everyone is 70. A quarter die each year
and nobody is paid past 72, so there are three incomes at most.
"""

from datetime import date
from decimal import Decimal

import numpy as np

from ledger.close.columns import DEAD, NOTHING, Columns
from ledger.close.cover_notes import cover_notes
from ledger.close.income_change import explain_income
from ledger.close.market import Market
from ledger.close.period import LEVEL, Dealings, Members, Period, Roster
from ledger.close.rulebook import latest_version, run_close
from ledger.close.summary import check_conserved
from ledger.mortality.factors import WHOLE
from ledger.mortality.tables import Table
from ledger.terms import Basis, Pool, Terms

BORN = 1950 * 12
CASH = [{}, {"cash": Decimal(1)}]


def part(share):
    return int(Decimal(str(share)) * WHOLE)


def table(rows):
    """Columns from a dict for each row."""
    names = {name for row in rows for name in row}
    return Columns.of(
        len(rows),
        {name: np.array([row.get(name, 0) for row in rows]) for name in names},
    )


def member(share=1, income=LEVEL, **more):
    """`spouse` is their share. Other columns are as `Members` has them."""
    return {
        "enrolled": 1,
        "birth_month": BORN,
        "tontine_share": 1 + part(share),
        "income": income,
        "fund": 1,
    } | more


def dealings(rows):
    """A row is a member's place and an amount, or a dict of columns."""
    values = [row if isinstance(row, dict) else {"amount": row} for _, row in rows]
    return Dealings(
        np.arange(len(rows)),
        np.array([who for who, _ in rows], np.int64),
        table(values),
    )


class HandPool:
    def __init__(self, *members, rule="dgn", frequency="annual", interest=0, **terms):
        rates = Table(name="flat", first_age=60, rates=(Decimal("0.25"),))
        self.pool = Pool(
            name="By hand", currency="GBP", digits=2, start=date(2019, 12, 31), frequency=frequency, rule=rule,
            funds=("cash",), basis=Basis(interest=Decimal(str(interest)), tables=(rates,), max_age=72),
            terms=Terms(**{"rebalance": rule != "gsa", "fund": "cash"} | terms),
        )  # fmt: skip
        self.members = Members(
            table([{k: v for k, v in one.items() if k != "spouse"} for one in members])
        )
        self.others = [
            {"spouse_share": part(one["spouse"]), "spouse_birth_month": BORN}
            if "spouse" in one
            else {}
            for one in members
        ]
        self.died = np.zeros(len(members), np.int64)
        self.number, self.columns, self.pledges = 0, NOTHING, []

    def period(
        self, earned=0, deaths=(), spouse_deaths=(), openings=(), pledges=(), **dealt
    ):
        """Deaths are dated in the order given, at the end of the period."""
        calendar, number = self.pool.calendar, self.number
        day = calendar.date(number)
        for order, who in enumerate(deaths, 1):
            self.died[who] = day.toordinal() - len(deaths) + order
        for who in spouse_deaths:
            self.others[who]["spouse_died"] = day.toordinal()
        for who, _ in openings:
            self.others[who]["brought_in"] = day.toordinal()
        self.pledges += [
            (who, {"value": value, "close": number}) for who, value in pledges
        ]
        kinds = (
            "elections",
            "contributions",
            "repayments",
            "write_offs",
            "withdrawals",
            "arrears",
        )
        return Period(
            close=number,
            rules=latest_version(),
            before=self.pool,
            after=self.pool,
            holdings_before=CASH,
            holdings_after=CASH,
            common_fund=(None, None),
            roster=Roster(self.members, self.died.copy(), table(self.others)),
            market=Market(
                calendar, {}, {"cash": {day: Decimal(str(earned))}}, lambda close: 7
            ),
            openings=dealings(openings),
            pledges=dealings(self.pledges),
            **{kind: dealings(dealt.get(kind, ())) for kind in kinds},
        )

    def close(self, **news):
        booked = self.columns.widened(len(self.died))
        self.work = work = run_close(booked, self.period(**news))
        work.memos |= (
            explain_income(work, booked, False)
            | cover_notes(work)
            | {DEAD: work.dead * 1}
        )
        self.columns = work.columns()
        check_conserved(booked, self.columns, NOTHING)
        self.number += 1
        return self

    def open(self, *amounts):
        return self.close(
            contributions=[
                (who, amount) for who, amount in enumerate(amounts) if amount
            ]
        )

    def __getitem__(self, name):
        """A column of the last close, or a movement over all accounts."""
        return (self.columns[name] + self.columns.movement(name)).tolist()

"""Random histories, with late and mistaken facts, against the independent model."""

import os
import shutil
import tempfile
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from ledger.audit.replays import clear_caches, replay
from ledger.close.columns import INCOME_CAUSES, income_change
from ledger.errors import BadInput
from ledger.history.present import Present
from ledger.listings.accounts import balances, movements
from ledger.listings.facts import list_facts
from ledger.operations.amendments import amend
from ledger.operations.close import close_next
from ledger.operations.imports import record
from ledger.operations.new_ledger import init
from ledger.operations.retractions import retract, retract_fact
from ledger.store.database import Ledger
from tests import model
from tests.support import pool_file

EXAMPLES = int(os.environ.get("TONTINE_HISTORIES", "6"))
IDS, FUNDS, MOST_CLOSES = "ABCDEF", ("equity", "bonds"), 14
MIXES = {"equity": {"equity": 1}, "bonds": {"bonds": 1}, "mixed": {"equity": D("0.6"), "bonds": D("0.4")}}
TABLE = {
    age: min(D("0.008") * D("1.11") ** (age - 60), D("0.6")).quantize(D("1e-6")) for age in range(55, 101)
}
PAYMENTS = ("lump_sums", "income", "estate_paid")

who = st.sampled_from(IDS)
amounts = st.integers(1, 300_000).map(lambda number: number * 37)
lateness = st.tuples(st.integers(0, 4), st.integers(0, 27))  # closes back, then days back
shares = st.sampled_from([D(1), D("0.8"), D("0.35"), D(0)])
holdings = st.sampled_from(list(MIXES))
incomes = st.sampled_from(["level", "level", "none", 2400_00, 90_000_00])
births = st.dates(date(1915, 1, 1), date(1949, 12, 31))


def pounds(amount):
    return D(amount) / 100 if isinstance(amount, int) else amount


def pence(amount):
    return int(amount * 100)


class History(RuleBasedStateMachine):
    sharing = "dgn"

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.ledger = Ledger(self.folder / "pool.db", "tester")
        self.closed, self.references, self.paid = 0, 0, {}
        self.funds, self.bank, self.fees, self.dealing = Counter(), 0, 0, []

    def teardown(self):
        try:
            if self.closed:
                self.close(1)
                assert replay(self.ledger).closes == self.closed
        finally:
            shutil.rmtree(self.folder)

    @initialize(
        months=st.sampled_from([1, 3, 12]),
        rebalance=st.booleans(),
        waiting=st.sampled_from([0, 0, 2, 13]),
        review=st.sampled_from([None, 12]),
        members=st.tuples(*[st.tuples(births, shares, incomes, holdings, amounts)] * len(IDS)),
        prices=st.randoms(use_true_random=True),
    )
    def found(self, months, rebalance, waiting, review, members, prices):
        self.gsa = self.sharing == "gsa"
        self.pool = model.Pool(
            self.sharing, date(2009, 12, 31), months, TABLE, 104, rebalance and not self.gsa, waiting, review
        )
        self.pool.mixes, self.pool.terms[-1] = MIXES, (D("0.03"), D("0.004"))
        (self.folder / "table.csv").write_text(
            "age,q\n" + "".join(f"{age},{q}\n" for age, q in TABLE.items())
        )
        init(self.ledger, self.pool_file(*self.pool.terms[-1]))
        for member_id, (born, share, income, fund, amount) in zip(IDS, members, strict=True):
            self.enrol(
                member_id, born=born, rating=0, share=share, income=income, fund=fund, bequest_fund=None
            )
            if member_id != IDS[-1]:
                self.money_in("contributions", member_id, amount + 1000_00, (0, 3))
        self.pool.prices = {
            (f, close): D(prices.randint(9000, 11500)) / 100
            for f in FUNDS
            for close in range(MOST_CLOSES + 2)
        }
        rows = [{"fund": f, "date": self.pool.date(c), "price": p} for (f, c), p in self.pool.prices.items()]
        record(self.ledger, "prices", rows)
        self.close(2)

    def pool_file(self, interest, fee):
        pool = self.pool
        terms = f'fee = {fee}\nfund = "mixed"\nrebalance = {str(pool.rebalance).lower()}\n'
        terms += f"waiting_months = {pool.waiting}\n"
        terms += f"income_review_month = {pool.review}\n" * bool(pool.review)
        text = pool_file(
            rule=pool.rule,
            start=pool.start,
            frequency={1: "monthly", 3: "quarterly", 12: "annual"}[pool.months],
            funds=list(FUNDS),
            basis=f'interest = {interest}\ntable = "table.csv"\nmax_age = {pool.max_age}',
            terms=terms + '[mixes]\nmixed = { equity = "60%", bonds = "40%" }',
        )
        (self.folder / "pool.toml").write_text(text)
        return self.folder / "pool.toml"

    def day(self, late):
        return self.pool.date(max(self.closed - late[0], 0)) - timedelta(late[1])

    def record(self, kind, **row):
        record(self.ledger, kind, [row], restate="Checked")

    def enrol(self, member_id, **changes):
        member = self.pool.members[member_id] = self.pool.members.get(member_id, {}) | changes
        if self.gsa:
            member |= {"income": "level", "fund": "mixed"}
        self.record(
            "members",
            member_id=member_id,
            birth_date=member["born"],
            age_rating=member["rating"],
            tontine_share=member["share"],
            income=pounds(member["income"]),
            fund=member["fund"],
            bequest_fund=member["bequest_fund"],
        )

    @rule(member_id=who, born=births, rating=st.integers(-3, 3), share=shares, fund=st.none() | holdings)
    def correct_member(self, member_id, born, rating, share, fund):
        self.enrol(member_id, born=born, rating=rating, share=share, bequest_fund=fund)

    @rule(
        kind=st.sampled_from(["contributions", "repayments", "write-offs"]),
        member_id=who,
        amount=amounts,
        late=lateness,
    )
    def money_in(self, kind, member_id, amount, late):
        self.references += 1
        self.record(
            kind,
            member_id=member_id,
            date=self.day(late),
            amount=pounds(amount),
            reference=f"R{self.references}",
        )
        self.pool.facts[kind][f"R{self.references}"] = member_id, self.day(late), amount

    @rule(member_id=who, amount=st.just("all") | st.integers(1, 500_000), days=st.integers(0, 27))
    def ask_for_lump_sum(self, member_id, amount, days):
        self.money_in("withdrawals", member_id, amount, (0, days))

    @rule(
        kind=st.sampled_from(["contributions", "repayments", "write-offs", "withdrawals"]),
        pick=st.integers(0, 99),
    )
    def bounce(self, kind, pick):
        if references := list(self.pool.facts[kind]):
            retract(self.ledger, kind, reference := references[pick % len(references)], reason="Bounced")
            del self.pool.facts[kind][reference]

    @rule(member_id=who, late=lateness)
    def die(self, member_id, late):
        self.record("deaths", member_id=member_id, date=self.day(late))
        self.pool.deaths[member_id] = self.day(late)

    @rule(pick=st.integers(0, 99))
    def find_alive(self, pick):
        if dead := list(self.pool.deaths):
            retract(self.ledger, "death", dead[pick % len(dead)], reason="Mistaken")
            del self.pool.deaths[dead[pick % len(dead)]]

    @rule(member_id=who, late=lateness, share=shares, income=incomes, fund=holdings)
    def elect(self, member_id, late, share, income, fund):
        election = {"bequest_fund": fund} if self.gsa else {"income": income, "fund": fund}
        row = {name: pounds(value) for name, value in election.items()}
        try:
            self.record("elections", member_id=member_id, date=self.day(late), tontine_share=share, **row)
        except BadInput as refusal:
            assert self.pool.rebalance and "would lower" in str(refusal)
        else:
            self.pool.facts["elections"][member_id, self.day(late)] = (
                member_id,
                self.day(late),
                election | {"share": share},
            )

    @rule()
    def withdraw_election(self):
        for row in list(list_facts(self.ledger, "elections"))[:1]:
            retract_fact(self.ledger, row["fact_id"], reason="Not signed")
            del self.pool.facts["elections"][row["member_id"], row["date"]]

    @rule(fund=st.sampled_from(FUNDS), late=lateness, price=st.integers(9000, 11500))
    def correct_price(self, fund, late, price):
        close = max(self.closed - late[0], 0)
        self.record("prices", fund=fund, date=self.pool.date(close), price=D(price) / 100)
        self.pool.prices[fund, close] = D(price) / 100

    @rule(interest=st.sampled_from([D("0.01"), D("0.045")]), fee=st.sampled_from([D(0), D("0.01")]))
    def change_terms(self, interest, fee):
        amend(self.ledger, self.pool_file(interest, fee), self.pool.date(self.closed))
        self.pool.terms[self.closed] = interest, fee

    @rule(late=lateness)
    def look_back(self, late):
        close = max(self.closed - 1 - late[0], 0)
        self.compare(balances(self.ledger, self.pool.date(close), restated=True), close)

    @rule(times=st.integers(1, 2))
    def close(self, times):
        for _ in range(min(times, MOST_CLOSES + 1 - self.closed)):
            shutil.copy(self.folder / "pool.db", self.folder / "bare.db")
            clear_caches(bare := Ledger(self.folder / "bare.db", "tester"))
            made = close_next(self.ledger).record
            assert close_next(bare).record == made
            self.closed += 1
            self.check_payments(made)
            self.compare(balances(self.ledger), made.number)
            self.check_books(made)
            self.check_income_causes(made.number)

    @rule()
    def close_again(self):
        """A second rule for closing, so that about a fifth of the steps are closes."""
        self.close(1)

    def compare(self, listing, close):
        members, _ = model.run(self.pool, close, self.paid)
        for row in listing:
            for account in ("tontine", "bequest", "owing"):
                assert abs(pence(row[account]) - getattr(members[row["member_id"]], account)) <= close + 1, (
                    row
                )

    def check_payments(self, made):
        _, due = model.run(self.pool, made.number, self.paid, hold_last=False)
        for row in movements(self.ledger, first=made.date):
            self.paid[made.number, row["member_id"]] = {name: -pence(row[name]) for name in PAYMENTS}
        for member_id, payments in due.items():
            for name, amount in payments.items():
                assert (
                    abs(self.paid.get((made.number, member_id), {}).get(name, 0) - amount) <= made.number + 1
                )

    def check_books(self, made):
        """The bank follows from the facts and the dealing alone, and the funds from the prices and the dealing."""
        arrived = sum(
            amount
            for kind in ("contributions", "repayments")
            for _, day, amount in self.pool.facts[kind].values()
            if day <= made.date
        )
        self.dealing.append({fund: line.dealt for fund, line in made.funds.items()})
        dealt = sum(sum(close.values()) for close in self.dealing)
        bank = arrived - dealt - sum(sum(payments.values()) for payments in self.paid.values())
        self.fees -= sum(total for name, total in made.totals.items() if name.endswith(".fees"))
        members = sum(pence(row["total"]) for row in balances(self.ledger))
        held = {fund: line.held for fund, line in made.funds.items()}
        assert bank + sum(held.values()) == members + self.fees + made.corrections_balance
        for fund in FUNDS:
            units = sum(
                close.get(fund, 0) / Fraction(self.pool.prices[fund, at])
                for at, close in enumerate(self.dealing)
            )
            value = units * Fraction(self.pool.prices[fund, made.number])
            assert abs(value - held.get(fund, 0)) <= len(IDS) * self.closed

    def check_income_causes(self, close):
        with self.ledger.reading() as log:
            causes = Present(log).closes.columns(close).sum(map(income_change, INCOME_CAUSES))
        for member_id, explained in zip(IDS, causes, strict=True):
            old, new = (self.paid.get((at, member_id), {}).get("income", 0) for at in (close - 1, close))
            assert explained == new - old


@pytest.mark.parametrize("sharing", ["dgn", "gsa", "survivor", "sabin"])
def test_balances_depend_only_on_what_is_true_and_what_was_paid(sharing):
    machine = type(f"History_{sharing}", (History,), {"sharing": sharing})
    run_state_machine_as_test(machine, settings=settings(max_examples=EXAMPLES, stateful_step_count=30))

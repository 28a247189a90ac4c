"""Whole lives of pools: level incomes, the last members, extreme sizes, and other processors."""

import json
from datetime import date
from decimal import Decimal as D
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.intake.mortality.tables import read_table
from ledger.listings.accounts import movements
from ledger.sharing import RULES
from ledger.store.database import Ledger
from tests.support import Tontine

pytestmark = pytest.mark.slow

HEADER = "member_id,date,amount"


def flat_returns(tontine, rate, years, first=1991):
    tontine.load(
        "returns",
        "fund,date,return",
        *(f"cash,{first + n}-12-31,{rate}" for n in range(years)),
    )


@pytest.mark.parametrize("rule", RULES)
def test_level_income_stays_level_for_thirty_years(tontine, rule):
    tontine.init(
        rule=rule,
        start="1990-12-31",
        frequency="annual",
        basis='interest = "3%"\ntable = "soa:2386"',
    )
    tontine.load(
        "members", "member_id,birth_date", *(f"M{n},1926-01-01" for n in range(1000))
    )
    tontine.load(
        "contributions", HEADER, *(f"M{n},1990-12-31,100000" for n in range(1000))
    )
    table = read_table("soa:2386")
    dead = np.rint(
        1000
        * (1 - np.cumprod([1 - float(table.rate(65 + year)) for year in range(30)]))
    ).astype(int)
    deaths = [
        f"M{n},{1991 + year}-06-15"
        for year, span in enumerate(pairwise([0, *dead]))
        for n in range(*span)
    ]
    tontine.load("deaths", "member_id,date", *deaths)
    flat_returns(tontine, "3%", 30)
    tontine("close --through 2020-12-31")
    incomes = [D(row["income"]) for row in tontine.rows("movements --member M999")]
    assert len(incomes) == 31
    assert all(abs(income / incomes[0] - 1) < D("0.01") for income in incomes)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("currency", "size"), [("JPY", 10**15 // 4), ("KWD", 1000), ("GBP", 10**13 // 4)]
)
def test_the_end_of_a_pool_loses_no_unit(tontine, rule, currency, size):
    """Two die in one year, the third lives past max_age, and the fourth dies as the last one with money."""
    basis = 'interest = "0%"\ntable = "soa:2386"\nmax_age = 100'
    tontine.init(
        rule=rule,
        currency=currency,
        start="1990-12-31",
        frequency="annual",
        basis=basis,
    )
    tontine.load(
        "members",
        "member_id,birth_date",
        "A,1910-05-05",
        "B,1905-01-31",
        "C,1893-03-01",
        "D,1920-02-29",
    )
    tontine.load(
        "contributions",
        HEADER,
        *(f"{who},1990-12-31,{size - n}" for n, who in enumerate("ABCD")),
    )
    tontine.load(
        "deaths", "member_id,date", "A,1991-03-01", "B,1991-03-01", "D,1996-12-31"
    )
    flat_returns(tontine, "0", 8)
    tontine("close --through 1998-12-31")
    closes = tontine.rows("closes")
    assert (
        -sum(D(row["income"]) + D(row["estate_paid"]) for row in closes) == 4 * size - 6
    )
    assert [D(closes[-1][column]) for column in ("closing", "members")] == [0, 0]
    assert tontine.rows("movements --member C")[-1]["close_date"] == "1992-12-31"
    last = tontine.rows("movements --member D")[-1]
    assert D(last["estate_paid"]) == -D(last["opening"]) < 0
    tontine("audit replay")


@pytest.mark.parametrize(
    ("rule", "estates"),
    [
        ("dgn", [200, 100]),
        ("gsa", [200, 100]),
        ("survivor", [200, 100]),
        ("sabin", [100, 200]),
    ],
)
def test_everyone_dies_in_one_period(tontine, rule, estates):
    tontine.init(
        rule=rule,
        start="1990-12-31",
        frequency="annual",
        basis='interest = "0%"\ntable = "soa:2386"',
    )
    tontine.load("members", "member_id,birth_date", "A,1920-01-01", "B,1920-01-01")
    tontine.load("contributions", HEADER, "A,1990-12-31,20000", "B,1990-12-31,10000")
    tontine.load("deaths", "member_id,date", "A,1991-02-01", "B,1991-03-01")
    flat_returns(tontine, "0", 1)
    tontine("close --through 1991-12-31")
    rows = tontine.rows("movements --from 1991-12-31")
    whole = sum(D(row["opening"]) for row in rows)
    assert [round(-300 * D(row["estate_paid"]) / whole) for row in rows] == estates


def test_a_pool_too_large_for_64_bits_is_refused(tontine):
    tontine.init(
        currency="JPY", start="1990-12-31", frequency="annual", terms='income = "none"'
    )
    tontine.load("members", "member_id,birth_date", "A,1920-01-01")
    tontine.load("contributions", HEADER, f"A,1990-12-31,{10**16}")
    flat_returns(tontine, "100%", 8)
    assert "10^18" in tontine.refused("close --through 1998-12-31")
    assert tontine.rows("balances")[0]["total"] == str(64 * 10**16)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), expectation=st.sampled_from(["by_age", "shared"]))
def test_gsa_incomes_move_by_mea_ira_and_cea(tmp_path_factory, seed, expectation):
    tontine = Tontine(folder := tmp_path_factory.mktemp("gsa"))
    tontine(
        f"example {folder} --rule gsa --members 40 --years 1 --start 2019-12-31 --seed {seed}"
    )
    terms = (
        (folder / "pool.toml")
        .read_text()
        .replace("[terms]", f'[terms]\nexpectation = "{expectation}"')
    )
    tontine(f"init {folder / tontine.write('pool.toml', terms)}")
    for kind in ("members", "contributions", "deaths", "prices"):
        tontine(f"import {kind} {folder / kind}.csv")
    amended = tontine.write("new.toml", terms.replace('"3%"', '"1%"'))
    tontine(f"amend {folder / amended} --from 2020-06-30")
    tontine("close --through 2020-12-31")
    factors = {row["close_date"]: row for row in tontine.rows("closes")}
    last, moves = {}, []
    for row in movements(Ledger(tontine.ledger)):
        close, before = factors[str(row["close_date"])], last.get(row["member_id"])
        last[row["member_id"]] = row["income"]
        if before and row["income"] and not row["contributions"]:
            expected = before * D(close["mea"]) * D(close["ira"]) * D(close["cea"] or 1)
            if row["close_date"] == date(2020, 6, 30) and expectation == "by_age":
                moves.append(row["income"] / expected)
            else:
                assert abs(row["income"] - expected) <= D("0.02")
    assert expectation == "shared" or min(moves) + D("0.02") < max(moves) < 1


@pytest.mark.parametrize("rule", RULES)
def test_postings_are_the_same_without_simd(tontine, rule):
    from numpy._core._multiarray_umath import __cpu_dispatch__

    tontine.example(f"--rule {rule} --members 300 --years 1", close=False)
    improving = (
        (tontine.folder / "pool.toml")
        .read_text()
        .replace("[terms]", 'improvement = "1%"\nbase_year = 2002\n[terms]')
    )
    tontine(f"amend {tontine.write('new.toml', improving)} --from 2020-09-30")
    (tontine.folder / "plain.db").write_bytes((tontine.folder / "pool.db").read_bytes())
    plain = Tontine(tontine.folder, tontine.folder / "plain.db")
    process = plain.process(
        "close --through 2020-12-31",
        {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)},
    )
    tontine("close --through 2020-12-31")
    assert process.communicate()[0].count("Close of") == 13

    def records(ledger):
        events = ledger.rows("audit log")
        return [
            json.loads(event["payload"]) for event in events if event["kind"] == "close"
        ]

    assert records(plain) == records(tontine)

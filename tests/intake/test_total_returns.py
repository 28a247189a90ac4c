"""Splits, rebasings and distributions, from a price file to a close."""

import pytest


@pytest.fixture
def pool(tontine):
    tontine.write("table.csv", "age,q\n60,0.01\n")
    tontine.init(basis='interest = "0%"\ntable = "table.csv"', terms='income = "none"')
    tontine.load("members", "member_id,birth_date", "A,1950-01-01")
    tontine.load("contributions", "member_id,date,amount", "A,2023-12-15,1000")
    return tontine


def prices(pool, *rows, heading="Date,NAV", options="", status=0):
    return pool.load(
        "prices", heading, *rows, options=f"--fund cash {options}", status=status
    )


def balances(pool, through):
    pool(f"close --through {through}")
    return [row["closing"] for row in pool.rows("movements")][1:]


def test_a_distribution_and_a_split_beside_the_price_are_counted(pool):
    rows = (
        "2023-12-29,100,,",
        "2024-01-15,80,5,",
        "2024-01-31,88,,",
        "2024-02-29,45,,2:1",
    )
    assert (
        "Warning"
        not in prices(pool, *rows, heading="Date,NAV,Distribution,Split").stderr
    )
    assert balances(pool, "2024-02-29") == [
        "935.00",
        "956.25",
    ]  # 10.625 units at 88, then 21.25 at 45
    assert (
        "Nothing new"
        in prices(pool, *rows, heading="Date,NAV,Distribution,Split").stdout
    )
    # Next month the publisher has halved its earlier prices.
    prices(
        pool,
        "2023-12-29,50",
        "2024-01-10,47",
        "2024-01-31,44",
        "2024-02-29,45",
        "2024-03-28,48",
    )
    assert balances(pool, "2024-03-31")[-1] == "1020.00"
    pool("audit replay")


def test_an_unrecorded_split_stops_the_close_until_it_is_recorded(pool):
    advice = prices(pool, "2023-12-29,100", "2024-01-31,50.60").stderr
    assert "record split --fund cash --date 2024-01-31" in advice
    pool.refused("close --through 2024-01-31")
    pool("record split --fund cash --date 2024-01-31 --ratio '2 for 1'")
    assert balances(pool, "2024-01-31") == ["1012.00"]


def test_a_late_distribution_is_a_restatement(pool):
    prices(pool, "2023-12-29,100", "2024-01-31,95", "2024-02-29,95")
    pool("close --through 2024-01-31")
    late = "record distribution --fund cash --date 2024-01-15 --distribution 5"
    assert "--restate" in pool.refused(late)
    pool(f"{late} --restate --reason Missed")
    assert balances(pool, "2024-02-29") == ["950.00", "1000.00"]
    pool("audit replay")


def test_a_rebasing_is_remembered(pool):
    prices(pool, "2023-12-29,100", "2024-01-31,100")
    history = ("2023-12-29,95", "2024-01-31,95", "2024-02-29,95")
    prices(pool, *history, options="--rebase")
    prices(pool, "2024-03-28,95")
    prices(pool, *history, "2024-03-28,95", "2024-04-30,104.5")
    again = (
        "2024-01-31,76",
        "2024-02-29,76",
        "2024-03-28,76",
        "2024-04-30,83.6",
        "2024-05-31,76",
    )
    assert "--rebase" in prices(pool, *again, status=1).stderr
    prices(pool, *again, options="--rebase")
    prices(pool, "2024-06-28,79.8")
    assert balances(pool, "2024-06-30") == ["1000.00"] * 3 + [
        "1100.00",
        "1000.00",
        "1050.00",
    ]


@pytest.mark.parametrize(
    ("heading", "cells", "cause"),
    [
        ("Distribution (cents)", ("", "2.5", ""), "split or distribution"),
        ("Notes", ("", "2-for-1", ""), "split or distribution"),
        ("Dividend %", ("", "2.5", ""), "split or distribution"),
        ("Dividend", ("", "250", ""), "distribution too large"),
        ("Dividend", ("2", "2", "2"), "distribution repeated"),
        ("Dividend Growth", ("2.1", "2.2", "2.3"), None),
        ("Dividend yield", ("2", "2", "2"), None),
    ],
)
def test_what_cannot_be_counted_stops_the_import(read, heading, cells, cause):
    lines = [f"2024-01-0{day},100,{cell}" for day, cell in enumerate(cells, 2)]
    rows = read("prices", "\n".join([f"Date,NAV,{heading}", *lines]), funds=["equity"])
    assert [problem.cause for problem in rows.problems] == ([cause] if cause else [])


def test_a_listed_distribution_needs_its_amount(read):
    rows = read(
        "distributions",
        "fund,Ex-date,Pay date,Amount\nequity,2024-01-15,2024-02-15,NaN\n",
    )
    assert [(problem.column, problem.cause) for problem in rows.problems] == [
        ("Amount", "not a number")
    ]

"""The trustees' report: what it opens with, and its tables."""

from decimal import Decimal

import pandas
import pytest

import ledger
from ledger.reports.trustees import trustees_report
from tests.statements.reading import words


def test_it_opens_with_what_to_know_and_decide(village):
    page = words(village, "report", "text")
    order = [
        "Incomes",
        "Deaths: 3, against",
        "Size of the pool",
        "Unpaid money",
        "Owed to the pool",
    ]
    order += [
        "Cost of corrections",
        "For you to decide",
        "pursue or write off",
        "The fund",
    ]
    assert [page.index(part) for part in order] == sorted(
        page.index(part) for part in order
    )


def test_a_standing_warning_is_given_once(tontine):
    tontine.paying()("close --through 2024-03-31")
    page = words(tontine, "report", "text")
    assert page.count("tenth of the pool's risk") == 1 and "A (at 3 closes;" in page


def test_money_long_unpaid_is_put_to_the_trustees(tontine):
    tontine.paying()("payment paid --member A")
    tontine("close --through 2024-03-31")
    page = words(tontine, "report", "text")
    assert "oldest fell due on 31 December 2023, 91 days before this close" in page
    assert "settle £70.00 that has been unpaid" in page
    assert "2 earlier closes were made. They come to £340.00" in page


def test_a_refund_by_override_is_listed(tontine):
    tontine.paying()("close")
    tontine("refund IN-C --override --reason 'Sold in error'")
    page = words(tontine, "report", "text")
    assert (
        "Review 1 refund made by override" in page and "C tester Sold in error" in page
    )


def test_each_table_is_a_data_frame_and_the_causes_add_up(village):
    tables = trustees_report(ledger.Ledger(village.ledger)).tables
    frames = {name: pandas.DataFrame(listing) for name, listing in tables.items()}
    old, *causes, new = frames["income_change"]["amount"]
    assert old + sum(causes) == new and any(causes)
    assert frames["deaths"]["actual"].sum() == 3
    opening, *moves, closing = frames["roll_forward"]["year"]
    assert (
        opening + sum(moves)
        == closing
        == Decimal(village.rows("closes")[-1]["closing"])
    )
    assert frames["funds"]["return_over_year"][0] == pytest.approx(1.004**12 - 1)


@pytest.mark.parametrize(
    ("again", "late", "in_error"), [(None, 2, 1), ("01-20", 2, 0), ("02-20", 2, 1)]
)
def test_a_death_in_error_does_not_hide_a_late_one(tontine, again, late, in_error):
    tontine.paying()("record death --member A --date 2024-01-10")
    tontine("close")
    tontine("retract death A --reason Wrong")
    if again:
        tontine(f"record death --member A --date 2024-{again}")
    tontine.load("deaths", "member_id,date", "B,2024-01-11", "C,2024-01-12")
    tontine("close")
    [row] = trustees_report(ledger.Ledger(tontine.ledger)).tables["corrections"]
    assert (row["deaths_reported_late"], row["deaths_in_error"]) == (late, in_error)
    assert row["late_deaths"] == late - in_error
    page = words(tontine, "report", "text")
    assert f"31 Jan 2024 {row['late_facts']} {late} {in_error} " in page


@pytest.mark.parametrize(
    ("rate", "said", "unsaid"),
    [
        ("10%", ("A gain of £100.00", "keeps this gain"), "bears this cost"),
        ("-10%", ("corrections £100.00", "bears this cost"), "keeps this gain"),
    ],
)
def test_a_gain_is_not_called_a_cost(tontine, rate, said, unsaid):
    """1,000 that never arrived was invested for a month."""
    tontine.init(terms='income = "none"')
    tontine.load("members", "member_id,birth_date", "A,1950-01-01")
    paid_in = ("A,2023-12-01,1000,ONE", "A,2023-12-02,1000,TWO")
    tontine.load("contributions", "member_id,date,amount,reference", *paid_in)
    returns = (f"cash,2024-01-31,{rate}", "cash,2024-02-29,0%")
    tontine.load("returns", "fund,date,return", *returns)
    tontine("close --through 2024-01-31")
    tontine("retract contribution TWO --reason Bounced")
    tontine("close")
    page = words(tontine, "report", "text")
    assert all(part in page for part in said) and unsaid not in page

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

"""Transfers with a fund that quote no trade.

The pool takes in 170,000.00 and pays 170.00 a month.
So it buys 169,830.00 at its opening, and sells 170.00 at each later close.
"""

import csv
import io

import pytest

from tests.payments.paying import tag


def found(tontine, *rows, options=""):
    tontine.write(
        "bank.csv", "\n".join(["date,description,amount", *rows, "2024-01-20,Rent,-1"])
    )
    run = tontine(f"reconcile bank bank.csv --all --format csv {options}", status=None)
    return list(csv.DictReader(io.StringIO(run.stdout)))[: len(rows)]


@pytest.fixture
def trade(tontine):
    tontine.paying()("close")
    return f"{tag(tontine)}202401-D1"


def test_the_exact_sum_matches_once(tontine, trade):
    far, near = found(
        tontine, "2024-02-05,FUND REDEMPTION,170", "2024-01-29,FUND REDEMPTION,170"
    )
    assert (near["result"], near["reference"], near["ledger"]) == (
        "matched",
        trade,
        "170.00",
    )
    assert far["result"] == "unmatched" and "No close near that day" in far["note"]


def test_a_line_that_quotes_the_trade_has_it_first(tontine, trade):
    rows = found(tontine, "2024-01-31,FUND REDEMPTION,170", f"2024-02-05,{trade},170")
    assert [row["result"] for row in rows] == ["unmatched", "matched"]


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (
            "2024-01-29,FUND REDEMPTION,200",
            "{trade}, a sale of 170.00, it is 30.00 too much.",
        ),
        (
            "2024-01-02,Custodian,-169000",
            "a purchase of 169,830.00, it is 830.00 too little.",
        ),
        ("2024-02-01,J Smith,170", "It is the amount of trade {trade}, of 2024-01-31."),
        ("2024-02-01,FUNDS TRANSFER,170", "It is the amount of trade {trade}"),
        ("2024-02-11,FUND REDEMPTION,170", "It is the amount of trade {trade}"),
        ("2024-02-28,FUND REDEMPTION,170", "reconcile again after the next close"),
        ("2024-02-01,FUND PURCHASE,-170", "No close near that day"),
        ("2024-02-01,FUND FEE,-5", "record bank-charge"),
    ],
)
def test_any_other_is_explained(tontine, trade, line, note):
    [row] = found(tontine, line)
    assert row["result"] == "unmatched" and note.format(trade=trade) in row["note"]


def test_a_round_sum_can_be_excused(tontine, trade):
    [row] = found(
        tontine, "2024-01-29,FUND REDEMPTION,200", options="--ignore redemption"
    )
    assert row["result"] == "ignored"


def test_a_round_sum_that_quotes_its_trade(tontine, trade):
    [row] = found(tontine, f"2024-01-29,{trade},200")
    assert row["result"] == "differs" and "record nothing" in row["note"]


def test_after_a_takeover_only_the_first_income_is_sold(tontine):
    tontine.init()
    tontine.load("members", "member_id,birth_date", "A,1950-03-14")
    tontine.load("openings", "member_id,tontine,payment", "A,20000,100")
    tontine("close")
    [row] = found(tontine, "2024-01-02,FUND REDEMPTION,100")
    assert (row["result"], row["note"]) == (
        "matched",
        "dealing beyond what was brought in",
    )

"""A movement is one declaration, and the step that gives it meaning."""

import json
from decimal import Decimal as D

import pytest

from ledger.close.movements import REGISTRY
from tests.changed_copy import ChangedCopy

NEXT = len(REGISTRY) + 1
LEVY = f'Movement("levy", {NEXT}, "Roof levy", "roof levy", "Liabilities:Roof"),\n'
BONUS = (
    f'Movement("bonus", {NEXT + 1}, "Winter bonus", "winter bonuses", PAYMENTS_DUE, '
    'PaymentType("bonus", "W")),\n'
)
FEES = "def charge_fees(work: Working) -> None:\n"
STEP = """\
    work.post(TONTINE, "levy", -700 * (invested(work, TONTINE) > 0))
    due = 1100 * (invested(work, TONTINE) > 0)
    paid = due if work.paid is None else -work.paid.movement("bonus")
    work.draw("bonus", paid * ~work.dead)
"""


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """At each close after the first, each of three members pays a levy of 7.00, and is paid 11.00."""
    with ChangedCopy(tmp_path_factory.mktemp("movement")) as tontine:
        tontine.replace(
            "close/movements.py", "\nREGISTRY = (\n", f"\nREGISTRY = (\n{LEVY}{BONUS}"
        )
        tontine.replace("close/steps.py", FEES, FEES + STEP)
        tontine.paying()
        tontine("pay --format csv --output first.csv")
        tontine.report = tontine("close").stdout
        yield tontine


def test_it_is_in_the_listings_after_the_released_columns(changed):
    row = changed.rows("movements --member A")[-1]
    assert list(row)[-2:] == ["levy", "bonus"]
    assert [row["levy"], row["bonus"], row["closing"]] == [
        "-7.00",
        "-11.00",
        "99782.00",
    ]
    assert changed.rows("closes")[-1]["levy"] == "-21.00"


def test_it_is_in_the_books(changed):
    books = {row["account"]: D(row["balance"]) for row in changed.rows("trial-balance")}
    assert books["Liabilities:Roof"] == -21


def test_it_is_in_statements_and_reports(changed):
    total = json.loads(changed("statement A --format json").stdout)["total"]
    assert [D(total["levy"]), D(total["bonus"])] == [-7, -11]
    commands = ("statement A", "explain A --close 2024-01-31", "report --format text")
    for text in (changed.report, *(changed(command).stdout for command in commands)):
        assert "Roof levy" in text
        assert "Winter bonus" in text


def test_a_payment_is_issued(changed):
    rows = changed.rows("pay")
    assert [row["amount"] for row in rows if row["member_id"] == "A"] == [
        "100.00",
        "11.00",
    ]


def test_it_is_corrected_and_replayed(changed):
    changed("record death --member B --date 2024-01-05")
    changed("retract contribution IN-C --reason Bounced")
    changed("close")
    books = {row["account"]: D(row["balance"]) for row in changed.rows("trial-balance")}
    assert books["Liabilities:Roof"] == -21  # A twice, and B once
    assert "Replayed 3 closes" in changed("audit replay").stdout

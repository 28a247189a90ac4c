"""A parallel run: the ledger pays A 100.00, B 50.00 and C 20.00."""

import csv
import io

import pytest

from tests.payments.paying import all_payable, paid


def compared(tontine, rows, options="", status=1):
    tontine.write(
        "old.csv",
        "\n".join(["Member No,Gross,Tax,Net", *(f"{row},0,1" for row in rows.split())]),
    )
    result = tontine(f"reconcile payroll old.csv --format csv {options}", status)
    found = csv.DictReader(io.StringIO(result.stdout))
    return [
        (row["member_id"], row["difference"], row["result"]) for row in found
    ], result.stderr


def test_each_kind_of_difference(tontine):
    tontine.paying()
    assert (
        compared(tontine, "A,60 A,40 B,50.01 C,20", "--tolerance 0.01", status=0)[0]
        == []
    )
    assert compared(tontine, "A,100 B,50.02 C,20", "--tolerance 0.01")[0] == [
        ("B", "0.02", "differs")
    ]
    rows, said = compared(tontine, "A,100 B,50 c,20")
    assert rows == [("C", "-20.00", "missing"), ("c", "20.00", "unmatched")]
    # The ledger would go on to pay C, whom the old system has paid as c.
    assert "--elsewhere" not in said


@pytest.mark.parametrize(
    ("rows", "left"), [("A,100 B,50 C,20", {}), ("A,100 B,50", {"202312-I3": "20.00"})]
)
def test_the_first_file_after_a_parallel_run_holds_only_the_new_month(
    tontine, rows, left
):
    _, said = compared(all_payable(tontine), rows, status=int(bool(left)))
    tontine(said.splitlines()[-1].strip().removeprefix("tontine "))
    tontine("close")
    assert paid(tontine) == left | {
        "202401-I1": "100.00",
        "202401-I2": "50.00",
        "202401-I3": "20.00",
    }


def test_paying_from_both_systems_is_pointed_out(tontine):
    tontine.paying()("pay --format csv")
    assert "paid twice" in compared(tontine, "A,100 B,50 C,20", status=0)[1]


def test_a_lump_sum_that_the_old_system_did_not_pay_is_still_issued(tontine):
    paid(all_payable(tontine))
    tontine.load("withdrawals", "member_id,date,amount", "B,2024-01-10,1000")
    tontine("close")
    _, said = compared(tontine, "A,100 B,50 C,20")
    tontine(said.splitlines()[-1].strip().removeprefix("tontine "))
    assert "--elsewhere" not in compared(tontine, "A,100 B,50 C,20")[1]
    assert paid(tontine) == {"202401-L2": "1000.00"}


@pytest.mark.parametrize("amount", [45, 55])
def test_no_command_is_offered_while_an_amount_is_none_of_the_ledgers(tontine, amount):
    _, said = compared(tontine.paying(), f"A,100 B,{amount} C,20")
    assert "payment paid" not in said
    assert "Nothing can be marked paid yet: for B," in said

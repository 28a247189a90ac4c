"""Nobody gets, loses or is marked as having had the same money twice."""

from types import SimpleNamespace

import openpyxl
import pytest

from ledger.register.plan import divide
from tests.payments.paying import HEIR, all_payable, due, paid, pay, tag
from tests.support import IBANS

RESTATE = "--restate --reason Wrong"
HEIRS = "member_id,name,payee,share,iban"


def an_estate_of_10000(tontine, *heirs):
    paid(all_payable(tontine))
    tontine.load(
        "members", "member_id,birth_date,income,tontine_share", "D,1950-01-01,none,0%"
    )
    tontine.load("contributions", "member_id,date,amount", "D,2024-01-05,10000")
    tontine("close")
    paid(tontine)
    tontine("record death --member D --date 2024-02-10")
    tontine.load("payees", HEIRS, *heirs)
    tontine("close")


def to_heirs(tontine):
    return [
        (row["name"], row["amount"])
        for row in pay(tontine).values()
        if row["member_id"] == "D"
    ]


def test_an_heir_whose_part_was_cancelled_still_gets_half_of_the_estate(tontine):
    an_estate_of_10000(tontine, f"D,Xena,x,50%,{HEIR}", "D,Yves,y,50%,")
    assert to_heirs(tontine) == [("Xena", "5000.00")]
    tontine.load("returns", "fund,date,return", "cash,2024-02-29,-1%", options=RESTATE)
    tontine("close")
    tontine.load("payees", HEIRS, f"D,Yves,y,50%,{IBANS[1]}", options=RESTATE)
    assert to_heirs(tontine) == [("Yves", "4900.00")]  # all that is left of 9,900


def test_a_top_up_goes_to_the_heir_who_was_found_later(tontine):
    an_estate_of_10000(tontine, f"D,Xena,x,100%,{HEIR}")
    assert to_heirs(tontine) == [("Xena", "10000.00")]
    tontine.load(
        "payees",
        HEIRS,
        f"D,Xena,x,50%,{HEIR}",
        f"D,Yves,y,50%,{IBANS[1]}",
        options=RESTATE,
    )
    tontine.load("returns", "fund,date,return", "cash,2024-02-29,1%", options=RESTATE)
    tontine("close")
    assert to_heirs(tontine) == [("Yves", "100.00")]


@pytest.mark.parametrize(
    ("had", "parts"),
    [
        ({}, {"x": 50, "y": 25, "z": 25}),
        ({"x": 60, "y": 40}, {"x": 40, "y": 10, "z": 50}),
        ({"x": 500, "y": 20}, {"y": 40, "z": 60}),
    ],
)
def test_shares_are_of_the_total(had, parts):
    shares = {"x": "0.5", "y": "0.25", "z": "0.25"}
    assert (
        divide(100, [SimpleNamespace(label=k, share=v) for k, v in shares.items()], had)
        == parts
    )


def test_paid_through_leaves_what_waits_for_proof_of_life(tontine):
    paid(all_payable(tontine, "[payments]\nproof_of_life_days = 30\n"))
    tontine.load("life-checks", "member_id,date", "A,2024-01-02")
    tontine("close")
    tontine("payment paid --through 2024-01-31")
    assert due(tontine) == {"202401-I1": ("withheld", "no proof of life")}


def test_paid_through_leaves_an_estate_whose_payee_has_lapsed(tontine):
    all_payable(tontine)("record death --member B --date 2024-01-10")
    tontine.load("payees", "member_id,name,iban", f"B,Xena,{HEIR}")
    tontine("retract death B --reason Wrong")
    tontine(f"record death --member B --date 2024-01-20 {RESTATE}")
    tontine("close")
    tontine("payment paid --through 2024-01-31")
    assert list(due(tontine)) == ["202401-E2"]


@pytest.mark.parametrize(("before", "status"), [(True, "ready"), (False, "withheld")])
def test_a_correction_that_the_close_knew_of_does_not_let_a_price_stop_its_pension(
    tontine, before, status
):
    all_payable(tontine)
    tontine.load(
        "members",
        "member_id,birth_date,income,tontine_share,iban",
        f"D,1950-01-01,1200,0%,{HEIR}",
    )
    tontine.load("contributions", "member_id,date,amount", "D,2024-01-05,200")
    paid(tontine)
    tontine("close")
    paid(tontine)
    if not before:
        tontine("close")
    tontine.load("members", "member_id,birth_date", "D,1950-01-02", options=RESTATE)
    if before:
        tontine("close")
    tontine.load("returns", "fund,date,return", "cash,2024-02-29,-1%", options=RESTATE)
    assert due(tontine)["202402-I4"][0] == status


def test_a_fixed_deduction_is_taken_once_from_a_divided_payment(tontine):
    paid(all_payable(tontine))
    tontine.load("deductions", "member_id,date,amount", "B,2024-01-05,10.01")
    tontine.load(
        "withdrawals", "member_id,date,amount,deduction", "B,2024-01-10,1000,200"
    )
    tontine("close")
    tontine("record death --member B --date 2024-02-10")
    tontine.load("payees", HEIRS, "B,Xena,x,50%,", "B,Yves,y,50%,")
    paid(tontine)
    tontine("retract death B --reason Wrong")
    taken = {
        reference[7:]: row["deductions"] for reference, row in pay(tontine).items()
    }
    assert taken == {"I2A": "5.01", "I2B": "5.00", "L2A": "100.00", "L2B": "100.00"}
    assert tontine.rows("payment summary --member B")[0]["deductions"] == "210.01"


def test_repeating_a_return_does_not_undo_the_cheque_that_replaced_it(tontine):
    paid(all_payable(tontine), "--date 2024-01-02")
    reference = f"{tag(tontine)}202312-I1"
    tontine(f"payment returned {reference} --date 2024-01-05")
    tontine(f"payment paid {reference} --date 2024-01-08")
    for options in ("", "--date 2024-01-05", "--date 2024-01-06"):
        assert (
            "1 already returned"
            in tontine(f"payment returned {reference} {options}").stdout
        )
    assert due(tontine) == {}
    tontine(f"payment returned {reference} --date 2024-01-12")
    assert list(due(tontine)) == ["202312-I1"]


def test_income_that_was_set_off_was_not_missed(tontine):
    paid(all_payable(tontine))
    tontine.load(
        "members",
        "member_id,birth_date,income,tontine_share,iban",
        f"D,1950-01-01,1200,0%,{HEIR}",
    )
    tontine.load(
        "contributions", "member_id,date,amount,reference", "D,2024-01-05,500,IN-D"
    )
    tontine("close")
    paid(tontine)
    tontine("retract contribution IN-D --reason Bounced")
    tontine.load("contributions", "member_id,date,amount", "D,2024-02-05,5000")
    tontine("close")
    reference = f"{tag(tontine)}202402-I4"
    tontine(f"payment set-off {reference} --most 40")
    tontine(f"payment cancel {reference}")
    asking = "record arrears --member D --date 2024-03-05 --dry-run --amount"
    assert "60.00" in tontine(f"{asking} 100", status=None).output
    assert "Warning" not in tontine(f"{asking} 60").output


@pytest.mark.parametrize("options", ["", "--format xlsx"])
def test_a_workbook_only_lists(tontine, tmp_path, options):
    all_payable(tontine)(f"payments --output {tmp_path / 'listed.xlsx'} {options}")
    assert openpyxl.load_workbook(tmp_path / "listed.xlsx").active.max_row == 4
    assert tontine.rows("payment files") == []

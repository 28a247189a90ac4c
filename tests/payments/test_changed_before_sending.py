"""A payment that is reissued, copied or partly set off follows the orders and details that now stand."""

import pytest

import ledger
from tests.payments.paying import HEIR, all_payable, books, due, paid, pay, tag
from tests.payments.test_pay_days import TERMS
from tests.payments.test_tax import TAX
from tests.support import freeze_time

ORDER = f"record payment-order A --name Jane --date 2023-12-01 --iban {HEIR} --restate --reason Court"
TAXED = "record deduction A --date 2023-12-01 --restate --reason Code --rate"


def of_a(pool, options=""):
    rows = pay(pool, options).values()
    return {row["name"]: row["amount"] for row in rows if row["member_id"] == "A"}


def comes_back(pool):
    pay(pool)
    for step in "returned", "reissue":
        pool(f"payment {step} {tag(pool)}202312-F1")


@pytest.mark.parametrize(
    ("first", "then", "sent"),
    [
        ([f"{ORDER} --rate 80%"], f"{ORDER} --rate 8%", ("92.00", "8.00")),
        ([], f"{ORDER} --rate 30%", ("70.00", "30.00")),
        # Jane has 90% of the 50 that tax leaves.
        ([f"{ORDER} --rate 90% --taxed member"], f"{TAXED} 50%", ("5.00", "45.00")),
    ],
)
def test_a_reissue_is_divided_by_the_orders_as_they_stand(tontine, first, then, sent):
    all_payable(tontine)
    for line in first:
        tontine(line)
    comes_back(tontine)
    tontine(then)
    assert of_a(tontine) == dict(zip(("Alma Reed", "Jane"), sent, strict=True))
    tontine("audit replay")


@pytest.mark.parametrize(
    ("then", "sent", "tax"),
    [
        (f"{ORDER} --rate 30%", {"Jane": "30.00"}, "-14.00"),
        (f"{TAXED} 40%", {}, "-40.00"),
    ],
)
def test_a_set_off_does_not_take_what_a_later_order_or_tax_needs(
    tontine, then, sent, tax
):
    paid(all_payable(tontine))
    tontine("retract contribution IN-A --reason Bounced")
    tontine("record contribution A --date 2024-01-05 --amount 100000")
    tontine("close")
    for line in f"{TAXED} 20%", "payment set-off --member A", then:
        tontine(line)
    assert of_a(tontine) == {}
    assert due(tontine) == {
        "202401-I1": ("waiting", "a deduction or an order needs what was set off")
    }
    tontine(f"payment undo {tag(tontine)}202401-I1 --step set-off --reason Afresh")
    tontine("payment set-off --member A")
    assert (of_a(tontine), books(tontine)[TAX]) == (sent, tax)
    tontine("audit replay")


def test_a_copy_leaves_out_an_order_for_a_pay_day_after_the_death(tontine):
    all_payable(tontine, terms=TERMS)(f"{ORDER} --rate 30%")
    assert of_a(tontine, "--date 2024-01-10")["Jane"] == "13.80"
    tontine("record death A --date 2024-01-03")
    assert of_a(tontine, f"--again {tag(tontine)}202312-F1") == {}


@pytest.mark.parametrize("terms", ["", TERMS])
def test_no_payment_is_both_on_the_list_of_cheques_and_in_a_file(tontine, terms):
    with freeze_time("2024-01-04"):
        all_payable(tontine, terms=terms)(
            "member update A --paid-by cheque --reason Asked"
        )
        assert len(tontine.rows("payment cheques")) == 1
        tontine(f"member update A --iban {HEIR} --from 2024-01-08 --reason Asked")
        assert tontine.rows("payment cheques") == []
        assert list(of_a(tontine, "--date 2024-01-10")) == ["Alma Reed"]


def test_a_list_of_cheques_cannot_be_cancelled(tontine):
    all_payable(tontine)("member update A --paid-by cheque --reason Asked")
    [row] = tontine.rows("payment cheques")
    with pytest.raises(ledger.Refused, match="only be marked as paid"):
        ledger.settle_payments(
            ledger.Ledger(tontine.ledger), "cancelled", cheques=row["list"]
        )


def test_undoing_a_return_leaves_the_return_of_its_reissue(tontine):
    """The first attempt did arrive, and the second came back."""
    comes_back(all_payable(tontine))
    first = tag(tontine) + "202312-I1"
    pay(tontine)
    tontine(f"payment returned {first}-2")
    tontine(f"payment undo {first} --step returned --reason Arrived")
    rows = tontine.rows("payment list --member A")
    assert [(row["reference"], row["status"]) for row in rows] == [
        (first, "issued"),
        (f"{first}-2", "returned"),
    ]
    assert (due(tontine), tontine.rows("claim list")) == ({}, [])

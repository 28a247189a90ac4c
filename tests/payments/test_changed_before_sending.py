"""A payment that is reissued, copied or partly set off follows the orders and details that now stand."""

import re
from decimal import Decimal

import pytest

import ledger
from tests.payments.paying import HEIR, all_payable, books, due, paid, pay, tag
from tests.payments.test_deaths_corrected_twice import couple
from tests.payments.test_pay_days import TERMS
from tests.payments.test_tax import TAX
from tests.support import IBANS, freeze_time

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


@pytest.fixture
def owing(tontine):
    """A owes December's 100, and January's is due less 20% of tax."""
    paid(all_payable(tontine))
    tontine("retract contribution IN-A --reason Bounced")
    tontine("record contribution A --date 2024-01-05 --amount 100000")
    tontine("close")
    tontine(f"{TAXED} 20%")
    yield tontine, tag(tontine) + "202401-I1"
    tontine("audit replay")


def test_a_payment_that_waits_for_its_set_off_is_not_marked_as_paid(owing):
    pool, income = owing
    for most in 30, 50:
        pool(f"payment set-off {income} --most {most}")
    pool(f"{ORDER} --rate 80%")
    assert "needs what was set off" in pool("payment paid --member A").stderr
    assert "needs what was set off" in pool.refused(f"payment paid {income}")
    undo = f"payment undo {income} --reason Afresh --step"
    pool(f"{undo} set-off")
    [event] = re.findall(r"still stand: (\d+)", pool(f"{undo} set-off").stderr)
    pool(f"{undo} {event}")
    assert of_a(pool) == {"Alma Reed": "16.00", "Jane": "80.00"}


def freed(pool, income):
    """Half is set off, the rest goes with all the tax, and then the half is freed."""
    pool(f"payment set-off {income} --most 50")
    pay(pool)
    pool(f"payment undo {income} --step set-off --reason Slip")


def test_cancelling_the_part_that_bore_anothers_tax_is_warned_of(owing):
    pool, income = owing
    freed(pool, income)
    assert of_a(pool) == {"Alma Reed": "50.00"}
    pool(f"payment returned {income}")
    assert "deductions-lapse" in pool(f"payment cancel {income}").stderr


def test_a_refund_takes_the_place_of_the_tax_on_every_part(owing):
    pool, income = owing
    freed(pool, income)
    for step in "returned", "reissue":
        pool(f"payment {step} {income}")
    pool("record deduction A --date 2024-01-20 --amount -30")
    assert sorted(paid(pool).values()) == ["50.00", "80.00"]


def test_a_refund_of_which_too_much_has_gone_is_named_until_its_row_agrees(tontine):
    refund = "record deduction A --date 2023-12-20 --restate --reason Code --amount"
    all_payable(tontine)(f"{refund} -300")
    pay(tontine)
    tontine(f"{refund} -30")
    told = tontine("pay --format csv").stderr
    assert "More has gone than its row gives: the refund of 270.00" in told
    tontine(f"{refund} -300")
    assert "More has gone" not in tontine("pay --format csv").stderr


def test_a_second_set_off_does_not_take_an_orders_share(owing):
    pool, income = owing
    pool(f"payment set-off {income} --most 50")
    pool(f"{ORDER} --rate 60%")
    done = pool("payment set-off --member A")
    assert "Nothing new" in done.stdout and "needs what was set off" in done.stderr


def test_a_returned_payment_is_divided_by_a_new_order_before_it_is_settled(owing):
    pool, income = owing
    pay(pool)
    pool(f"payment returned {income}")
    pool(f"{ORDER} --rate 60%")
    for step in "set-off", "paid":
        assert "an order has changed" in pool.refused(f"payment {step} {income}")
    pool(f"payment reissue {income}")
    pool("payment set-off --member A")
    assert of_a(pool) == {"Jane": "60.00"}


def test_a_set_off_leaves_a_penny_to_carry_a_refund(owing):
    pool, income = owing
    pool("record deduction A --date 2024-01-20 --amount -30")
    pool(f"payment set-off {income}")
    assert "cannot be cancelled" in pool.refused(f"payment cancel {income}")
    assert of_a(pool) == {"Alma Reed": "30.01"}


def test_a_widow_is_not_taxed_on_what_an_order_took_from_the_member(tontine):
    couple(tontine)(f"{ORDER} --rate 40% --taxed member")
    tontine("record deduction A --date 2023-12-01 --life spouse --rate 10%")
    gross = Decimal(pay(tontine, "--date 2024-01-02")["202312-I1"]["gross"])
    tontine(f"payment returned {(income := tag(tontine) + '202312-I1')}")
    tontine("record death A --date 2024-01-10")
    tontine(f"payment reissue {income}")
    assert Decimal(pay(tontine)["202312-I1-2"]["deductions"]) == round(gross / 10, 2)


def test_what_a_refund_kept_does_not_go_both_as_income_and_as_a_refund(tontine):
    """C had no account, so her January's 20 counted as paid by hand until she gave one."""
    paid(tontine.paying())
    tontine("close")
    tontine("refund IN-C --override --reason Cooling-off")
    tontine(f"member update C --iban {HEIR} --reason Given")
    for named in "--close 2023-12-31 --close 2024-01-31 --close 2024-02-29", "":
        tontine("close")
        paid(tontine, named)
    rows = tontine.rows("payment list --member C")
    assert sum(Decimal(row["amount"]) for row in rows) == 20000
    assert tontine.rows("owing") == []


def test_a_cheque_that_a_dated_change_brings_is_listed_alike_from_day_to_day(tontine):
    with freeze_time("2024-01-03"):
        all_payable(tontine, terms=TERMS)
        tontine("member update A --paid-by cheque --from 2024-01-08 --reason Asked")
        [row] = tontine.rows("payment cheques")
    with freeze_time("2024-01-04"):
        assert (
            "1 payment paid" in tontine(f"payment paid --cheques {row['list']}").stdout
        )


def test_a_refund_under_one_label_makes_room_for_another_beside_a_set_off(owing):
    pool, income = owing
    pool("record deduction A --date 2024-01-20 --amount -30 --label union")
    pool(f"payment set-off {income}")
    assert (of_a(pool), books(pool)[TAX]) == ({"Alma Reed": "10.01"}, "-20.00")


def test_a_held_part_follows_a_change_of_who_is_taxed_on_it(tontine):
    all_payable(tontine)(f"{TAXED} 20%")
    tontine(f"{ORDER} --amount 30")
    pay(tontine)
    tontine(f"payment returned {tag(tontine)}202312-F1")
    tontine(f"{ORDER} --amount 30 --taxed member")
    tontine(f"payment reissue {tag(tontine)}202312-I1")
    assert of_a(tontine) == {"Alma Reed": "50.00"}


def test_a_part_is_taxed_as_it_was_once_the_members_own_has_gone(tontine):
    """The member bore 20% of 70, so Jane still bears 10% of 30."""
    all_payable(tontine)(f"{TAXED} 20%")
    tontine(f"{ORDER} --amount 30")
    tontine("record deduction A --payee order --date 2023-12-01 --rate 10%")
    pay(tontine)
    tontine(f"payment returned {(part := tag(tontine) + '202312-I1A')}")
    tontine(f"{ORDER} --amount 30 --taxed member")
    tontine(f"payment reissue {part}")
    assert (of_a(tontine), books(tontine)[TAX]) == ({"Jane": "27.00"}, "-17.00")


def test_deductions_that_net_to_nothing_still_keep_a_set_off_from_escaping(owing):
    pool, income = owing
    pool("record deduction A --date 2024-01-20 --amount -20 --label union")
    pool(f"payment set-off {income} --most 50")
    assert "cannot be cancelled" in pool.refused(f"payment cancel {income}")


@pytest.mark.parametrize("was_paid", [True, False])
def test_a_retracted_order_keeps_its_label_once_it_has_been_paid(tontine, was_paid):
    all_payable(tontine)(f"{ORDER} --rate 30%")
    if was_paid:
        pay(tontine)
    [row] = tontine.rows("list payment-orders")
    tontine(f"retract fact {row['fact_id']} --reason Ended")
    kate = f"record payment-order A --name Kate --date 2023-12-02 --rate 40% --iban {IBANS[1]} --restate --reason Court"
    assert ("who was paid under the label" in tontine(kate, None).stderr) == was_paid


def test_a_lost_file_names_the_payment_that_its_deductions_kept_out_of_it(owing):
    pool, income = owing
    pool(f"payment set-off {income}")
    pool(f"backup {pool.folder}/before.db")
    file = pool.write("lost.csv", pool("pay --format csv --date 2024-02-02").stdout)
    pool.ledger = f"{pool.folder}/restored.db"
    pool(f"restore {pool.folder}/before.db")
    assert (
        f"Deductions take all of {income}" in pool(f"payment lost-file {file}").stderr
    )

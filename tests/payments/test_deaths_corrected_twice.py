"""A claim that one correction of a death made is judged again, once, at the next."""

import re

import pytest

from tests.payments.paying import HEIR, books, due, paid, pay, tag
from tests.payments.test_pay_days import TERMS
from tests.payments.test_tax import TAX
from tests.support import BANK, IBANS, pool_file

RESTATE = "--restate --reason Checked"
BOTH = "record death A --date 2024-01-05", "record spouse-death A --date 2024-01-10"


def couple(tontine, **settings):
    tontine(f"init {tontine.write('pool.toml', pool_file(**settings) + BANK)}")
    for who, more in ("A", "--name Al --money-back yes"), ("B", "--name Bo"):
        tontine(
            f"record member --member {who} --birth-date 1950-03-14 --iban {IBANS[0]} {more}"
        )
        tontine(f"record contribution {who} --date 2023-12-15 --amount 100000")
    tontine(
        f"record spouse A --birth-date 1955-01-01 --share 100% --name Ann --iban {IBANS[1]}"
    )
    days = "01-31", "02-29", "03-31", "04-30"
    tontine.load(
        "returns", "fund,date,return", *(f"cash,2024-{day},0%" for day in days)
    )
    tontine("close")
    return tontine


@pytest.fixture
def pool(tontine):
    yield couple(tontine)
    tontine("audit replay")


def run(pool, *lines):
    """Gives what the commands warn of."""
    return "".join(pool(line).stderr for line in lines)


def payee(name):
    return f"record payee A --name {name} --iban {HEIR} {RESTATE}"


def sent(pool):
    return [
        (row["name"], row["amount"])
        for row in pay(pool).values()
        if row["member_id"] == "A"
    ]


def claims(pool):
    return [(row["paid_to"], row["open"]) for row in pool.rows("claim list")]


def test_a_claim_that_a_close_booked_is_not_made_again_when_the_survivor_dies(pool):
    pay(pool)
    run(pool, *BOTH, payee("Anns"), "close")
    [wrong] = sent(pool)
    run(pool, "retract death A --reason Alive", "close")
    pay(pool)
    run(pool, "record death A --date 2024-03-10", payee("Als"))
    assert (claims(pool), due(pool)) == ([wrong], {})
    assert books(pool)["Assets:Claims"] == wrong[1]


def test_what_was_repaid_counts_once_when_the_income_proves_another_estates(pool):
    run(pool, *BOTH, payee("Anns"))
    [(_, income)] = sent(pool)
    run(pool, "retract death A --reason Alive", "close")
    pay(pool)
    pool(f"claim recover {tag(pool)}202312-I1 --amount {income}")
    run(pool, "record death A --date 2024-02-10", payee("Als"))
    assert sent(pool) == [("Als", income)]
    pool("close")
    assert (claims(pool), books(pool)["Assets:Claims"]) == ([], "0.00")


def test_an_income_that_was_repaid_and_proves_the_estates_is_named_until_it_is_given_back(
    pool,
):
    run(pool, *BOTH, payee("Anns"))
    sent(pool)
    run(pool, "retract spouse-death A --reason Alive", "close")
    pay(pool)
    income = tag(pool) + "202312-I1"
    pool(f"claim recover {income} --amount 100")
    assert "the 100.00 that they repaid" in run(
        pool, f"{BOTH[1]} {RESTATE}", payee("Anns")
    )
    pool("close")
    assert "recovery-not-owed" in run(pool, "pay --format csv")
    pool(f"payment undo {income} --step recovered --reason Theirs")
    pool("record repayment A --date 2024-03-05 --amount 100")
    pool("close")
    assert "recovery-not-owed" not in run(pool, "pay --format csv")
    assert (pool.rows("claim list --all"), books(pool)["Assets:Claims"]) == ([], "0.00")


def test_an_estate_that_was_partly_repaid_is_not_paid_twice_when_the_dates_are_put_back(
    pool,
):
    pay(pool)
    run(pool, *BOTH, payee("Anns"), "close")
    sent(pool)
    pool(f"record death A --date 2024-01-15 {RESTATE}")
    pool(f"claim recover {(estate := tag(pool) + '202401-E1')} --amount 1000")
    assert "recovery-not-owed" in run(pool, f"{BOTH[0]} {RESTATE}")
    assert sent(pool) == []
    pool(f"payment undo {estate} --step recovered --reason Returned")
    assert (claims(pool), due(pool)) == ([], {})


def test_tax_that_was_given_back_with_a_claimed_estate_leaves_the_books(pool):
    pay(pool)
    run(
        pool,
        *BOTH,
        payee("Anns"),
        "record deduction A --payee estate --date 2024-01-11 --amount -100",
        "close",
    )
    [(_, net)] = sent(pool)
    assert books(pool)[TAX] == "100.00"
    run(pool, "retract death A --reason Alive", "close")
    assert (books(pool)[TAX], books(pool)["Assets:Claims"]) == ("0.00", net)


def test_a_pension_that_went_to_a_separated_wife_is_named(pool):
    paid(pool)
    run(
        pool,
        "record separation A --date 2024-01-05",
        "record death A --date 2024-01-20",
        "close",
    )
    assert [name for name, _ in sent(pool)] == ["Ann"]
    told = run(pool, f"record death A --date 2024-02-01 {RESTATE}")
    assert "202401-I1 went to a spouse who was not the one to be paid" in told


@pytest.mark.parametrize(("day", "name"), [("05", "Al"), ("07", "Ann"), ("11", "Anns")])
def test_a_cheque_went_to_whoever_was_alive_in_whatever_order_the_deaths_were_told(
    pool, day, name
):
    run(pool, *reversed(BOTH), payee("Anns"))
    pool(f"payment paid {tag(pool)}202312-I1 --date 2024-01-{day}")
    assert [row["name"] for row in pool.rows("payment list")] == [name]


def test_an_instalment_that_was_paid_elsewhere_went_to_whoever_was_alive_on_its_day(
    tontine,
):
    couple(tontine, terms=TERMS)("record death A --date 2024-01-20")
    both = " ".join(f"{tag(tontine)}202401{day}-I1" for day in (10, 24))
    tontine(f"payment paid {both} --elsewhere")
    assert [row["name"] for row in tontine.rows("payment list")] == ["Al", "Ann"]
    tontine("audit replay")


SWAP = f"record death A --date 2024-01-15 {RESTATE}"


def test_new_details_do_not_hand_a_payee_the_other_lifes_estate(pool):
    pay(pool)
    run(pool, *BOTH, "record payee A --name Anns", "close", SWAP)
    assert "Say under life whose estate" in pool.refused(payee("Anns"))
    pool(payee("Anns") + " --life spouse")
    assert sent(pool) == []


@pytest.mark.parametrize(
    ("steps", "claimed"),
    [
        (["swap", "undo"], 1),
        (["swap", "reissue", "pay", "undo"], 1),
        (["reissue", "pay", "undo", "swap"], 2),
    ],
)
def test_a_mistaken_return_does_not_hide_that_the_wrong_estate_was_paid(
    pool, steps, claimed
):
    pay(pool)
    run(pool, *BOTH, payee("Anns"), "close")
    [(_, whole)], had = sent(pool), []
    pool(f"payment returned {(estate := tag(pool) + '202401-E1')}")
    lines = {
        "swap": [SWAP, payee("Als")],
        "undo": [f"payment undo {estate} --step returned --reason Arrived"],
        "reissue": [f"payment reissue {estate}"],
    }
    for step in (*steps, "pay"):
        had += sent(pool) if step == "pay" else []
        run(pool, *lines.get(step, ()))
    assert [one for one in had if one[0] == "Als"] == [("Als", whole)]
    assert claims(pool) == [("Anns", whole)] * claimed


def test_an_income_that_reached_a_false_heir_and_the_member_is_a_claim_on_the_heir(
    pool,
):
    run(pool, *BOTH, payee("Anns"))
    [wrong] = sent(pool)
    pool(f"payment returned {(income := tag(pool) + '202312-I1')}")
    run(pool, "retract death A --reason Alive", f"payment reissue {income}")
    assert sent(pool) == [("Al", wrong[1])]
    run(pool, f"payment undo {income} --step returned --reason Arrived", "close")
    assert claims(pool) == [wrong]


@pytest.mark.parametrize("is_same", [True, False])
def test_a_later_death_does_not_make_good_a_refund_to_a_false_estate(pool, is_same):
    pay(pool)
    pool("record contribution A --date 2024-01-03 --amount 2000 --reference SLIP")
    run(pool, "refund SLIP --reason Mistake", *BOTH, payee("False"))
    pay(pool, "--date 2024-01-15")
    run(pool, "retract spouse-death A --reason Alive")
    run(pool, f"record spouse-death A --date 2024-01-20 {RESTATE}", payee("Real"))
    assert sent(pool) == []
    refund = tag(pool) + "202312-R1A"
    if is_same:
        pool(f"payment undo {refund} --step misdirected --reason Same")
        assert (due(pool), claims(pool)) == ({}, [])
    else:
        pool(f"payment reissue {refund}-2")
        assert (sent(pool), claims(pool)) == (
            [("Real", "2000.00")],
            [("False", "2000.00")],
        )


def test_a_claim_on_one_part_outlasts_the_payment_of_another_to_the_real_estate(pool):
    heirs = [
        f"{payee(name)} --payee {name} --share 50%" for name in ("Son", "Daughter")
    ]
    run(pool, *BOTH, *heirs)
    half = pay(pool, "--date 2024-01-15")["202312-I1B"]["amount"]
    pool(f"payment returned {tag(pool)}202312-I1A")
    run(pool, "retract spouse-death A --reason Alive", "close")
    run(pool, f"record spouse-death A --date 2024-02-20 {RESTATE}", payee("Real"))
    pool(f"payment reissue {tag(pool)}202312-I1A")
    pay(pool, "--date 2024-03-02")
    pool("close")
    assert (claims(pool), books(pool)["Assets:Claims"]) == ([("Daughter", half)], half)
    run(pool, f"record spouse-death A --date 2024-03-10 {RESTATE}", "close")
    assert claims(pool) == [("Daughter", half)]


def test_heirs_are_not_called_uneven_for_a_claim_that_is_about_to_lapse(pool):
    heirs = [
        f"{payee(name)} --payee {name} --share 50%" for name in ("Son", "Daughter")
    ]
    pay(pool)
    run(pool, *BOTH, *heirs, "close", "pay --format csv")
    run(pool, "retract spouse-death A --reason Alive", "close")
    run(pool, f"payment cancel {tag(pool)}202402-I1", "pay --format csv")
    pool(f"payment returned {(part := tag(pool) + '202401-E1A')}")
    told = run(
        pool,
        f"{BOTH[1]} {RESTATE}",
        *heirs,
        f"payment reissue {part}",
        "pay --format csv",
    )
    assert "estate-uneven" not in told


def test_a_refund_that_was_paid_before_a_death_is_the_members(pool):
    pay(pool)
    pool("record contribution A --date 2024-01-02 --amount 500 --reference SLIP")
    run(pool, "refund SLIP --reason Mistake", BOTH[0])
    pool(f"payment paid {tag(pool)}202312-R1A --date 2024-01-03")
    assert pool.rows("payment list --member A")[-1]["name"] == "Al"


def test_a_return_that_is_undone_after_the_real_death_is_a_claim_on_the_false_heir(
    pool,
):
    run(pool, *BOTH, payee("False"))
    amount = pay(pool, "--date 2024-01-15")["202312-I1"]["amount"]
    pool(f"payment returned {(income := tag(pool) + '202312-I1')}")
    run(pool, "retract spouse-death A --reason Alive", "close")
    run(pool, f"record spouse-death A --date 2024-02-20 {RESTATE}", payee("Real"))
    pool(f"payment undo {income} --step returned --reason Arrived")
    assert claims(pool) == [("False", amount)]
    pool(f"payment reissue {income}-2")
    assert pay(pool)["202312-I1-3"]["name"] == "Real"


@pytest.mark.parametrize(
    "then",
    [
        ["record spouse-death A --date 2024-01-04"],
        [
            "retract death A --reason Alive",
            "record spouse-death A --date 2024-01-25",
            f"record death A --date 2024-01-26 {RESTATE}",
        ],
    ],
)
def test_a_refund_to_a_wife_who_did_not_outlive_the_member_is_his_estates(pool, then):
    pay(pool)
    pool("record contribution A --date 2024-01-03 --amount 2000 --reference SLIP")
    run(pool, "refund SLIP --reason Mistake", BOTH[0])
    pay(pool, "--date 2024-01-15")
    run(pool, *then, payee("Als"))
    assert (sent(pool), claims(pool)) == ([("Als", "2000.00")], [("Ann", "2000.00")])


@pytest.mark.parametrize("undone", [False, True])
def test_a_new_date_does_not_revive_a_claim_that_has_lapsed(pool, undone):
    pay(pool)
    run(pool, *BOTH, payee("Anns"), "close", "pay --format csv")
    run(pool, "retract spouse-death A --reason Alive", "close")
    run(pool, f"payment cancel {tag(pool)}202402-I1", "pay --format csv")
    pool(f"claim recover {tag(pool)}202401-E1 --amount 1000")
    run(pool, f"{BOTH[1]} {RESTATE}", payee("Anns"), "close")
    assert sent(pool) == [("Anns", "1000.00")]
    pool(f"record spouse-death A --date 2024-02-10 {RESTATE}")
    if undone:
        pool(f"payment undo {tag(pool)}202401-E1 --step recovered --reason Bounced")
    pool("close")
    assert claims(pool) == [("Anns", "1000.00")] * undone


def test_a_payee_who_was_named_in_life_is_not_moved_by_the_spouses_death(pool):
    run(pool, "record payee A --name Als", BOTH[1])
    assert "would make them the spouse's" in pool.refused(payee("Als"))
    assert "payee-of-another-estate" in run(pool, payee("Solicitor"))


def test_a_new_date_does_not_make_a_claim_of_an_income_that_proved_the_estates(pool):
    run(pool, *BOTH, payee("Anns"), "pay --format csv --date 2024-01-15")
    run(pool, "retract spouse-death A --reason Alive", "close", "pay --format csv")
    run(pool, f"{BOTH[1]} {RESTATE}", payee("Anns"), "close", "pay --format csv")
    run(pool, f"record spouse-death A --date 2024-01-20 {RESTATE}")
    assert (claims(pool), due(pool)) == ([], {})


def test_a_claim_that_comes_back_is_not_sent_to_an_estate_that_has_had_its_money(pool):
    run(pool, *BOTH, payee("False"), "pay --format csv --date 2024-01-15")
    run(pool, "retract spouse-death A --reason Alive", "close", "pay --format csv")
    run(
        pool,
        f"record spouse-death A --date 2024-02-20 {RESTATE}",
        payee("Real"),
        "close",
    )
    pay(pool)
    income = tag(pool) + "202312-I1"
    run(pool, f"payment returned {income}", f"payment reissue {income}")
    assert due(pool) == {
        "202312-I1-2": ("waiting", "it was a claim, and the account now owes money")
    }
    run(pool, f"payment set-off {income}-2", "close")
    assert (pool.rows("owing"), claims(pool)) == ([], [])


def test_an_income_that_was_paid_elsewhere_at_its_close_was_the_members(pool):
    run(pool, BOTH[0], f"payment paid {tag(pool)}202312-I1 --elsewhere")
    assert [row["name"] for row in pool.rows("payment list")] == ["Al"]


def test_an_heirs_cheque_stays_the_heirs_when_the_death_is_redated_past_it(pool):
    heirs = (f"record payee A --name {one} --payee {one} --share 50%" for one in "XY")
    run(pool, *BOTH, *heirs, "pay --format csv")
    pool(f"record spouse-death A --date 2024-01-25 {RESTATE}")
    parts = " ".join(f"{tag(pool)}202312-I1{part}" for part in "AB")
    assert "paid-before-death" in run(pool, f"payment paid {parts} --date 2024-01-20")
    assert [row["name"] for row in pool.rows("payment list --member A")] == ["X", "Y"]


def test_a_refund_that_was_made_after_a_death_and_paid_elsewhere_is_the_widows(pool):
    pool("record contribution A --date 2024-01-02 --amount 500 --reference SLIP")
    run(pool, BOTH[0], "refund SLIP --reason Mistake")
    pool(f"payment paid {tag(pool)}202312-R1A --elsewhere")
    assert [row["name"] for row in pool.rows("payment list")] == ["Ann"]


@pytest.mark.parametrize(("repaid", "named"), [(0, "BC"), (400, "BC"), (1000, "C")])
def test_each_heirs_refund_that_is_in_doubt_and_not_repaid_is_named(
    pool, repaid, named
):
    heirs = [f"{payee(one)} --payee {one} --share 50%" for one in "XY"]
    pool("record contribution A --date 2024-01-03 --amount 2000 --reference SLIP")
    run(pool, "pay --format csv", "refund SLIP --reason Mistake", *BOTH, *heirs)
    run(
        pool,
        "pay --format csv --date 2024-01-15",
        "retract spouse-death A --reason Alive",
    )
    if repaid:
        pool(f"claim recover {tag(pool)}202312-R1B --amount {repaid}")
    told = run(pool, f"record spouse-death A --date 2024-01-20 {RESTATE}")
    assert "".join(re.findall(r"R1(\w) went before", told)) == named
    assert ("Send back what they repaid" in told) == (repaid == 400)


def test_a_members_own_repayment_stays_in_his_row_when_his_widow_dies(pool):
    pool("record repayment A --date 2024-01-02 --amount 50")
    run(pool, *BOTH)
    assert [(row["name"], row["repaid"]) for row in pool.rows("payment summary")] == [
        ("Al", "50.00")
    ]


def test_a_spouse_who_is_recorded_in_anothers_place_does_not_get_her_row_for_tax(pool):
    run(pool, BOTH[0], "pay --format csv", "retract death A --reason Alive")
    pool(f"retract fact {pool.rows('list spouses')[0]['fact_id']} --reason Wrong")
    pool(f"record spouse A --birth-date 1956-01-01 --share 100% --name Bea {RESTATE}")
    assert [row["name"] for row in pool.rows("payment summary --member A")] == ["Ann"]

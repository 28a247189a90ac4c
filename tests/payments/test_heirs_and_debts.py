"""Each of an estate's payees bears just their own share of a debt or a tax, and has their own row for tax."""

import pytest

from tests.payments.paying import HEIR, books, paid, pay, tag
from tests.payments.test_tax import TAX
from tests.support import BANK, IBANS, pool_file

RESTATE = "--restate --reason Checked"


@pytest.fixture
def pool(tontine):
    """A shares with no one. She pays in 150 and 2,000, and has had December's 100."""
    tontine(f"init {tontine.write('pool.toml', pool_file() + BANK)}")
    own = f"--name Al --income 1200 --tontine-share 0% --iban {IBANS[0]}"
    tontine(f"record member --member A --birth-date 1950-03-14 {own}")
    paid_in = "A,2023-12-15,150,SMALL", "A,2023-12-16,2000,LARGE"
    tontine.load("contributions", "member_id,date,amount,reference", *paid_in)
    days = "01-31", "02-29", "03-31"
    tontine.load(
        "returns", "fund,date,return", *(f"cash,2024-{day},0%" for day in days)
    )
    tontine("close")
    paid(tontine)
    yield tontine
    tontine("audit replay")


def dies(pool, son="Son,50%,", daughter="Daughter,50%,"):
    pool(f"record death A --date 2024-01-05 {RESTATE}")
    rows = f"A,son,{son},{HEIR}", f"A,daughter,{daughter},{HEIR}"
    pool.load(
        "payees", "member_id,payee,name,share,tax_id,iban", *rows, options=RESTATE
    )


def sent(pool):
    return {row["name"]: row["amount"] for row in pay(pool).values()}


def test_what_an_heir_repaid_goes_back_without_being_taxed_again(pool):
    dies(pool)
    pool("record deduction A --payee estate --date 2024-01-01 --rate 10%")
    pool("close")
    assert sent(pool) == {"Son": "922.50", "Daughter": "922.50"}
    pool("retract death A --reason Alive")
    pool("close")
    pool(f"claim recover {tag(pool)}202401-E1A --amount 500")
    dies(pool)
    pool("close")
    assert sent(pool) == {"Son": "500.00"}
    assert books(pool)[TAX] == "-205.00"
    son = pool.rows("payment summary")[-1]
    assert (son["deductions"], son["reclaimed"]) == ("158.06", "55.56")


@pytest.mark.parametrize(
    ("found", "parts"), [(0, ("35.00", "15.00")), (20, ("49.00", "21.00"))]
)
def test_heirs_bear_the_estates_debt_by_their_shares(pool, found, parts):
    """Of the 150 that she really paid in, 200 was booked as paid. More of her money may be `found`."""
    pool("close")
    paid(pool)
    pool(f"payment returned {tag(pool)}202312-I1")
    pool("retract contribution LARGE --reason Bounced")
    dies(pool, "Son,70%,", "Daughter,30%,")
    pool("close")
    pool("payment reissue --member A")
    pool("payment set-off --member A")
    if found:
        pool(f"record contribution A --date 2023-12-20 --amount {found} {RESTATE}")
    assert sent(pool) == dict(zip(("Son", "Daughter"), parts, strict=True))


def test_payees_who_are_recorded_again_under_new_labels_are_asked_about(pool):
    dies(pool)
    pool("close")
    paid(pool)
    pool("retract death A --reason Alive")
    pool(f"record death A --date 2024-01-05 {RESTATE}")
    rows = (f"A,{label},Heir,50%" for label in "sd")
    told = pool.load("payees", "member_id,payee,name,share", *rows).stderr
    assert 'has paid "daughter", "son", and no payee has that label now' in told


def test_a_set_off_is_freed_when_the_overpayment_behind_it_becomes_a_claim(pool):
    pool("close")
    paid(pool)
    pool("retract contribution LARGE --reason Bounced")
    pool("record contribution A --date 2024-02-10 --amount 700")
    pool("close")
    pool("payment set-off --member A")
    assert paid(pool) == {"202402-I1": "50.00"}
    pool(f"claim open {tag(pool)}202401-I1 --reason Stolen")
    assert paid(pool) == {"202402-I1A": "50.00"}


def test_two_heirs_of_one_name_have_a_row_each_for_tax(pool):
    dies(pool, "John Reed,70%,T1", "John Reed,30%,T2")
    pool("close")
    paid(pool)
    rows = pool.rows("payment summary")[1:]
    assert [(row["tax_id"], row["gross"]) for row in rows] == [
        ("T1", "1435.00"),
        ("T2", "615.00"),
    ]


def test_the_tax_on_a_lump_sum_is_reclaimed_if_the_death_proves_to_have_come_first(
    pool,
):
    pool("record withdrawal A --date 2024-01-20 --amount 1000 --deduction-rate 20%")
    pool("close")
    pool("record death A --date 2024-02-05")
    pool(f"record payee A --name Heir --iban {HEIR}")
    assert paid(pool)["202401-L1"] == "800.00"
    pool(f"record death A --date 2024-01-05 {RESTATE}")
    assert "Reclaimed 200.00" in pool("payment reclaim A").stdout


def test_a_reclaim_names_the_tax_that_was_given_back_since_the_death(pool):
    for day, amount in ("01-10", 80), ("02-10", -60):
        pool(f"record deduction A --date 2024-{day} --amount {amount}")
        pool("close")
        paid(pool)
    dies(pool)
    assert "202402-I1 gave tax back" in pool("payment reclaim A").stderr


def test_the_true_estates_statement_leaves_out_what_false_heirs_were_sent(pool):
    dies(pool, "Impostor,50%,", "Stranger,50%,")
    pool("close")
    assert set(sent(pool).values()) == {"1025.00"}
    pool("retract death A --reason Alive")
    pool("close")
    paid(pool)
    pool(f"record death A --date 2024-03-05 {RESTATE}")
    pool(f"record payee A --name Executor --iban {HEIR}")
    pool("close")
    assert sent(pool) == {"Executor": "1950.00"}
    told = pool("statement A").stdout
    assert "1,950.00" in told and "1,025.00" not in told

"""An amount for an estate's payee is that one person's, and is taken or given back once."""

import random
from decimal import Decimal

import pytest

from tests.payments.paying import HEIR, books, due, pay, tag
from tests.payments.test_once_each import an_estate_of_10000, to_heirs
from tests.payments.test_tax import TAX, estate  # noqa: F401

RESTATE = "--restate --reason Checked"
TOP_UP = (
    "record contribution B --date 2024-01-05 --amount {0} --reference UP-{0} " + RESTATE
)


def deduct(pool, **amounts):
    for payee, amount in amounts.items():
        pool(f"record deduction B --date 2024-02-10 --payee {payee} --amount {amount}")


def taken(pool):
    """What a new file deducts from each of B's payees."""
    rows = pay(pool).values()
    return [(row["name"], row["deductions"]) for row in rows if row["type"] == "estate"]


def settle(pool, *lines):
    """Takes steps for the parts of January's estate payment."""
    for step, part in map(str.split, lines):
        pool(f"payment {step} {tag(pool)}202401-E2{part} --reason Asked")


def share(pool, **shares):
    rows = (f"B,{name},{name.lower()},{part}%" for name, part in shares.items())
    return pool.load("payees", "member_id,name,payee,share", *rows, options=RESTATE)


@pytest.fixture
def pool(estate):  # noqa: F811
    estate(f"payment paid {tag(estate)}202401-I1")
    estate.load("returns", "fund,date,return", "cash,2024-04-30,0%")
    yield estate
    estate("audit replay")


@pytest.mark.parametrize("amount", [1000, -1000])
def test_an_amount_for_several_payees_together_is_refused(pool, amount):
    line = f"record deduction B --date 2024-02-10 --payee estate --amount {amount}"
    assert 'stands for "ann", "bob", and an amount is one' in pool.refused(line)


def test_an_estate_waits_if_its_amount_comes_to_have_several_payees(pool):
    pool(f"retract fact {pool.rows('list payees')[1]['fact_id']} --reason Doubted")
    share(pool, Ann=100)
    deduct(pool, estate=1000)
    pool(f"record payee B --payee cy --name Cy --share 50% --iban {HEIR}")
    share(pool, Ann=50)
    assert taken(pool) == []
    why = "waiting", "an amount for the estate names none of its payees"
    assert due(pool) == {"202401-E2A": why, "202401-E2B": why}
    pool(f"retract fact {pool.rows('list deductions')[0]['fact_id']} --reason Split")
    deduct(pool, ann=600, cy=400)
    assert sorted(taken(pool)) == [("Ann", "600.00"), ("Cy", "400.00")]


def test_a_payee_who_is_labelled_estate_is_the_only_one_whom_that_names(pool):
    pool(f"record payee B --payee estate --name Cy --share 50% --iban {HEIR}")
    share(pool, Ann=25, Bob=25)
    deduct(pool, estate=30)
    assert sorted(taken(pool)) == [("Ann", "0.00"), ("Bob", "0.00"), ("Cy", "30.00")]


@pytest.mark.parametrize("sign", ["", "-"])
@pytest.mark.parametrize(
    "steps",
    [
        ["cancel B"],
        ["paid B", "returned B", "cancel B"],
        ["cancel B", "paid A", "returned A"],
    ],
)
def test_a_part_that_is_booked_again_bears_its_payees_amount(pool, sign, steps):
    deduct(pool, ann=f"{sign}600", bob=f"{sign}400")
    settle(pool, *steps)
    pool("close")
    sent = taken(pool)
    if "returned A" in steps:
        settle(pool, "reissue A")
    assert sorted(sent + taken(pool)) == [
        ("Ann", f"{sign}600.00"),
        ("Bob", f"{sign}400.00"),
    ]


def test_an_heir_who_waits_does_not_put_off_anothers_tax(pool):
    deduct(pool, bob=30)
    pay(pool)
    settle(pool, "returned A", "returned B", "cancel B")
    pool("close")
    assert taken(pool) == [("Bob", "30.00")]
    settle(pool, "reissue A")
    assert taken(pool) == [("Ann", "0.00")]


def test_a_refund_that_came_back_stays_its_payees_under_new_shares(pool):
    deduct(pool, bob=-100)
    pay(pool)
    settle(pool, "returned A", "returned B", "reissue A", "reissue B")
    share(pool, Ann=75, Bob=25)
    assert taken(pool) == [("Ann", "0.00"), ("Bob", "-100.00")]


def test_what_one_payment_is_too_small_for_goes_on_to_the_next(pool):
    """Bob's half of the first payment is 15,340.35."""
    deduct(pool, bob=15400)
    pool(TOP_UP.format(2000))
    pool("close")
    pay(pool)
    sent = pool.rows("payment list --member B")
    assert [row["deductions"] for row in sent if row["name"] == "Bob"] == [
        "15340.35",
        "59.65",
    ]


def test_an_amount_stays_with_a_payment_that_may_have_arrived(pool):
    pay(pool)
    deduct(pool, bob=30)
    pool(TOP_UP.format(2000))
    pool("close")
    second = pay(pool)["202402-E2B"]["reference"]
    pool(f"payment returned {second}")
    settle(pool, "returned B", "reissue B")
    assert taken(pool) == [("Bob", "0.00")]
    pool(f"payment undo {second} --reason Arrived")
    assert books(pool)[TAX] == "-30.00"


def test_an_amount_that_went_with_a_mistaken_death_is_taken_at_the_true_one(pool):
    deduct(pool, bob=1000)
    pay(pool)
    pool("retract death B --reason Alive")
    pool("close")
    assert taken(pool) == []
    pool(f"record death B --date 2024-03-10 {RESTATE}")
    pool(f"record payee B --payee bob --name Bob --share 100% --iban {HEIR} {RESTATE}")
    pool("close")
    assert taken(pool) == [("Bob", "1000.00")]
    assert books(pool)[TAX] == "-1000.00"


def test_an_amount_for_an_estate_that_has_been_paid_is_named_until_it_is_withdrawn(
    pool,
):
    refund = "record deduction B --date 2024-02-10 --payee bob --amount -30"
    assert "No estate payment is due" not in pool(f"{refund} --dry-run").output
    pay(pool)
    told = pool(refund).output
    assert "No estate payment is due" in told and "will touch" not in told
    assert (
        'carries the refund of 30.00 of "tax" for "B"'
        in pool("pay --format csv").stderr
    )
    pool(f"retract fact {pool.rows('list deductions')[0]['fact_id']} --reason Cheque")
    assert "carries" not in pool("pay --format csv").stderr


@pytest.mark.parametrize(
    ("fall", "sent", "over"),
    # Xena has had 5,000 of 9,900, or all of the 5,000 that has been sent of 4,000.
    [("-1%", [("Yves", "4900.00")], "50.00"), ("-60%", [], "2,500.00")],
)
def test_an_estate_that_falls_after_one_payee_was_paid_is_named(
    tontine, fall, sent, over
):
    an_estate_of_10000(tontine, f"D,Xena,x,50%,{HEIR}", "D,Yves,y,50%,")
    assert "estate-uneven" not in tontine("pay --format csv").stderr
    tontine.load(
        "returns", "fund,date,return", f"cash,2024-02-29,{fall}", options=RESTATE
    )
    tontine("close --accept-unusual")
    uneven = f'"x" {over} too much, "y" {over} too little'
    assert uneven in tontine("pay --format csv").stderr
    line = f"record payee D --payee y --name Yves --iban {HEIR} {RESTATE}"
    assert uneven in tontine(line).stderr
    assert to_heirs(tontine) == sent


def test_shares_that_change_after_the_estate_was_paid_are_named(pool):
    """Three quarters of 30,680.71 is 23,010.53, and Ann has had 15,340.36."""
    settle(pool, "cancel B")
    assert "estate-uneven" not in pool("pay --format csv").stderr
    pool("close")
    assert "estate-uneven" not in pool("pay --format csv").stderr
    told = share(pool, Ann=75, Bob=25).stderr
    assert '"ann" 7,670.17 too little, "bob" 7,670.17 too much' in told
    for step in "claim open {} --reason Will", "payment reissue {}":
        pool(step.format(f"{tag(pool)}202402-E2B"))
    assert [(row["name"], row["amount"]) for row in pay(pool).values()] == [
        ("Ann", "7670.17"),
        ("Bob", "7670.18"),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_each_payee_ends_with_their_share_and_their_own_amount(pool, seed):
    """Whatever befalls the parts on their way."""
    chance = random.Random(seed)
    amounts = {
        name: chance.choice([-1, 1]) * chance.randint(1, 900) for name in ("ann", "bob")
    }
    deduct(pool, **amounts)
    closes = 0
    for turn in range(14):
        listed = pool.rows("payment list --member B") + pool.rows(
            "payment due --member B"
        )
        part = chance.choice(
            [row["reference"] for row in listed if row["type"] == "estate"] or ["none"]
        )
        step = chance.choice(
            ["paid", "returned", "reissue", "cancel", "undo", "pay", "close"]
        )
        if step == "pay":
            pay(pool)
        elif step != "close":
            pool(f"payment {step} {part} --reason Chance", None)
        elif closes < 2:
            closes += 1
            pay(pool)
            pool(TOP_UP.format(100 + turn))
            pool("close")
    pay(pool)
    pool("close")
    pool("payment reissue --member B", None)
    pay(pool)
    rows = {
        row["name"]: row
        for row in pool.rows("payment summary --from 2024-01-04 --member B")
    }
    assert {
        name: Decimal(rows[name.title()]["deductions"]) for name in amounts
    } == amounts
    assert abs(
        Decimal(rows["Ann"]["gross"]) - Decimal(rows["Bob"]["gross"])
    ) <= Decimal("0.01")
    assert Decimal(books(pool)[TAX]) == -sum(amounts.values())

"""A claim that one correction of a death made is judged again, once, at the next."""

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
    days = "01-31", "02-29", "03-31"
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
    pool(f"payment undo {income} --step recovered --reason Returned")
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

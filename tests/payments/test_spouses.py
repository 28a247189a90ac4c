"""Each spouse that an account has had is paid, taxed and mourned as a person in their own right."""

import csv
import io
from decimal import Decimal as D

import pytest

from tests.close.families import BORN, latest, open_pool
from tests.support import IBANS

ANN, BEA, HEIR = IBANS
WED = f"record marriage A --date 2020-06-06 {BORN} --share 100% --name Bea --iban {BEA}"
PARTED = "record separation A --date 2020-05-05"


def run(tontine, *lines):
    for line in lines:
        tontine(line)


def paid(tontine, close):
    """What the file for one close has for A's account."""
    closes = "".join(
        f" --close {year}-12-31" for year in range(2019, int(close[:4]) + 1)
    )
    file = tontine(f"pay --format csv{closes}").stdout
    return [
        row
        for row in csv.DictReader(io.StringIO(file))
        if (row["member_id"], row["close_date"]) == ("A", close)
    ]


@pytest.fixture
def pool(tontine):
    open_pool(
        tontine,
        spouse=f"--iban {ANN}",
        own="--name Al --guarantee-years 10",
        max_age=90,
    )
    run(tontine, "record deduction A --date 2020-01-01 --life spouse --rate 40%")
    return tontine


@pytest.mark.parametrize("ended", [PARTED, "record spouse-death A --date 2020-05-05"])
def test_a_second_spouse_has_their_own_account_and_deductions(pool, ended):
    run(pool, ended, WED, "close", "record death A --date 2021-02-02", "close")
    [row] = paid(pool, "2021-12-31")
    assert (row["name"], row["iban"], row["deductions"]) == ("Bea", BEA, "0.00")
    run(pool, "record deduction A --date 2022-01-01 --life spouse --rate 10%", "close")
    [row] = paid(pool, "2022-12-31")
    assert D(row["deductions"]) == round(D(row["gross"]) / 10, 2)


def test_a_former_spouse_is_not_paid(pool):
    run(pool, PARTED, "close", "record death A --date 2021-02-02", "close")
    [due] = [
        row
        for row in pool.rows("payment due")
        if row["member_id"] == "A" and row["close_date"] == "2021-12-31"
    ]
    assert (due["type"], due["payee"]) == ("estate", "estate")
    assert paid(pool, "2021-12-31") == []


@pytest.mark.parametrize(
    "later",
    [
        "record spouse-death A --date 2022-03-03",
        "record separation A --date 2021-01-01",
    ],
)
def test_a_former_spouses_executor_gets_no_one_elses_estate(pool, later):
    run(
        pool,
        "record spouse-death A --date 2020-05-05",
        f"record payee A --life spouse --name Hers --iban {HEIR}",
    )
    run(
        pool,
        WED,
        later,
        "record death A --date 2022-02-02",
        "close --through 2022-12-31",
    )
    assert latest(pool, "estate_paid")["A"] < 0
    assert paid(pool, "2022-12-31") == []
    pool(f"record payee A --payee own --name Theirs --iban {IBANS[0]}")
    assert [row["name"] for row in paid(pool, "2022-12-31")] == ["Theirs"]


def test_an_earlier_spouses_silence_is_not_held_against_the_next(pool):
    run(
        pool,
        "record life-check A --date 2020-02-02 --life spouse",
        PARTED,
        WED,
        "close",
    )
    run(pool, "record death A --date 2021-02-02", "close")
    [row] = [one for one in pool.rows("proof-of-life") if one["member_id"] == "A"]
    assert (row["life"], row["asked"]) == ("spouse", "")


def test_a_spouse_whose_separation_was_forestalled_is_the_one_who_is_paid(pool):
    run(pool, PARTED, WED, "record death A --date 2020-07-07", "close")
    assert [row["iban"] for row in paid(pool, "2020-12-31")] == [ANN]
    assert (
        'goes on paying "Ann"' in pool("record spouse-death A --date 2021-01-01").stderr
    )


def test_a_member_who_fell_to_their_share_in_error_can_have_arrears(tontine):
    open_pool(tontine, spouse="--member-share 50%", max_age=90)
    before = -latest(tontine, "income")["A"]
    run(tontine, "record spouse-death A --date 2020-05-05", "close")
    missed = before + latest(tontine, "income")["A"]
    assert f"missed {missed}" in tontine("retract spouse-death A --reason Alive").stderr


def test_a_widower_who_marries_again_has_missed_nothing(tontine):
    open_pool(tontine, spouse="--member-share 50%", max_age=90)
    run(
        tontine,
        "record spouse-death A --date 2020-05-05",
        "close",
        WED.replace("2020-", "2021-"),
        "close",
    )
    assert "no close has left this account unpaid" in tontine.refused(
        "record arrears A --date 2022-01-01 --amount 1"
    )


def test_an_unsent_income_from_a_share_that_was_never_made_is_cancelled(pool):
    run(pool, "record pension-share A --date 2020-05-05 --to X --share 40%", "close")
    paid(pool, "2020-12-31")  # X has no bank account, so theirs waits
    pool("record death A --date 2020-11-11")
    assert "X income of 2020-12-31" in pool("close").stdout
    assert latest(pool, "owing")["X"] == 0


def test_each_spouse_is_found_and_only_the_covered_one_is_counted(pool):
    run(pool, "record spouse-death A --date 2020-05-05", WED, "close")
    found = [row for name in ("Ann", "Bea") for row in pool.rows(f"member find {name}")]
    assert [(row["role"], row["died"]) for row in found] == [
        ("spouse", "2020-05-05"),
        ("spouse", ""),
    ]
    assert "and 1 spouse" in pool("status").stdout


def test_whoever_is_about_to_get_a_share_cannot_be_erased(pool):
    pool("member update X --name Xena")
    pool("record pension-share A --date 2020-05-05 --to X --share 40%")
    assert "pension-share of 2020-05-05" in pool.refused("member erase X")


def test_an_estate_that_proves_to_be_the_next_spouses_is_paid_to_her_executor(pool):
    run(
        pool,
        "record death A --date 2020-02-02",
        "record spouse-death A --date 2020-05-05",
        f"record payee A --name AnnsExecutor --iban {HEIR}",
        "close",
    )
    [wrong] = paid(pool, "2020-12-31")
    run(
        pool,
        "retract death A --reason 'Another Al'",
        f"{WED} --restate --reason Late",
        "record death A --date 2021-02-02 --restate --reason Late",
        "record spouse-death A --date 2021-03-03",
        f"record payee A --payee hers --name BeasExecutor --iban {ANN}",
    )
    claim = {row["reference"]: row for row in pool.rows("claim list")}[
        wrong["reference"]
    ]
    assert (claim["paid_to"], claim["open"]) == ("AnnsExecutor", wrong["amount"])
    pool("close")
    [right] = paid(pool, "2021-12-31")
    assert right["name"] == "BeasExecutor"
    assert D(right["amount"]) == -latest(pool, "estate_paid")["A"] > 0
    pool("audit replay")


def test_a_pension_that_went_to_a_spouse_who_was_never_covered_is_named(pool):
    run(pool, PARTED, WED, "close", "record death A --date 2021-02-02", "close")
    [row] = paid(pool, "2021-12-31")
    told = pool("record death A --date 2020-07-07 --restate --reason Late").stderr
    assert f"{row['reference']} went to another spouse" in told
    for step in ("claim open {} --reason Uncovered", "payment reissue {}"):
        pool(step.format(row["reference"]))
    [again] = paid(pool, "2021-12-31")
    assert (row["name"], again["name"], again["gross"]) == ("Bea", "Ann", row["gross"])


@pytest.mark.parametrize(
    ("married", "again"),
    [
        ([PARTED, WED], WED.replace("06-06", "06-07")),
        ([PARTED, WED], WED.replace("Bea", "'Mrs Brown'")),
        ([], f"record spouse A {BORN} --share 100% --name Cleo"),
    ],
)
def test_only_the_operator_says_that_a_spouse_recorded_again_is_another_person(
    pool, married, again
):
    deaths = (
        "record death A --date 2021-02-02",
        "record spouse-death A --date 2021-03-03",
    )
    executor = f"record payee A --iban {HEIR} --name"
    run(pool, *married, "close", "payment paid --through 2020-12-31")
    run(pool, *deaths, f"{executor} First", "close")
    [first] = paid(pool, "2021-12-31")
    [row] = pool.rows("list marriages" if married else "list spouses")
    for fact in ("spouse-death A", "death A", f"fact {row['fact_id']}"):
        pool(f"retract {fact} --reason Mistyped")
    told = "".join(
        pool(f"{line} --restate --reason Checked").stderr
        for line in (again, *deaths, f"{executor} Second --payee hers")
    )
    assert f"{first['reference']} went to another spouse" in told
    assert (paid(pool, "2021-12-31"), pool.rows("claim list")) == ([], [])
    for step in ("claim open {} --reason Another", "payment reissue {}"):
        pool(step.format(first["reference"]))
    sent = [(one["name"], one["amount"]) for one in paid(pool, "2021-12-31")]
    claims = [(one["paid_to"], one["open"]) for one in pool.rows("claim list")]
    assert sent == [("Second", first["amount"])]
    assert claims == [("First", first["amount"])]
    pool("audit replay")


def test_two_spouses_who_were_both_on_record_are_two_whatever_their_names(pool):
    deaths = "death A --date 2021-02-02", "spouse-death A --date 2021-03-03"
    second = WED.replace(BORN, "--birth-date 1955-05-05").replace("Bea", "Anna")
    run(pool, PARTED, second, "close", "payment paid --through 2020-12-31")
    run(pool, *(f"record {one}" for one in deaths))
    run(pool, f"record payee A --iban {HEIR} --name Annas", "close")
    [first] = paid(pool, "2021-12-31")
    run(pool, "retract spouse-death A --reason No", "retract death A --reason No")
    for kind in "marriages", "separations":
        pool(f"retract fact {pool.rows(f'list {kind}')[0]['fact_id']} --reason No")
    run(pool, *(f"record {one} --restate --reason Checked" for one in deaths))
    claims = [(one["paid_to"], one["open"]) for one in pool.rows("claim list")]
    assert claims == [("Annas", first["amount"])]


def test_income_that_went_to_an_executor_is_a_claim_once_a_new_date_leaves_a_widow(
    pool,
):
    """A death before the separation's close forestalls it."""
    run(pool, "payment paid --through 2019-12-31", PARTED, "close")
    run(
        pool,
        "record death A --date 2021-02-02",
        f"record payee A --name Executor --iban {HEIR}",
    )
    [sent] = paid(pool, "2020-12-31")
    run(pool, "record death A --date 2020-07-07 --restate --reason Late", "close")
    claims = [(one["paid_to"], one["open"]) for one in pool.rows("claim list")]
    assert claims == [("Executor", sent["amount"])]
    pool("audit replay")

"""Three like members pay in 10,100 and draw 100 a month. The fund earns 1% in February, and nothing else."""

import pytest

from ledger.store.closes import Closes
from ledger.store.database import Ledger

MONEY = "member_id,date,amount"
WHY = '--restate --reason "Checked against the source"'


@pytest.fixture
def pool(tontine):
    tontine.init(rule="survivor", start="2024-12-31", terms="income = 1200")
    tontine.load(
        "members", "member_id,birth_date", *(f"{who},1950-01-01" for who in "ABC")
    )
    tontine.load(
        "contributions",
        f"{MONEY},reference",
        *(f"{who},2024-12-31,10100,R{who}" for who in "ABC"),
    )
    prices = (
        "2024-12-31,100",
        "2025-01-31,100",
        *(f"2025-{end},101" for end in ("02-28", "03-31", "04-30", "05-31")),
    )
    tontine.load("prices", "fund,date,price", *(f"cash,{price}" for price in prices))
    return tontine


def totals(tontine, options=""):
    return [float(row["total"]) for row in tontine.rows(f"balances {options}")]


def test_a_late_death_is_shared_as_if_known_on_time(pool):
    pool("close --through 2025-02-28")
    tried = pool("record death --member C --date 2025-01-20 --dry-run").stdout
    assert "reaches back 2 closes, to that of 2025-01-31" in tried
    assert pool("record death --member C --date 2025-01-20").stdout == tried
    assert "restate the closes from 2025-01-31" in pool("status").stdout
    assert totals(pool, "--at 2025-02-15 --restated") == [14900, 14900, -100]

    report = pool("close").stdout
    assert "Members affected: 3" in report and "C -10,099.00; A +5,050.00" in report
    assert "New overpayments: 200.00 to 1 member (C 200.00)" in report
    assert totals(pool) == [14849, 14849, -200]
    assert totals(pool, "--at 2025-02-28") == [9899] * 3
    assert totals(pool, "--at 2025-02-28 --restated") == [14949, 14949, -200]

    pool("record repayment --member C --date 2025-04-10 --amount 150")
    pool("record write-off --member C --date 2025-05-10 --amount 80")
    pool("close")
    assert pool.rows("owing") == [
        {"member_id": "C", "status": "dead", "owing": "50.00", "since": "2025-03-31"}
    ]
    pool("close")
    assert pool.rows("owing") == []
    # C's January income would have earned 1.00 in February, had it stayed in the fund.
    closes = pool.rows("closes")[3:]
    assert [
        (c["late_deaths"], c["corrections_account"], c["corrections_balance"])
        for c in closes
    ] == [
        ("1", "-1.00", "-1.00"),
        ("0", "0.00", "-1.00"),
        ("0", "-50.00", "-51.00"),
    ]
    pool("audit replay")


def test_a_member_found_alive_has_their_account_back_and_the_pool_has_a_claim(pool):
    pool.load(
        "members", "member_id,birth_date,tontine_share", "C,1935-01-01,50%", options=WHY
    )
    pool("record death --member C --date 2025-01-20")
    pool("close --through 2025-02-28")
    assert (
        "reaches back 2 closes"
        in pool('retract death C --reason "Another of the same name"').stdout
    )
    assert (
        "a claim on whoever received it: 1 payment, 5,000.00 (C estate of 2025-01-31"
        in pool("close").stdout
    )
    found = pool.rows("balances")[2]
    assert [found[name] for name in ("status", "tontine", "bequest", "owing")] == [
        "alive",
        "5000.00",
        "5000.00",
        "0.00",
    ]
    assert totals(pool)[:2] == [9799, 9799]
    assert "retracted" in pool.load("deaths", "member_id,date", "C,2025-01-20").stderr
    assert pool.rows("list deaths") == []
    pool.load("deaths", "member_id,date", "C,2025-01-20", options=WHY)
    history = [
        (e["action"], e["reason"])
        for e in pool.rows("audit log --member C")
        if e["kind"] == "deaths"
    ]
    assert history == [
        ("record", ""),
        ("retract", "Another of the same name"),
        ("record", "Checked against the source"),
    ]


def test_a_wrong_price_revalues_the_fund_and_costs_the_operator_nothing(pool):
    pool("close --through 2025-02-28")
    assert "conflicts" in pool.refused(
        "record price --fund cash --date 2025-02-28 --price 102"
    )
    assert (
        "1 close"
        in pool(f"record price --fund cash --date 2025-02-28 --price 102 {WHY}").stdout
    )
    pool(f"record price --fund cash --date 2025-03-31 --price 102 {WHY}")
    pool("close")
    assert totals(pool) == [9898] * 3
    assert pool.rows("closes")[-1]["corrections_account"] == "0.00"


def test_a_mistyped_correction_of_a_price_is_caught_too(pool):
    pool("close --through 2025-03-31")
    pool(f"record price --fund cash --date 2025-01-31 --price 10000 {WHY}")
    assert "doubled (+9,900.0%) in the period to 2025-01-31" in pool.refused("close")


def test_a_bounced_contribution_leaves_only_the_true_stake(pool):
    pool("close --through 2025-01-31")
    pool('retract contribution RC --reason "Returned unpaid"')
    pool(f"record contribution --member C --date 2024-12-30 --amount 150 {WHY}")
    pool("close")
    assert totals(pool) == [9899, 9899, -50]
    assert (
        "already" in pool('retract contribution RC --reason "Returned unpaid"').stdout
    )


def test_new_personal_details_restate_nothing(pool):
    pool("close --through 2025-01-31")
    said = pool.load(
        "members", "member_id,birth_date,name", "A,1950-01-01,Ann Other", options=WHY
    ).stdout
    assert said == "1 member superseded.\n"
    assert "Restated" not in pool("close").stdout
    assert (
        "reaches back 3 closes"
        in pool.load(
            "members", "member_id,birth_date", "A,1940-01-01", options=WHY
        ).stdout
    )
    assert pool.rows("list members")[0]["name"] == "Ann Other"


def test_a_second_correction_does_not_start_from_books_that_the_first_overtook(pool):
    pool("close --through 2025-02-28")
    pool("record death --member C --date 2025-01-20")
    pool("close")
    pool("record death --member B --date 2025-03-05")
    pool("audit clear-caches")
    pool("close")
    assert totals(pool) == [2 * 14949 - 200, -100, -200]


def claims(pool):
    """By the close that booked each change."""
    with Ledger(pool.ledger).reading() as log:
        return {
            str(one.record.date): one.record.misdirected
            for one in Closes(log)
            if one.record.misdirected
        }


@pytest.fixture
def estate(pool):
    """C is recorded as dead, and 5,000 goes to the estate at the close of January."""
    pool.load(
        "members", "member_id,birth_date,tontine_share", "C,1935-01-01,50%", options=WHY
    )
    pool("record death --member C --date 2025-01-20")
    pool("close --through 2025-01-31")
    pool("retract death C --reason Mistaken")
    return pool


def test_a_death_recorded_again_before_the_close_had_only_the_wrong_date(estate):
    estate("record death --member C --date 2025-02-10")
    estate("close")
    assert claims(estate) == {}
    # C kept 10,000 for January and earned 100. Half is forfeited, and 5,000 of the rest was paid already.
    assert estate.rows("movements --member C")[-1]["estate_paid"] == "-50.00"


def test_a_claim_outlasts_a_later_death_and_lapses_if_the_first_was_true(estate):
    estate("close")
    estate("record death --member C --date 2025-03-10")
    estate("close")
    assert claims(estate) == {"2025-02-28": [(1, "estate_paid", 2, 500_000)]}
    estate(f"record death --member C --date 2025-01-20 {WHY}")
    assert "No longer a claim" in estate("close").stdout
    assert claims(estate)["2025-04-30"] == [(1, "estate_paid", 2, -500_000)]
    estate("audit replay")


def test_a_correction_of_a_members_own_facts_resets_their_steady_income(tontine):
    tontine.init(start="2024-12-31", terms="income_review_month = 12")
    tontine.load(
        "members", "member_id,birth_date", *(f"{who},1950-01-01" for who in "ABC")
    )
    tontine.load("contributions", MONEY, *(f"{who},2024-12-31,100000" for who in "ABC"))
    tontine.load(
        "returns", "fund,date,return", "cash,2025-01-31,10%", "cash,2025-02-28,0%"
    )
    tontine("close --through 2025-01-31")
    for reference, who in (("R1", "A"), ("R2", "B")):
        tontine(
            f"record contribution --member {who} --date 2025-01-10 --amount 1 --reference {reference} {WHY}"
        )
    tontine("retract contribution R2 --reason Mistaken")
    tontine("close")
    first, last = (
        [
            float(row["income"])
            for row in tontine.rows(f"movements --from {day} --to {day}")
        ]
        for day in ("2024-12-31", "2025-02-28")
    )
    assert last[1:] == first[1:]
    assert last[0] / first[0] == pytest.approx(1.1, abs=0.01)

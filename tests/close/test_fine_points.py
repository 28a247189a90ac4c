"""Points of the rules that a small slip would pass over, each worked by hand. `by_hand` describes the pool."""

from dataclasses import replace
from decimal import Decimal

import pytest

from ledger.close.columns import DEAD, ENROLMENT, HELD_BACK, OWN_CORRECTION, STATE
from ledger.close.period import NO_INCOME
from ledger.close.rulebook import run_close
from ledger.mortality.tables import Table
from tests.close.by_hand import BORN, HandPool, member, table

SAVER = member(income=NO_INCOME)
COUPLE = member(spouse=0.5)


def changed(pool, part, **changes):
    return pool.model_copy(
        update={part: getattr(pool, part).model_copy(update=changes)}
    )


def with_rates(pool, *rates):
    """From age 70."""
    rates = Table(name="by age", first_age=70, rates=tuple(map(Decimal, rates)))
    pool.pool = changed(pool.pool, "basis", tables=(rates,))
    return pool


def moved(work, movement):
    return work.columns().movement(movement).tolist()


def test_gsa_pays_a_death_benefit_first_and_shares_the_rest_by_what_each_needs():
    pool = HandPool(
        member(guarantee_years=2), member(guarantee_years=3), member(), rule="gsa"
    )
    assert pool.open(256_250, 300_000, 231_250)["income"] == [-100_000] * 3
    # 387,500 is left, and goes by 200,000 to 131,250 / 0.75.
    assert pool.close(deaths=[0])["longevity_credit"] == [0, 6667, 49_583]
    assert pool["estate_paid"] == [-100_000, 0, 0]


@pytest.mark.parametrize("rule", ["dgn", "survivor"])
def test_a_guarantee_that_outlasts_the_limit_costs_only_the_incomes_up_to_it(rule):
    assert HandPool(member(guarantee_years=30), rule=rule).open(300_000)["income"] == [
        -100_000
    ]


def test_the_guaranteed_incomes_are_discounted():
    """With four incomes at most, V is 1, 1.6, 2.16 and then 1 + 0.8 × (0.75 × 2.16 + 0.25 × 1.8)."""
    pool = HandPool(
        member(guarantee_years=3, birth_month=BORN + 12), rule="survivor", interest=0.25
    )
    assert pool.open(265_600)["income"] == [-100_000]


def test_two_lives_run_until_the_younger_is_past_the_limit():
    """V is 1, 31/16, 667/256 and then 1 + 9/16 × 667/256 + 3/16 × (1.75 + 2.3125) = 13,219/4,096."""
    pool = HandPool(member(spouse=1), rule="survivor")
    pool.others[0]["spouse_birth_month"] = BORN + 12
    assert pool.open(1_321_900)["income"] == [-409_600]


def test_a_waiting_couple_expects_no_credit():
    """V = 1 + 1.84375."""
    assert HandPool(COUPLE, rule="survivor", waiting_months=12).open(284_375)[
        "income"
    ] == [-100_000]


def test_a_widow_stakes_her_own_life():
    """Her q is a half, so V = 1 + 1/1.5 + 1/2.25, and her 100,000 weighs as much as another's 200,000."""
    pool = with_rates(HandPool(member(spouse=1), SAVER, SAVER), *["0.25"] * 5, "0.5")
    pool.others[0]["spouse_age_rating"] = 5
    pool.close(deaths=[0], contributions=list(enumerate([190_000, 200_000, 200_000])))
    assert pool["income"][0] == -90_000
    assert pool.close(deaths=[2])["longevity_credit"] == [66_667, 66_667, 66_666]


def test_an_account_ends_at_the_second_death():
    pool = (
        HandPool(COUPLE, SAVER, rule="survivor")
        .open(1_295_000, 1_000_000)
        .close(deaths=[0])
    )
    left = pool["tontine"][0]
    assert pool.close(spouse_deaths=[0])["longevity_credit"] == [0, left]
    assert left > 0


def test_an_amendment_leaves_the_sharing_of_its_own_close_alone():
    pool = HandPool(COUPLE, SAVER, SAVER, rule="survivor").open(
        1_295_000, 9_000_000, 9_000_000
    )
    amended = changed(pool.pool, "basis", interest=Decimal("0.25"))
    amended = changed(amended, "terms", minimum_credit=Decimal(1), fee=Decimal("0.01"))
    work = run_close(pool.columns, replace(pool.period(deaths=[0]), after=amended))
    assert (
        moved(work, "forfeited")[0] == 371_593 - 783_000
    )  # 783,000 × 0.875 / 1.84375 is kept
    assert moved(work, "top_up") == moved(work, "fees") == [0, 0, 0]


def test_money_back_is_no_more_than_the_account_holds():
    pool = HandPool(member(money_back=1), SAVER, rule="survivor").open(300_000, 1000)
    pool.close(earned=-0.5, deaths=[0])
    assert (pool["estate_paid"], pool["forfeited"]) == ([-100_000, 0], [0, 0])


def test_an_opening_has_its_own_money_back_which_runs_out():
    pool = HandPool(member(money_back=1), rule="survivor")
    pool.close(openings=[(0, {"tontine": 231_250, "refundable": 50_000})])
    assert (pool["income"], pool["refundable"]) == ([-100_000], [0])


def test_a_house_is_forfeited_at_the_value_that_the_period_began_with():
    pool = HandPool(member(0.5, NO_INCOME), SAVER, rebalance=False)
    pool.close(contributions=[(0, 2000), (1, 5000)], pledges=[(0, 4000)])
    pool.close(deaths=[0], pledges=[(0, 9000)])
    # 5,000 goes, of which the estate's own credit meets half.
    assert [
        pool[f"{account}.forfeited"][0] for account in ("tontine", "bequest", "owing")
    ] == [
        -3500,
        -1000,
        -500,
    ]


def test_a_house_earns_no_income_while_its_owner_waits():
    pool = HandPool(member(), waiting_months=12).close(
        contributions=[(0, 28_000)], pledges=[(0, 20_000)]
    )
    assert pool["income"] == [-10_000]  # F = 1 + 1 + 0.8


def test_a_pledge_of_nothing_starts_no_waiting_period():
    assert HandPool(SAVER, SAVER).close(pledges=[(0, 0), (1, 1)])["joined"] == [0, 1]


def test_a_premium_is_paid_as_far_as_the_account_reaches():
    pool = HandPool(SAVER, SAVER, minimum_credit_premium=Decimal("0.1"))
    pool.close(contributions=[(0, 100), (1, 10_000)], pledges=[(0, 9900)])
    assert pool.close()["premium"] == [-100, -250]


def test_arrears_are_paid_before_the_income_is_set():
    pool = HandPool(member()).open(24_400).close(arrears=[(0, 5400)])
    assert pool["income"] == [-5000]  # (14,400 − 5,400) / 1.8


def test_restated_arrears_come_from_the_tontine_account_first():
    pool = HandPool(member(0.5, NO_INCOME), rebalance=False).open(1000)
    work = run_close(
        pool.columns, pool.period(), paid=table([{"bequest.arrears": -700}])
    )
    assert (work.state["tontine"].tolist(), work.state["bequest"].tolist()) == (
        [0],
        [300],
    )


def uniform(one, **terms):
    """Nobody is expected to die, so F is the number of incomes left: 9, then 8."""
    terms |= {"income_review_month": 12, "uniform_review": True}
    return with_rates(HandPool(one, rule="gsa", frequency="quarterly", **terms), "0")


def test_a_lump_sum_takes_only_its_own_income_under_a_uniform_review():
    pool = uniform(member(), waiting_months=12).open(900_000)
    assert pool.close(earned=0.05, withdrawals=[(0, 80_000)])["income"] == [-90_000]


def test_a_widows_new_money_adds_her_share_under_a_uniform_review():
    """She draws a half, so V is 4.5, then 4."""
    pool = uniform(COUPLE).close(deaths=[0], contributions=[(0, 450_000)])
    assert pool.close(earned=0.05, contributions=[(0, 40_000)])["income"] == [-55_000]


@pytest.mark.parametrize(
    ("corrections", "income"),
    [
        ({}, 100_000),
        ({"tontine": 80_000, "correction.tontine.contributions": 80_000}, 110_000),
        ({OWN_CORRECTION: ENROLMENT}, 105_000),
        ({DEAD: 1}, 105_000),
    ],
)
def test_what_a_correction_does_to_a_steady_income_under_a_uniform_review(
    corrections, income
):
    pool = uniform(member()).open(900_000)
    work = run_close(pool.columns + table([corrections]), pool.period(earned=0.05))
    assert moved(work, "income") == [-income]


def test_a_restated_close_uses_what_was_booked_as_held_back():
    pool = HandPool(
        member(), member(), rule="gsa", income_review_month=12, uniform_review=True
    )
    pool.close(
        openings=[(0, {"tontine": 23_125, "payment": 11_000}), (1, {"tontine": 23_125})]
    )
    work = run_close(
        pool.columns.only(STATE), pool.period(), paid=pool.columns.only([HELD_BACK])
    )
    assert moved(work, "longevity_credit") == [
        500,
        -500,
    ]  # 12,125 + 1,000 weighs the same as 13,125


def test_a_waiting_member_gets_no_credit():
    pool = HandPool(SAVER, SAVER, SAVER, rule="survivor", waiting_months=12).open(
        1000, 1000, 0
    )
    pool.close(contributions=[(2, 1000)]).close(deaths=[0])
    assert pool["longevity_credit"] == [0, 1000, 0]


def test_a_credit_is_rebalanced():
    pool = (
        HandPool(member(0.5, NO_INCOME), SAVER, rule="survivor")
        .open(1000, 600)
        .close(deaths=[1])
    )
    assert (pool["tontine"][0], pool["bequest"][0]) == (800, 800)


def test_what_is_owed_comes_off_an_estate():
    pool = HandPool(member(0, NO_INCOME)).open(1000)
    pool.columns += table([{"owing": -300}])
    assert (pool.close(deaths=[0])["estate_paid"], pool["owing"]) == ([-700], [0])

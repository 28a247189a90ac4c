"""The steps of a close for single lives, called directly. `by_hand` describes the pool."""

from decimal import Decimal

import pytest

from ledger.close.period import ALL, NO_INCOME, TO_BEQUEST, TO_TONTINE
from tests.close.by_hand import HandPool, member, part

SAVER = member(income=NO_INCOME)


@pytest.mark.parametrize(
    ("rule", "share", "income"),
    [
        ("dgn", 1, 409_836),  # F = 1 + 0.8 + 0.64
        ("survivor", 1, 432_432),  # F = 1 + 0.75 + 0.5625
        ("dgn", 0, 333_333),
        ("dgn", 0.4, 365_559),  # F = 1 + 1/1.1 + 1/1.21
    ],
)
def test_the_level_income(rule, share, income):
    assert HandPool(member(share), rule=rule).open(1_000_000)["income"] == [-income]


def test_the_dead_earn_and_pay_their_fee_before_their_account_is_shared():
    pool = HandPool(SAVER, SAVER, rule="survivor", fee=Decimal("0.01")).open(
        10_000, 10_000
    )
    pool.close(earned=0.1, deaths=[1])
    assert (pool["investment_return"], pool["fees"]) == ([1000, 1000], [-110, -110])
    assert pool["longevity_credit"] == [10_890, 0]


def test_an_estate_gets_the_bequest_its_own_credit_and_late_money():
    pool = HandPool(SAVER, member(0.6, NO_INCOME)).open(10_000, 10_000)
    pool.close(deaths=[1], contributions=[(1, 500)], withdrawals=[(1, 100)])
    assert (pool["forfeited"], pool["longevity_credit"]) == ([0, -6000], [3750, 2250])
    assert (pool["estate_paid"], pool["lump_sums"]) == ([0, -6750], [0, 0])
    assert pool.close(contributions=[(1, 70)])["estate_paid"] == [0, -70]


def test_a_waiting_member_is_outside_the_pool_and_free_to_leave():
    pool = HandPool(*[SAVER] * 4, waiting_months=1).open(*[10_000] * 4)
    pool.close(deaths=[0], withdrawals=[(1, ALL)])
    assert (pool["estate_paid"][0], pool["lump_sums"][1], pool["forfeited"]) == (
        -10_000,
        -10_000,
        [0] * 4,
    )
    pool.close(deaths=[3], withdrawals=[(2, ALL)])
    assert (pool["longevity_credit"][2], pool["lump_sums"][2]) == (5000, -1500)


def test_a_lump_sum_of_exactly_the_limit_is_paid():
    pool = HandPool(SAVER, SAVER).open(10_000, 10_000)
    assert pool.close(withdrawals=[(0, 1000), (1, 1001)])["lump_sums"] == [-1000, 0]


def test_without_rebalance_a_committed_member_can_take_only_the_bequest():
    pool = HandPool(member(0.7, NO_INCOME), rebalance=False).open(10_000)
    named = [
        (0, {"amount": 50, "account": TO_BEQUEST}),
        (0, {"amount": 20, "account": TO_TONTINE}),
    ]
    pool.close(contributions=named, withdrawals=[(0, 3051), (0, ALL)])
    assert (pool["lump_sums"], pool["tontine"], pool["bequest"]) == (
        [-3050],
        [7020],
        [0],
    )


def test_a_fixed_income_is_capped_once_committed_and_paid_while_money_lasts():
    pool = HandPool(member(1, 600_000), member(0, 600_000)).open(1_000_000, 1_000_000)
    assert pool["income"] == [-600_000, -600_000]
    assert pool.close()["income"] == [-333_333, -400_000]  # 1.5 × 400,000 / 1.8
    assert pool.close()["income"] == [-66_667, 0]


def test_a_steady_income_waits_for_its_month_a_dealing_or_a_large_change():
    pool = HandPool(member(0), member(0), frequency="quarterly", income_review_month=9)
    assert pool.open(1_000_000, 1_000_000)["income"] == [-111_111] * 2  # nine payments
    assert pool.close(earned=0.1, contributions=[(1, 100)])["income"] == [
        -111_111,
        -122_235,
    ]
    assert pool.close()["income"][0] == -111_111
    assert pool.close()["income"][0] == -125_926  # 977,778 less two incomes, over six
    assert pool.close(earned=-0.21)["income"][0] == -99_482


def test_an_election_may_repeat_the_share_in_force_but_not_lower_it():
    pool = HandPool(SAVER, SAVER).open(10_000, 10_000)
    pool.close(
        elections=[
            (who, {"tontine_share": 1 + part(s), "income": 100})
            for who, s in ((0, 1), (1, 0.9))
        ]
    )
    assert (pool["income"], pool.work.declined_elections) == ([-100, 0], [1])


def test_sabin_takes_deaths_in_date_order_not_that_of_enrolment():
    pool = HandPool(*[SAVER] * 3, rule="sabin").open(*[10_000] * 3)
    assert pool.close(deaths=[1, 0])["forfeited"] == [-15_000, -10_000, 0]


def test_arrears_pass_the_limits_and_come_from_the_tontine_account_first():
    pool = HandPool(*[member(0.5, NO_INCOME)] * 3, rebalance=False).open(
        1000, 1000, 1000
    )
    pool.close(deaths=[2], arrears=[(0, 700), (1, 5000), (2, 10)])
    # The 500 released is shared by three: 167, 167 and 166.
    assert (pool["tontine.arrears"], pool["bequest.arrears"]) == (
        [-667, -667, 0],
        [-33, -500, 0],
    )
    assert pool.work.unpaid_arrears == [(1, 1167), (2, 0)]


def test_an_opening_pays_the_pension_given_and_can_be_committed_at_once():
    pool = HandPool(member(), member(), waiting_months=12)
    openings = [
        (0, {"tontine": 10_000, "payment": 3000, "served": 2}),
        (1, {"tontine": 10_000, "served": 1}),
    ]
    pool.close(openings=openings, withdrawals=[(0, ALL), (1, 5000)], deaths=[0])
    assert (pool["brought_in"], pool["lump_sums"]) == ([10_000, 10_000], [-1000, -5000])
    assert pool["income"] == [-3000, -2049]  # 5,000 / 2.44
    # A death before the start is dealt in the first period.
    assert pool.close()["forfeited"] == [-6000, 0]


def test_under_a_uniform_review_the_pool_bears_what_was_held_back():
    """The level income is 10,000, and the first was paid 1,000 over it."""
    pool = HandPool(
        member(), member(), rule="gsa", income_review_month=12, uniform_review=True
    )
    pool.close(
        openings=[(0, {"tontine": 23_125, "payment": 11_000}), (1, {"tontine": 23_125})]
    )
    assert (pool["tontine"], pool["held_back"]) == ([12_125, 13_125], [-1000, 0])
    # The weights are T − h, which are alike, so the 25,250 is halved.
    assert pool.close()["longevity_credit"] == [500, -500]
    assert pool["income"] == [-7214, -7214]  # 12,625 / 1.75


def test_under_a_uniform_review_new_money_adds_only_its_own_income():
    pool = HandPool(
        member(),
        rule="gsa",
        frequency="quarterly",
        income_review_month=12,
        uniform_review=True,
    )
    first = pool.open(1_000_000)["income"][0]
    assert pool.close(earned=0.2, contributions=[(0, 1)])["income"] == [first]


@pytest.mark.parametrize(
    ("deaths", "top_ups", "premiums"),
    [([], [1250, 1250, 2000], [-250, -250, -400]), ([0], [0, 0, 0], [0, -250, -400])],
)
def test_a_guarantor_tops_credits_up_for_a_premium(deaths, top_ups, premiums):
    """The expected credits are 2,500, 2,500 and 4,000."""
    pool = HandPool(
        *[SAVER] * 3,
        minimum_credit=Decimal("0.5"),
        minimum_credit_premium=Decimal("0.1"),
    )
    pool.open(10_000, 10_000, 16_000).close(deaths=deaths)
    assert (pool["top_up"], pool["premium"]) == (top_ups, premiums)


def test_a_dominant_member_cannot_live_on_the_guarantor():
    pool = HandPool(SAVER, SAVER, minimum_credit=Decimal(1)).open(1000, 1_000_000)
    assert pool.close()["top_up"] == [250, 250]


def test_a_house_earns_an_income_and_its_heirs_owe_what_the_accounts_cannot_meet():
    pool = HandPool(member(), SAVER)
    pool.close(contributions=[(0, 24_400), (1, 24_400)], pledges=[(0, 20_000)])
    assert pool["income"][0] == -15_000  # 24,400 / 2.44 + 20,000 / 4
    pool.close(deaths=[0])
    # 9,400 and the house are shared by 29,400 to 24,400.
    assert (pool["forfeited"], pool["longevity_credit"]) == (
        [-29_400, 0],
        [16_066, 13_334],
    )
    assert (pool["owing"], pool["estate_paid"]) == ([-3934, 0], [0, 0])


def test_a_house_stays_at_stake_for_twelve_months_after_it_is_withdrawn():
    pool = HandPool(SAVER, frequency="quarterly").close(pledges=[(0, 900), (0, 500)])
    stakes = [pool["pledged"][0], pool.close(pledges=[(0, 0)])["pledged"][0]]
    stakes += [pool.close()["pledged"][0] for _ in range(4)]
    assert stakes == [500, 500, 500, 500, 500, 0]

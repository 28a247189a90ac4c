from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ledger.sharing import RULES, Group, sabin
from ledger.sharing.rule import unobserved

pools = st.lists(
    st.tuples(st.integers(10**6, 10**9), st.floats(0.001, 0.5)), min_size=1, max_size=6
)


def share(rule, accounts, q, deaths):
    q = np.array(q, float)
    group = Group(
        np.array(accounts), q, 1 - q, -np.log1p(-q), np.array(deaths, np.int64)
    )
    return RULES[rule].share(group, unobserved)


def gains(*arguments):
    sharing = share(*arguments)
    return sharing.credits - sharing.forfeits


@pytest.mark.parametrize(
    ("rule", "accounts", "q", "dying", "published"),
    [
        ("dgn", [100, 200, 300, 400], [0.01] * 4, 3, [140, 280, 420, 160]),
        ("dgn", [100, 200, 300, 400], [0.04, 0.03, 0.02, 0.01], 0, [20, 230, 330, 420]),
        (
            "sabin",
            [150, 200, 300, 600],
            -np.expm1([-0.04, -0.03, -0.02, -0.01]),
            0,
            [0, 250, 350, 650],
        ),
    ],
)
def test_examples_of_donnelly_2018(rule, accounts, q, dying, published):
    assert (accounts + gains(rule, accounts, q, [dying])).tolist() == published


def test_survivor_and_gsa_by_hand():
    accounts, q = [8000, 5000, 3000], [0.2, 0.5, 0.1]
    assert gains("survivor", accounts, q, [2]).tolist() == [
        857,
        2143,
        -3000,
    ]  # by 2,000 and 5,000
    assert gains("gsa", accounts, q, [2]).tolist() == [
        0,
        3000,
        -3000,
    ]  # 16,000 by 10,000 each
    assert gains("gsa", accounts[:2], q[:2], []).tolist() == [-1500, 1500]
    assert share("gsa", accounts, q, [2]).adjustments == {"mea": 0.8}


@pytest.mark.parametrize("rule", RULES)
@given(pools, st.data())
def test_money_is_conserved(rule, pool, data):
    accounts, q = zip(*pool, strict=True)
    deaths = data.draw(st.lists(st.integers(0, len(pool) - 1), unique=True))
    change = gains(rule, accounts, q, deaths)
    assert change.sum() == 0
    assert (accounts + change).min() >= 0


@given(pools)
def test_dgn_is_fair_over_every_set_of_deaths(pool):
    accounts, q = map(np.array, zip(*pool, strict=True))
    expected = sum(
        np.where(dead, q, 1 - q).prod()
        * gains("dgn", accounts, q, np.flatnonzero(dead))
        for dead in product([False, True], repeat=len(pool))
    )
    assert np.abs(expected).max() < 1


@given(pools, st.booleans())
@example(
    [
        (2 * 10**8, 0.425721),
        (6 * 10**8, 0.147711),
        (3 * 10**8, 0.134519),
        (2 * 10**8, 0.131571),
    ],
    False,
)
@example([(10**8, 0.1), (10**8, 0.1), (2 * 10**8 - 1, 0.1)], False)
def test_sabin_is_fair_at_each_death(pool, dominated):
    accounts, q = zip(*pool, *[(10**13, 0.3)] * dominated, strict=True)
    chances = (
        np.log1p(-np.array(q)) / np.log1p(-np.array(q)).sum()
    )  # of being the next to die
    expected = sum(
        chance * gains("sabin", accounts, q, [dying])
        for dying, chance in enumerate(chances)
    )
    assert np.abs(expected).max() < 1.01


def test_a_dominant_member_stakes_only_what_the_others_match():
    accounts, q = [1_000_000, 3000, 1000], [0.1] * 3
    assert gains("sabin", accounts, q, [0]).tolist() == [-4000, 3000, 1000]
    assert gains("sabin", accounts, q, [1]).tolist() == [3000, -3000, 0]


def test_under_sabin_a_later_death_passes_on_the_credit_of_an_earlier_one():
    sharing = share("sabin", [900] * 4, [0.1] * 4, [2, 0])
    assert sharing.forfeits.tolist() == [1200, 0, 900, 0]
    assert sharing.credits.tolist() == [300, 900, 0, 900]


def test_sabins_plan_takes_a_few_passes_in_a_large_pool(monkeypatch):
    passes, add_up = [], sabin.stable_sum
    monkeypatch.setattr(
        sabin, "stable_sum", lambda values: passes.append(1) or add_up(values)
    )
    random = np.random.default_rng(1)
    share(
        "sabin",
        random.integers(10**6, 10**8, 10_000),
        random.uniform(0.001, 0.05, 10_000),
        range(10),
    )
    assert 10 < len(passes) <= 10 * 6

from itertools import product

import numpy as np
import pytest

from ledger.actuarial.fairness import expected_gains
from ledger.sharing import RULES, Group
from ledger.sharing.rule import unobserved

RICH_AND_POOR = [(65, 10_000)] * 500 + [(65, 100_000)] * 50


def test_the_papers_rich_and_poor(opened, data):
    opened(RICH_AND_POOR)
    risk = data("risk")
    assert risk["effective_members"] == pytest.approx(
        10_000_000**2 / (500 * 10_000**2 + 50 * 100_000**2), abs=0.01
    )
    assert (risk["members"], risk["method"], risk["dominant"]) == (550, "formula", [])


def test_stable_years_of_one_cohort(opened, data):
    opened([(65, 10_000)] * 100, frequency="annual")
    assert [data(f"risk --alpha {alpha}")["stable_years"] for alpha in ("80%", "0.9", "95%")] == [
        22.83,
        14.05,
        6.27,
    ]


def test_mixed_ages_by_hand(tontine, opened, data):
    # g is 1/9 at 70 and 1/4 at 71, so Σ gW = 100 + 100 and Σ gW² = 90,000 + 40,000.
    tontine.write("t.csv", "age,q\n70,0.1\n71,0.2\n")
    opened(
        [(70, 900), (71, 400)],
        frequency="annual",
        basis='interest = "0%"\ntable = "t.csv"',
        terms='income = "none"',
    )
    risk = data("risk --paths 200")
    assert [row["heterogeneity"] for row in risk["by_age"]] == pytest.approx([3.25 / 9, 3.25 / 4])
    assert risk["effective_members"] == pytest.approx((900 * 9 / 3.25 + 400 * 4 / 3.25) / 1300, abs=1e-4)
    assert (risk["method"], risk["dominant"]) == ("simulation", ["M0", "M1"])
    # The younger gets 400 with chance 0.9 × 0.2, and loses 900 with chance 0.1 × 0.8: a fair bet.
    assert {row["gain_survivor"] for row in risk["by_member"]} == {"0.00"}


@pytest.mark.parametrize("rule", ["dgn", "survivor", "gsa"])
def test_expected_gains_are_the_mean_over_every_outcome_of_the_real_rule(rule):
    accounts = np.array([10**11, 3 * 10**8, 10**9, 10**6, 7 * 10**9, 0])
    q = np.array([0.02, 0.3, 0.999, 1e-5, 0.1, 0.2])
    mean = np.zeros(len(q))
    for dies in map(np.array, product([False, True], repeat=len(q))):
        shared = RULES[rule].share(Group(accounts, q, 1 - q, -np.log1p(-q), np.flatnonzero(dies)), unobserved)
        mean += np.where(dies, q, 1 - q).prod() * (shared.credits - shared.forfeits)
    assert expected_gains(RULES[rule], accounts.astype(float), q, 1 - q) == pytest.approx(mean, abs=1)


def test_a_dominant_member_subsidises_the_rest_only_under_the_unfair_rules(tontine, opened, data):
    opened([(80, 1_000_000)] + [(80, 10_000)] * 20)
    risk = data("risk")
    rich, poor = risk["by_member"][:2]
    assert risk["dominant"] == ["M0"]
    assert (rich["gain_dgn"], rich["gain_sabin"]) == ("0.00", "0.00")
    assert float(rich["gain_survivor"]) == pytest.approx(-20 * float(poor["gain_survivor"]), abs=0.2)
    assert float(rich["gain_gsa"]) < -40_000
    assert len(tontine.rows("risk --by member")) == 21


def test_the_largest_contribution_leaves_the_others_as_they_were(tontine, opened, data):
    opened([(65, 10_000)] * 11, terms='income = "none"')
    # (11 + x²) / (11 + x)² = 1/11 at x = 2.2.
    assert float(data("risk --add 65")["joiner"]["largest_contribution"]) == pytest.approx(22_000, abs=0.011)
    assert [data(f"risk --add 65:{amount}")["joiner"]["less_stable"] for amount in (21_999, 22_001)] == [
        False,
        True,
    ]
    assert data("risk --add 65M:10000")["joiner"]["effective_members"] == pytest.approx(12)
    assert data("risk --add 95:10000")["joiner"]["largest_contribution"] is None
    assert "less stable" in tontine("risk --add 65:50,000.00").stdout


def test_a_death_known_since_the_close_is_left_out(tontine, opened, data):
    opened([(65, 10_000)] * 5)
    tontine.load("deaths", "member_id,date", "M1,2024-01-10")
    assert data("risk")["effective_members"] == 4
    assert data("risk --at 2023-12-31")["effective_members"] == 5


def test_refusals(tontine, opened):
    opened([(65, 10_000)], basis='interest = "0%"\nmale = "soa:2386"\nfemale = "soa:2382"')
    assert "65F" in tontine.refused("risk --add 65:100")
    assert "covers ages 16 to 119" in tontine.refused("risk --add 5M:100")
    assert "--alpha" in tontine.refused("risk --alpha 100%")
    assert "No close was made" in tontine.refused("risk --at 2001-01-01")
    assert "70:250000" in tontine("risk --add rich", 2).stderr


@pytest.mark.parametrize("command", ["risk", "project", "experience"])
def test_a_pool_with_nothing_in_it(tontine, command):
    tontine.init()
    assert "close" in tontine.refused(command)
    tontine("close")
    assert "No " in tontine.refused(command)


def test_a_members_id_stays_text(tontine):
    tontine.init()
    tontine.load("members", "member_id,birth_date", "=<b>1</b>,1950-01-01")
    tontine.load("contributions", "member_id,date,amount", "=<b>1</b>,2023-12-31,100")
    tontine("close")
    page = tontine("risk --format html").stdout
    assert "&lt;b&gt;1" in page and "<b>1" not in page
    assert tontine.rows("risk --by member")[0]["member_id"] == "'=<b>1</b>"

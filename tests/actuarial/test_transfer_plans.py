import numpy as np
import pytest
from scipy.optimize import minimize

from ledger.actuarial.transfer_plans import least_variance
from tests.support import ROOT

FOUR = ROOT / "fixtures/scenarios/four-members.csv"


@pytest.mark.parametrize("size", [2, 3, 5, 40])
def test_the_plan_is_fair_and_gives_everything_away(size):
    random = np.random.default_rng(size)
    for spread, closeness in ((0.5, 0.5), (3, 0.9), (2, 0.999), (1, 1)):
        risks = np.sort(random.lognormal(0, spread, size))
        risks[-1] = max(risks[-2], closeness * risks[:-1].sum())
        shares = least_variance(risks)
        assert shares.min() == 0 and not shares.diagonal().any()
        assert shares.sum(axis=0) == pytest.approx(1)
        assert shares @ risks == pytest.approx(risks, abs=1e-8 * risks.max())


def test_a_general_solver_agrees_where_some_shares_are_zero():
    risks, others = np.array([10, 7, 2, 1, 0.5]), ~np.eye(5, dtype=bool)

    def laid_out(shares):
        plan = np.zeros((5, 5))
        plan[others] = shares
        return plan

    def faults(shares):
        return np.append(
            laid_out(shares).sum(axis=0) - 1, (laid_out(shares) @ risks - risks)[1:]
        )

    best = minimize(
        lambda shares: shares @ shares,
        np.full(20, 0.25),
        bounds=[(0, 1)] * 20,
        constraints={"type": "eq", "fun": faults},
        tol=1e-12,
    )
    assert least_variance(risks) == pytest.approx(laid_out(best.x), abs=1e-5)
    assert (least_variance(risks)[others] == 0).any()


def test_means_and_variances_by_hand(tontine, data):
    # Under dgn A gets a quarter of each forfeit: it gains −75 at the rate 0.1, and 75 at the same rate.
    tontine.write("two.csv", "member_id,force,amount\nA,0.1,100\nB,0.1,300\n")
    found = data("compare-rules two.csv")
    a = {
        row["rule"]: (row["mean_gain"], row["variance"])
        for row in found["by_member"]
        if row["member_id"] == "A"
    }
    assert a == {
        "dgn": ("0.00", 1125),
        "survivor": ("20.00", 10_000),
        "gsa": ("20.00", 10_000),
        "sabin": ("0.00", 2000),
    }
    assert "no least-variance plan" in tontine("compare-rules two.csv").stderr


def test_the_least_variance_plan_has_less_than_the_separable_one(tontine, data):
    rules = {row["rule"]: row for row in data(f"compare-rules {FOUR}")["by_rule"]}
    assert (
        rules["least-variance"]["sum_of_squared_shares"]
        < rules["sabin"]["sum_of_squared_shares"]
    )
    assert {
        name for name, row in rules.items() if row["largest_mean_loss"] != "0.00"
    } == {"gsa", "survivor"}
    assert len(tontine.rows(f"compare-rules {FOUR} --by death")) == 5 * 4 * 4
    assert "<svg" in tontine(f"compare-rules {FOUR} --format html").stdout


def test_the_live_pool(tontine, opened):
    opened([(70, 1000)] * 3, terms='income = "none"')
    rows = tontine.rows("compare-rules --by death")
    assert {row["credit"] for row in rows if row["rule"] == "least-variance"} == {
        "0.00",
        "500.00",
    }
    tontine.write("one.csv", "member_id,force,amount\nA,0.1,100\n")
    assert "2 to 100 members" in tontine.refused("compare-rules one.csv")


def test_a_number_that_reads_two_ways_is_not_offered_an_option_of_import(tontine):
    file = tontine.write("few.csv", "member_id;force;amount\nA;1;3.000\nB;1;2\n")
    message = tontine.refused(f"compare-rules {file}")
    assert "could be 3000 or 3. Write every number in one way" in message
    assert "--decimal" not in message

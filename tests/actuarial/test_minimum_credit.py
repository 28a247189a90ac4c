from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from ledger.actuarial.live_pool import live_scenario
from ledger.actuarial.projection import project
from ledger.store.database import Ledger

FLAT = 'interest = "0%"\ntable = "t.csv"'


def test_two_like_members_by_hand(data):
    # R is 0, 1 or 2, so the shortfall is 1 with chance ¼. One who lives is topped up in full if the other does too.
    # Under dgn they get just their expected credit if the other dies; under survivor they then expect nothing.
    (row,) = data("price minimum-credit --floor 100% --members 2 --death-rate 50%")
    assert (row["premium"], row["under_dgn"], row["under_survivor"]) == (0.25, 0.5, 1)


@pytest.mark.parametrize("rule", ["dgn", "survivor"])
def test_a_live_pool_of_like_members_has_the_exact_price(tontine, opened, data, rule):
    tontine.write("t.csv", "age,q\n60,0.035378\n")
    opened([(75, 1000)] * 100, rule=rule, frequency="annual", basis=FLAT)
    (exact,) = data(
        "price minimum-credit --floor 80% --members 100 --death-rate 0.035378"
    )
    (live,) = data("price minimum-credit --floor 80% --paths 200000")
    assert live["premium"] == pytest.approx(exact[f"under_{rule}"], abs=0.0015)
    assert live["premium_high"] - live["premium_low"] < 0.002


@pytest.mark.parametrize("rule", ["dgn", "survivor"])
def test_the_guarantor_breaks_even_at_the_fair_premium(tontine, opened, data, rule):
    opened(
        [(70 + 2 * n, 5000 * (1 + n % 4)) for n in range(12)],
        rule=rule,
        frequency="annual",
    )
    premium = Decimal(
        str(data("price minimum-credit --floor 90% --paths 100000")[0]["premium"])
    )
    live = replace(live_scenario(Ledger(tontine.ledger)), years=1, paths=40_000, seed=5)

    def premiums_over_top_ups(charged):
        terms = live.pool.terms.model_copy(
            update={"minimum_credit": Decimal("0.9"), "minimum_credit_premium": charged}
        )
        pool = live.pool.model_copy(update={"terms": terms})
        top_ups, premiums = project(
            replace(live, pool=pool), groups=np.zeros(12, int)
        ).guarantor
        return premiums.sum() / top_ups.sum()

    assert premiums_over_top_ups(premium) == pytest.approx(1, abs=0.02)
    assert premiums_over_top_ups(premium / 2) == pytest.approx(0.5, abs=0.01)


def test_a_floor_lifts_the_worst_incomes(tontine, opened, data):
    opened([(80, 1000)] * 30, frequency="annual")
    line = "project --paths 500 --years 5"
    plain = data(line)
    floored = data(f"{line} --minimum-credit 100% --minimum-credit-premium 0%")
    assert float(plain["rows"][5]["p5"]) < 0.9 * float(floored["rows"][5]["p5"])
    assert float(floored["rows"][5]["p5"]) >= float(floored["rows"][0]["p5"])
    assert (
        plain["guarantor"],
        floored["guarantor"]["mean_premiums"],
        floored["outlook"],
    ) == (
        None,
        "0.00",
        None,
    )


def test_what_cannot_be_priced(tontine, opened):
    line = "price minimum-credit --floor 80%"
    assert "both" in tontine(f"{line} --members 10", 2).stderr
    assert "--death-rate" in tontine(f"{line} --members 10 --death-rate 0%", 2).stderr
    assert "--floor" in tontine("price minimum-credit --floor -5%", 2).stderr
    opened([(70, 1000)] * 2, rule="gsa")
    assert "dgn or survivor" in tontine.refused(line)

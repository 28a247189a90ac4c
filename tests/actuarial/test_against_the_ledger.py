"""One simulated path, fed to the real ledger, gives the same incomes."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest

from ledger.actuarial.curves import Curves
from ledger.actuarial.live_pool import live_scenario
from ledger.actuarial.models import Returns
from ledger.actuarial.paths import simulate
from ledger.periods import MONTHS
from ledger.store.database import Ledger
from tests.actuarial.simulated import incomes_paid

MEMBERS = 24
BASIS = 'interest = "3%"\nmale = "soa:2386"\nfemale = "soa:2382"\nscale = "150%"'
IMPROVING = BASIS + '\nimprovement = "1.5%"\nbase_year = 1998'


@pytest.mark.parametrize(
    ("rule", "frequency", "years", "basis", "terms"),
    [
        (
            "dgn",
            "monthly",
            3,
            BASIS,
            'fee = "0.6%"\nincome_review_month = 6\nwaiting_months = 5',
        ),
        ("dgn", "annual", 22, BASIS + "\nmax_age = 100", "rebalance = false"),
        ("survivor", "quarterly", 7, IMPROVING, 'fee = "1%"\nwaiting_months = 12'),
        ("gsa", "annual", 22, IMPROVING, 'fee = "0.25%"'),
        ("sabin", "annual", 22, BASIS, ""),
    ],
    ids=["dgn monthly", "dgn without rebalancing", "survivor", "gsa", "sabin"],
)
def test_a_simulated_path_is_what_the_ledger_pays(
    tontine, rule, frequency, years, basis, terms
):
    tontine.init(
        start="1999-12-31", rule=rule, frequency=frequency, basis=basis, terms=terms
    )
    incomes = (
        ["level"] * 5 if rule == "gsa" else ["level", "level", "level", "7000", "none"]
    )
    tontine.load(
        "members",
        "member_id,birth_date,sex,tontine_share,income,age_rating",
        *(
            f"M{n},{1910 + n}-{n % 12 + 1:02}-15,{'MF'[n % 2]},{(100, 80, 100, 35)[n % 4]}%,{incomes[n % 5]},{n % 3}"
            for n in range(MEMBERS)
        ),
    )
    amounts = (
        f"M{n},1999-12-31,{20_000 + 7919 * (n * n % 17)}.37" for n in range(MEMBERS)
    )
    tontine.load("contributions", "member_id,date,amount", *amounts)
    tontine("close")
    returns = Returns(
        model="lognormal", mean=Decimal("0.05"), volatility=Decimal("0.15")
    )
    scenario = replace(
        live_scenario(Ledger(tontine.ledger)), years=years, returns=returns
    )
    steps = list(simulate(Curves(scenario), np.random.default_rng(7), 1))
    assert len(steps) == years * 12 // MONTHS[frequency] + 1

    close_date, deaths = scenario.pool.calendar.date, []
    for before, step in pairwise(steps):
        order = range(MEMBERS) if step.order is None else step.order[0]
        died = [n for n in order if step.alive[0, n] < before.alive[0, n]]
        deaths += [
            f"M{n},{close_date(step.number) - timedelta(len(died) - at)}"
            for at, n in enumerate(died)
        ]
    assert len(deaths) >= 5
    tontine.load("deaths", "member_id,date", *deaths)
    paid = incomes_paid(tontine, steps, close_date, MEMBERS)
    for step, real in zip(steps, paid, strict=True):
        assert (step.income * step.alive)[0] == pytest.approx(
            real, abs=step.number + 1, rel=0
        )

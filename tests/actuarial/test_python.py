"""The tools as a notebook calls them."""

import pandas as pd
import pytest

from ledger.actuarial.personal_tools import illustrate, quote
from ledger.actuarial.pool_tools import (
    compare_rules,
    experience,
    price_minimum_credit,
    project,
    risk,
)
from ledger.errors import Refused
from ledger.store.database import Ledger


def test_each_result_is_a_frame_with_the_commands_columns(tontine, opened):
    opened([(70, 1000), (75, 2000), (80, 1500)], frequency="annual", start="2019-12-31")
    tontine.load("returns", "fund,date,return", "cash,2020-12-31,0%")
    tontine("close")
    pool = Ledger(tontine.ledger)
    for line, report, figure in (
        (
            "illustrate --age 70 --amount 100 --table soa:2386 --interest 2%",
            illustrate(70, 100, "soa:2386", 0.02),
            "income",
        ),
        ("quote --amount 500.50 --age 66", quote(pool, 500.5, age=66), "payment"),
        ("risk --paths 20 --by member", risk(pool, paths=20, by="member"), "account"),
        ("experience", experience(pool), "amounts_expected"),
        ("project --paths 20 --years 2", project(pool, paths=20, years=2), "p50"),
        (
            "price minimum-credit --floor 1 --paths 99",
            price_minimum_credit(pool, 1, paths=99),
            "premium",
        ),
        ("compare-rules", compare_rules(pool), "credit_sd"),
    ):
        frame, rows = pd.DataFrame(report), tontine.rows(line)
        assert list(frame.columns) == list(rows[0])
        assert frame[figure].dtype == float and list(frame[figure]) == [
            float(row[figure]) for row in rows
        ]
        assert report.title in str(report) and report._repr_html_().startswith(
            "<iframe"
        )


@pytest.mark.parametrize(
    "bad", [{"interest": 2}, {"rule": "lottery"}, {"amount": -1}, {"age": 70.5}]
)
def test_a_bad_argument_is_refused_by_name(bad):
    with pytest.raises(Refused) as refusal:
        illustrate(
            **({"age": 70, "amount": 100, "table": "soa:2386", "interest": "2%"} | bad)
        )
    assert (refusal.value.code, refusal.value.fields) == (
        "bad-argument",
        {"option": f"--{next(iter(bad))}"},
    )

"""What must hold of covers, whatever the figures."""

from dataclasses import replace
from datetime import date
from decimal import Decimal as D
from itertools import product
from math import prod
from random import Random

import numpy as np
import pytest

from ledger.close.columns import NOTHING, STATE, Columns
from ledger.close.rulebook import run_close
from ledger.history.present import Present
from ledger.store.database import Ledger
from tests.support import Tontine

MEMBERS = "member_id,birth_date,guarantee_years,money_back,income"
SPOUSES = "member_id,birth_date,share"
PAID_IN = "member_id,date,amount"


def yearly_pool(tontine, rule, rates, max_age=100, years=4):
    """It opens on 2000-12-31, and earns just what it assumes."""
    table = tontine.folder / tontine.write(
        "q.csv", "age,q\n" + "".join(f"{x},{q}\n" for x, q in rates.items())
    )
    basis = f'interest = "3%"\ntable = "{table.name}"\nmax_age = {max_age}'
    tontine.init(rule=rule, start="2000-12-31", frequency="annual", basis=basis)
    tontine.load(
        "returns",
        "fund,date,return",
        *(f"cash,{2001 + year}-12-31,3%" for year in range(years)),
    )


def born(age):
    return date(2001 - age, 1, 1)


def test_dgn_is_fair_over_every_set_of_deaths(tontine):
    random = Random(1)
    rates = {age: round(0.02 * 1.1 ** (age - 60), 4) for age in range(60, 100)}
    yearly_pool(tontine, "dgn", rates)
    covers = [",", "5,", ",yes", ",", "10,", ",yes"]  # the last three with a spouse
    ages = [random.randint(62, 92) for _ in range(9)]
    tontine.load(
        "members",
        MEMBERS,
        *(f"M{n},{born(ages[n])},{cover}," for n, cover in enumerate(covers)),
    )
    shares = {3: "50%", 4: "70%", 5: "100%"}
    tontine.load(
        "spouses",
        SPOUSES,
        *(f"M{n},{born(ages[n + 3])},{share}" for n, share in shares.items()),
    )
    tontine.load(
        "contributions",
        PAID_IN,
        *(f"M{n},2000-12-31,{random.randint(10**4, 10**6)}" for n in range(6)),
    )
    tontine("close --through 2001-12-31")

    expected_gain, expected_loss = np.zeros(6), np.zeros(6)
    with Ledger(tontine.ledger).reading() as log:
        present = Present(log)
        opening, period = present.closes.columns(1, STATE), present.known.period(2)
        for dead in product([0, 1], repeat=9):
            days = np.array(dead) * date(2002, 6, 1).toordinal()
            spouses = Columns.of(
                6, {"spouse_died": np.concatenate([[0, 0, 0], days[6:]])}
            )
            roster = replace(
                period.roster, died=days[:6], others=period.roster.others + spouses
            )
            moved = run_close(
                opening, replace(period, roster=roster), paid=NOTHING
            ).columns()
            chance = prod(
                rates[age + 1] if died else 1 - rates[age + 1]
                for age, died in zip(ages, dead, strict=True)
            )
            expected_gain += chance * moved.movement("longevity_credit")
            expected_loss -= chance * moved.movement("forfeited")
    assert expected_loss.min() > 100
    assert np.abs(expected_gain - expected_loss).max() < 1  # a penny


def year_of_death(number):
    """Of eight lives, half of those left die each year."""
    return (2001, 2001, 2001, 2001, 2002, 2002, 2003, 2010)[number]


@pytest.mark.parametrize("rule", ["dgn", "survivor", "gsa"])
def test_income_stays_level_when_all_goes_as_assumed(tontine, rule):
    yearly_pool(tontine, rule, dict.fromkeys(range(90, 100), 0.5))
    singles = [
        (f"S{years}-{life}", years, life) for years in ("", 2, 5) for life in range(8)
    ]
    pairs = product(("", 2), range(8), range(8))
    couples = [
        (f"C{years}-{life}-{other}", years, life, other) for years, life, other in pairs
    ]
    everyone = [account[:3] for account in singles + couples]
    tontine.load(
        "members",
        MEMBERS,
        *(f"{who},{born(94)},{years},," for who, years, _ in everyone),
    )
    tontine.load("spouses", SPOUSES, *(f"{who},{born(91)},60%" for who, *_ in couples))
    tontine.load(
        "contributions", PAID_IN, *(f"{who},2000-12-31,100000" for who, *_ in everyone)
    )
    tontine.load(
        "deaths",
        "member_id,date",
        *(f"{who},{year_of_death(life)}-06-01" for who, _, life in everyone),
    )
    widowings = (f"{who},{year_of_death(other)}-07-01" for who, *_, other in couples)
    tontine.load("spouse-deaths", "member_id,date", *widowings)
    tontine("close --through 2003-12-31")

    incomes = {}
    for row in tontine.rows("movements"):
        incomes.setdefault(row["member_id"], []).append(-D(row["income"]))

    def parts(who):
        return [round(income / incomes[who][0], 5) for income in incomes[who]]

    for who in ("S-7", "S2-7", "S5-7", "C-7-7", "C2-7-7"):
        assert parts(who) == [1, 1, 1, 1]
    widowed = {
        "C-0-7": [1, D("0.6"), D("0.6"), D("0.6")],
        "C2-0-7": [1, 1, D("0.6"), D("0.6")],
        "C-7-0": [1, 1, 1, 1],
    }
    for who, promised in widowed.items():
        # Under dgn, whoever is left gets the period's credit on the part released, and so rises once.
        rise = parts(who)[1] / promised[1]
        assert rise > 1 if rule == "dgn" else rise == 1
        assert parts(who)[1:] == pytest.approx(
            [rise * part for part in promised[1:]], abs=D("0.00002")
        )


def after_reports(folder, rule, cover, *reports):
    """Two closes are made in ignorance, then one after each lot of deaths is reported."""
    folder.mkdir()
    tontine = Tontine(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yearly_pool(
            tontine,
            rule,
            {age: round(0.01 * 1.1 ** (age - 60), 4) for age in range(60, 100)},
        )
        tontine.load(
            "members",
            MEMBERS,
            f"A,{born(75)},{cover},",
            f"B,{born(70)},,,none",
            f"C,{born(80)},,,none",
        )
        tontine.load(
            "spouses", SPOUSES, f"A,{born(72)},{'100%' if 'yes' in cover else '50%'}"
        )
        tontine.load(
            "contributions", PAID_IN, *(f"{who},2000-12-31,100000" for who in "ABC")
        )
    tontine("close --through 2002-12-31")
    days = {"death": "2001-03-01", "spouse-death": "2002-09-01"}
    for deaths in reports:
        for death in deaths:
            tontine(f"record {death} --member A --date {days[death]}")
        tontine("close")
    rows = tontine.rows("movements --member A")
    received = -sum(D(row["income"]) + D(row["estate_paid"]) for row in rows)
    couple, *others = (D(row["total"]) for row in tontine.rows("balances"))
    return received + couple, others


@pytest.mark.parametrize(("rule", "cover"), [("dgn", ",yes"), ("survivor", "10,")])
def test_the_order_in_which_two_deaths_are_reported_makes_no_difference(
    tmp_path, rule, cover
):
    together = after_reports(
        tmp_path / "together", rule, cover, ["spouse-death", "death"], []
    )
    assert (
        after_reports(tmp_path / "in order", rule, cover, ["death"], ["spouse-death"])
        == together
    )
    assert (
        after_reports(tmp_path / "reversed", rule, cover, ["spouse-death"], ["death"])
        == together
    )

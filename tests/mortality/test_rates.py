from decimal import Decimal as D
from decimal import localcontext

import numpy as np
import pytest

from ledger.intake.mortality.tables import read_table
from ledger.mortality.factors import WHOLE, income_factors
from ledger.mortality.survival import Lives, Mortality
from ledger.mortality.tables import Improvement, Table, gompertz_makeham
from ledger.sharing import RULES
from ledger.terms import Basis

JANUARY_2020 = 2020 * 12


def table(*rates, first_age=70):
    return Table(name="made up", first_age=first_age, rates=rates)


def life(age_months, female=0, rating=0):
    return Lives.of(
        np.array([JANUARY_2020 - age_months]), np.array([female]), np.array([rating])
    )


def factor(basis, rule, lives, share=1.0, waiting=0, months=12):
    shares = np.array([round(share * WHOLE)])
    return income_factors(
        basis, RULES[rule], months, JANUARY_2020, lives, shares, np.array([waiting])
    )[0]


def test_the_last_rate_below_one_serves_for_the_end_of_a_table():
    rates = Mortality(Basis(interest=0, tables=(table("0.1", "0.4", "1"),)))
    assert [rates.yearly_rate(False, age, 2020) for age in (70, 71, 72, 130)] == [
        D("0.1"),
        *[D("0.4")] * 3,
    ]


def test_scale_comes_before_the_cap():
    rates = Mortality(Basis(interest=0, tables=(table("0.1", "0.6"),), scale=2))
    assert [rates.yearly_rate(False, age, 2020) for age in (70, 71)] == [
        D("0.2"),
        D("0.999"),
    ]


def test_a_two_way_scale_runs_from_the_year_after_the_base_and_holds_at_its_edges():
    scale = Improvement(
        name="s", first_age=70, first_year=2020, rates=[["0.1", "0.2"], ["0.5", "-0.1"]]
    )
    rates = Mortality(
        Basis(interest=0, tables=(table("0.1"),), improvements=(scale,), base_year=2018)
    )
    by_year = [rates.yearly_rate(False, 70, year) for year in range(2017, 2023)]
    assert by_year == [
        D(rate) for rate in ("0.1", "0.1", "0.09", "0.081", "0.0648", "0.05184")
    ]
    assert rates.yearly_rate(False, 95, 2021) == D("0.0275")


def test_a_year_spans_two_ages_and_takes_both_ratings_and_the_sex():
    tables = (table("0.5"), table("0.5", "0.5", "0.19", "0.36"))
    rates = Mortality(Basis(interest=0, tables=tables, age_rating=3))
    risk = rates.risk(life(70 * 12 + 6, female=1, rating=-1).cohorts, JANUARY_2020, 12)
    assert (risk.p[0], risk.q[0], risk.force[0]) == pytest.approx(
        (0.9 * 0.8, 0.28, -np.log(0.72)), rel=1e-14
    )


def test_a_callers_decimal_settings_change_no_rate():
    basis = Basis(interest=0, tables=(table("0.011239"),), scale=D("0.93"))
    with localcontext(prec=3):
        coarse = Mortality(basis).risk(life(840).cohorts, JANUARY_2020, 1).q[0]
    assert coarse == pytest.approx(1 - (1 - 0.011239 * 0.93) ** (1 / 12), rel=1e-11)


def test_gompertz_makeham_integrates_the_force_over_the_year():
    a, b, c = 0.0003, 0.00004, 1.1
    ages = 65 + (np.arange(10_000) + 0.5) / 10_000
    law = gompertz_makeham(*(D(str(value)) for value in (a, b, c)))
    assert float(law.rate(65)) == pytest.approx(
        1 - np.exp(-(a + b * c**ages).mean()), rel=1e-9
    )


def test_factors_by_hand():
    basis = Basis(interest=D("0.25"), tables=(table("0.2"),), max_age=72)
    seventy = life(70 * 12)
    assert factor(basis, "gsa", seventy) == pytest.approx(1 + 0.64 + 0.64**2)
    assert factor(basis, "dgn", seventy) == pytest.approx(1 + 1 / 1.5 + 1 / 1.5**2)
    assert factor(basis, "dgn", seventy, share=0.5) == pytest.approx(
        1 + 1 / 1.375 + 1 / 1.375**2
    )
    assert factor(basis, "gsa", seventy, waiting=1) == pytest.approx(
        1 + 0.8 + 0.8 * 0.64
    )
    assert factor(basis, "gsa", life(71 * 12, rating=5)) == pytest.approx(1.64)
    assert factor(basis, "gsa", life(71 * 12 + 1)) == 1


@pytest.mark.parametrize(
    ("share", "rating", "income"),
    [(1, 0, 7755.00), (1, -2, 7164.66), (0.8, 0, 7142.13), (0.8, -2, 6633.51)],
)
def test_incomes_of_the_tontine_with_bequest(share, rating, income):
    """Donnelly (2018), recomputed to the penny: age 70, 100,000, S1PMA, 2%."""
    basis = Basis(interest=D("0.02"), tables=(read_table("soa:2386"),))
    assert (
        round(100_000 / factor(basis, "dgn", life(840, rating=rating), share), 2)
        == income
    )


def test_each_sex_improves_by_its_own_scale():
    scales = tuple(
        Improvement(name="s", first_age=70, first_year=2020, rates=[[rate]])
        for rate in ("0.1", "0.5")
    )
    rates = Mortality(
        Basis(interest=0, tables=(table("0.1"),), improvements=scales, base_year=2019)
    )
    assert [rates.yearly_rate(female, 70, 2020) for female in (False, True)] == [
        D("0.09"),
        D("0.05"),
    ]

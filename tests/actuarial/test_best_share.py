import numpy as np
import pytest

from ledger.actuarial.best_share import Saver, standard_force

LINE = "best-share --age 65 --risk-aversion 5 --bequest-motive 3"


def saver(aversion, motive, force=standard_force):
    return Saver(65, force, aversion, motive, 0.05, 0.05, 0.085, 0.2)


def test_log_utility_with_a_constant_force_by_hand():
    # M = λ / (ρ + λ) and M₂ = M², so κ = λ/ρ, and the share is (1 − bρ) / (1 + bλ).
    constant = saver(1, 4, lambda ages: np.full(np.shape(ages), 0.2))
    assert constant.best_share == pytest.approx(0.8 / 1.8, abs=1e-4)


def test_the_two_methods_meet_at_log_utility():
    assert [
        saver(aversion, 3).best_share for aversion in (0.999, 1.001)
    ] == pytest.approx([0.6614] * 2, abs=0.002)


def test_the_extremes():
    assert saver(5, 0).best_share == 1
    assert saver(1, 20.1).best_share == 0


def test_the_command(tontine, data):
    (row,) = data(LINE)
    assert (row["best_share"], row["risky_part"]) == (0.8234, 0.175)
    ages = np.arange(20, 120)
    q = -np.expm1(-0.00022 - 2.7e-6 * 1.124**ages * 0.124 / np.log(1.124))
    tontine.write(
        "t.csv",
        "age,q\n"
        + "".join(f"{age},{rate:.9f}\n" for age, rate in zip(ages, q, strict=True)),
    )
    page = tontine(f"{LINE} --table t.csv --format html").stdout
    assert "82.3%" in page and page.count("<figure>") == 2
    assert "--risk-aversion" in tontine(f"{LINE} --risk-aversion nan", 2).stderr

"""Which unsent payments a close finds not to be due, called directly."""

import numpy as np
import pytest

from ledger.close import unpaid
from ledger.close.columns import NOTHING, Columns
from ledger.close.restatement import rerun
from ledger.events.close import Unpaid
from tests.close.by_hand import HandPool, member


def history(paid_in, *closes):
    """One member, with nothing at stake. Each close is its payments, and may hold their death."""
    pool, periods = HandPool(member(0)), []
    for number, payments in enumerate(closes):
        period = pool.period(
            contributions=[] if number else [(0, paid_in)],
            deaths=[0] if payments.get("dies") else [],
        )
        paid = {
            f"bequest.{name}": np.array([-amount])
            for name, amount in payments.items()
            if name != "dies"
        }
        periods.append((period, Columns(1, paid)))
        pool.number += 1
    return periods


def not_covered(periods, *unsent, corrected=9):
    found = unpaid.uncovered(
        NOTHING, periods, unpaid.as_payments(unsent), np.array([corrected])
    )
    return unpaid.as_entries(found)


def test_taking_out_a_lump_sum_leaves_enough_for_the_incomes():
    periods = history(1000, {"lump_sums": 4000, "income": 100}, {"income": 100})
    lump_sum, *incomes = (
        Unpaid(0, "lump_sums", 0, 4000),
        Unpaid(0, "income", 0, 100),
        Unpaid(1, "income", 0, 100),
    )
    assert not_covered(periods, lump_sum, *incomes) == [lump_sum]


@pytest.mark.parametrize(("corrected", "stopped"), [(0, False), (1, False), (2, True)])
def test_only_the_members_own_facts_corrected_since_its_close_stop_a_pension(
    corrected, stopped
):
    income = Unpaid(1, "income", 0, 100)
    found = not_covered(history(60, {}, {"income": 100}), income, corrected=corrected)
    assert found == ([income] if stopped else [])


def test_an_estate_payment_is_too_large_once_a_later_one_overpaid():
    periods = history(1000, {}, {"dies": True, "estate_paid": 1000}, {"estate_paid": 5})
    waiting = Unpaid(1, "estate_paid", 0, 1000)
    assert not_covered(periods, waiting) == [waiting]
    assert not_covered(periods[:2], waiting) == []


def test_a_payment_is_to_the_wrong_person_only_from_the_close_that_ends_the_account():
    period = history(1000, {}, {"dies": True})[1][0]
    entries = [
        Unpaid(close, movement, 0, 9)
        for close in (0, 1)
        for movement in ("estate_paid", "income")
    ]
    found = unpaid.to_the_wrong_person(
        unpaid.as_payments(entries), period.roster, period.after.calendar
    )
    assert unpaid.as_entries(found) == [
        Unpaid(0, "estate_paid", 0, 9),
        Unpaid(1, "income", 0, 9),
    ]


def test_what_was_never_paid_stays_in_the_account():
    [(period, paid)] = history(1000, {"lump_sums": 400, "income": 100})
    never = unpaid.as_payments([Unpaid(0, "lump_sums", 0, 400)])[0]
    assert rerun(NOTHING, [(period, unpaid.really_paid(paid, never))]).columns[
        "bequest"
    ].tolist() == [900]

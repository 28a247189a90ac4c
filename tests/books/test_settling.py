"""Money that settles an account is compared with what the account holds. Every figure is worked by hand."""

import pytest

from tests.payments.paying import HEIR, all_payable, pay, tag

WARNED = "[more-than-is-due]"


@pytest.fixture
def cost(tontine):
    """The operator owes the pool 9,990.00: C's bequest account, paid to an heir and written off."""
    pay(all_payable(tontine, rule="survivor"))
    tontine("record death --member C --date 2024-01-10")
    tontine(f"record payee --member C --name Heir --iban {HEIR}")
    tontine("close")
    pay(tontine)
    tontine("retract death C --reason Alive")
    tontine("close")
    tontine(f"claim write-off {tag(tontine)}202401-E3 --reason Spent")
    tontine("close")
    return tontine


def test_a_settlement_with_nothing_to_settle(tontine):
    told = tontine.paying()("record settlement --date 2024-01-02 --amount 40000").stderr
    assert (
        "This is 40,000.00 into the bank, but Equity:Corrections calls for nothing."
        in told
    )
    assert (
        WARNED
        not in tontine("record settlement --date 2024-01-03 --amount -40000").stderr
    )


def test_a_settlement_may_not_pass_the_account_or_run_against_it(cost):
    def told(amount, more="--dry-run"):
        return cost(
            f"record settlement --date 2024-04-02 --amount {amount} {more}"
        ).stderr

    assert WARNED not in told(9990)
    assert "calls for 9,990.00 into the bank" in told(9990.01)
    assert "This is 1.00 out of the bank" in told(-1)
    assert WARNED not in told(9000, "--reference S1")
    assert "calls for 990.00 into the bank" in told(991)
    assert WARNED not in told(9990, "--reference S1 --restate --reason Typo")


def test_the_rows_of_a_file_count_together(cost):
    rows = "date,amount", "2024-04-02,5000", "2024-04-03,5000"
    assert "This is 10,000.00 into" in cost.load("settlements", *rows).stderr


def test_fees_and_deductions(tontine):
    pay(all_payable(tontine, terms='fee = "1.2%"'))
    tontine("record deduction A --date 2024-01-01 --rate 20%")
    tontine("close")  # fees of 99.90, 2 × 24.98 and 2 × 9.99
    pay(tontine)
    for kind, held, more in (
        ("fee-drawing", "169.84", "169.85"),
        ("remittance", "20.00", "20.01"),
    ):
        record = f"record {kind} --date 2024-02-05 --dry-run --amount"
        assert WARNED not in tontine(f"{record} {held}").stderr
        assert f"calls for {held} out of the bank" in tontine(f"{record} {more}").stderr

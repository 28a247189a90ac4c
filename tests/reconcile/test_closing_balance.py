"""The opening close leaves 170.00 in the bank. On 2 January 150.00 goes out and 500.00 comes in: 520.00."""

import re


def told(tontine, paid, *rows, options="", status=0):
    first = f"2024-01-02,{paid['file']},-150,20", "2024-01-02,IN-9,500,520"
    tontine.write(
        "bank.csv", "\n".join(["date,reference,amount,balance", *first, *rows])
    )
    return tontine(f"reconcile bank bank.csv {options}", status).stderr


def test_the_balances_agree_whatever_comes_later(tontine, paid):
    tontine("record bank-charge --date 2024-01-03 --amount 6")
    tontine("close")
    assert "on 2024-01-02 is 520.00, and so is the ledger's." in told(tontine, paid)


def test_a_gap_is_told_and_is_no_failure(tontine, paid):
    tontine("record settlement --date 2024-01-01 --amount 40000")
    said = told(tontine, paid)
    assert "is 520.00, and the ledger's is 40,520.00: 40,000.00 more." in said
    assert said.endswith("0 differences.\n")


def test_late_news_counts_from_its_own_day_and_a_trade_may_be_on_its_way(tontine, paid):
    tontine("close")  # buys 500.00 and sells 170.00
    tontine("record bank-charge --date 2024-01-31 --amount 6")
    assert (
        "is 514.00, and the ledger's is 184.00: 330.00 less. That is the sum of the trades of 2024-01-31"
        in told(tontine, paid, "2024-01-31,FEE,-6,514")
    )


def test_a_contribution_counts_as_it_now_stands_whichever_close_corrected_it(
    tontine, paid
):
    def ledgers(row):
        said = told(tontine, paid, row, options="--ignore FEE")
        return re.search(r"the ledger's is ([\d,.-]+):", said)[1]

    sum_of = "record contribution --member C --reference OLD --date 2023-12-01 --amount"
    restate = "--restate --reason Late"
    tontine(f"{sum_of} 30 {restate}")
    assert ledgers("2024-01-30,FEE,-1,519") == "550.00"
    tontine("close")  # buys 530.00 and sells 170.00
    assert ledgers("2024-01-30,FEE,-1,519") == "550.00"
    assert ledgers("2024-01-31,FEE,-1,519") == "190.00"
    tontine(f"{sum_of} 45 {restate}")
    assert ledgers("2024-01-30,FEE,-1,519") == "565.00"
    assert ledgers("2024-01-31,FEE,-1,519") == "205.00"


def test_a_balance_in_doubt_or_out_of_range_is_not_compared(tontine, paid):
    assert "ledger's" not in told(tontine, paid, "2024-01-31,FEE,-6,999", status=1)
    assert "ledger's" not in told(
        tontine, paid, "2024-01-31,FEE,-6,514", options="--to 2024-01-15"
    )

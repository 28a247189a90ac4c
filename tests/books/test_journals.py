"""The books balance at every close, agree with `balances`, and pass other people's checkers."""

import subprocess
from collections import Counter
from decimal import Decimal

import pytest
from beancount import loader
from beancount.ops import validation

from tests.programs import needs
from tests.support import Tontine


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """A year with fees, two funds, a late death, a wrong price, a bounced contribution and a returned payment."""
    tontine = Tontine(tmp_path_factory.mktemp("books"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tontine.folder)
        tontine.example("--members 25 --years 1", close=False)
        tontine("record member --member 'a b:c' --birth-date 1950-01-01 --sex F")
        tontine(
            "record contribution --member 'a b:c' --date 2020-02-10 --amount 5000 --reference BOUNCES"
        )
        tontine("close --through 2020-06-30")
        paid = next(
            row for row in tontine.rows("payments --date 2020-07-01") if row["iban"]
        )
        tontine(f"payment returned {paid['reference']} --date 2020-07-03")
        tontine(f"record death --member {paid['member_id']} --date 2020-03-05")
        tontine(f"payment cancel {paid['reference']}")
        tontine("retract contribution BOUNCES --reason Bounced")
        price = [
            row for row in tontine.rows("list prices") if row["date"] <= "2020-06-30"
        ][-1]
        higher = Decimal(price["price"]) + 1
        tontine(
            f"record price --fund {price['fund']} --date {price['date']} --price {higher} --restate --reason Typo"
        )
        tontine("close --through 2020-09-30")
        tontine("record write-off --member 'a b:c' --date 2020-10-05 --amount 10")
        tontine("close --through 2020-12-31")
    return tontine


def trial_balance(tontine, options=""):
    return {
        row["account"]: Decimal(row["balance"])
        for row in tontine.rows(f"trial-balance {options}")
    }


def bean_check(file):
    """The errors that bean-check would print."""
    _, errors, _ = loader.load_string(
        file.read_text(), extra_validations=validation.HARDCORE_VALIDATIONS
    )
    return " ".join(error.message for error in errors)


def test_a_month_by_hand(tontine):
    tontine.paying(terms='fee = "1.2%"')("payments --format csv --date 2024-01-02")
    tontine(
        "record return --fund cash --date 2024-01-31 --return 10% --restate --reason Typo"
    )
    tontine("record contribution --member A --date 2024-02-05 --amount 7")
    tontine("close")
    # 169,830.00 grows to 186,813.00, and pays fees of 109.89, 2 × 27.47 and 2 × 10.99, and 170.00 of income.
    books = trial_balance(tontine)
    assert books.pop("Liabilities:Members:Tontine") + books.pop(
        "Liabilities:Members:Bequest"
    ) == Decimal("-186456.19")
    assert {account: str(balance) for account, balance in books.items() if balance} == {
        "Assets:Funds:Cash": "186456.19",
        "Assets:Bank": "383.81",
        "Liabilities:ReceivedNotDealt": "-7.00",
        "Liabilities:PaymentsDue": "-190.00",
        "Liabilities:Fees": "-186.81",
    }
    [deal] = tontine.rows("dealing")
    assert (deal["action"], deal["amount"], deal["before"]) == (
        "sell",
        "356.81",
        "186813.00",
    )


def test_the_books_agree_with_the_balances_at_every_close(eventful):
    closes, corrections = eventful.rows("closes"), 0
    for close in closes:
        books = trial_balance(eventful, at := f"--at {close['close_date']}")
        members = eventful.rows(f"balances {at}")
        tontine, bequest, owing = (
            sum(Decimal(row[n]) for row in members)
            for n in ("tontine", "bequest", "owing")
        )
        corrections += Decimal(close["corrections_account"])
        assert sum(books.values()) == 0
        assert [
            books[f"Liabilities:Members:{name}"] for name in ("Tontine", "Bequest")
        ] == [
            -tontine,
            -bequest,
        ]
        assert (books["Assets:Owing"], books["Equity:Corrections"]) == (
            owing,
            -corrections,
        )
        assert (
            sum(amount for name, amount in books.items() if ":Funds:" in name)
            == tontine + bequest
        )
    assert len(closes) == 13
    assert corrections and owing


@pytest.mark.parametrize("options", ["", "--by-member", "--from 2020-07-15"])
def test_bean_check_accepts_the_export_and_would_find_a_penny(
    eventful, tmp_path, options
):
    file = tmp_path / "pool.beancount"
    eventful(f"books --format beancount {options} --output {file}")
    assert bean_check(file) == ""
    with file.open("a") as more:
        more.write(
            '\n2020-11-15 * "Stray"\n  Assets:Bank 0.01 GBP\n  Equity:Corrections -0.01 GBP\n'
        )
    assert "Balance failed" in bean_check(file)


@pytest.mark.parametrize("options", ["", "--by-member", "--from 2020-07-15"])
def test_hledger_accepts_the_export(eventful, options):
    journal = eventful(f"books --format hledger {options}").stdout_bytes
    checked = subprocess.run(
        [needs("hledger"), "-f-", "check", "--strict"],
        input=journal,
        capture_output=True,
    )
    assert (checked.returncode, checked.stderr) == (0, b"")


@pytest.mark.parametrize("options", ["", "--from 2020-07-15"])
def test_the_csv_journals_sum_to_the_trial_balance(eventful, options):
    sums = Counter()
    for row in eventful.rows(f"books {options}"):
        sums[row["account"]] += Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
    assert {name: sums[name] for name in trial_balance(eventful)} == trial_balance(
        eventful
    )

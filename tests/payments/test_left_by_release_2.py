"""What release 2 left half put right is finished once, and never made worse. The fixture's script has the history."""

import shutil

import pytest

from tests.payments.paying import HEIR, books, pay, tag
from tests.support import ROOT

RESTATE = "--restate --reason Checked"


@pytest.fixture
def pool(tontine):
    shutil.copy(ROOT / "fixtures/left-by-release-2/pool.db", tontine.ledger)
    tontine("upgrade")
    tontine("pay --format csv --no-file-sent-since")
    yield tontine
    tontine("audit replay")


def test_a_set_off_that_went_back_into_the_account_is_not_paid_out_as_well(pool):
    told = pool(f"record return --fund cash --date 2024-01-31 --return 1% {RESTATE}")
    assert "set off" not in told.stderr
    assert pay(pool) == {}


def test_a_reclaim_whose_death_was_retracted_is_undone_by_the_next_pay(pool):
    """C has had 20 deducted four times."""
    assert books(pool)["Liabilities:Deductions:Tax"] == "-80.00"


def test_a_recovery_that_names_no_payee_is_asked_about_before_it_goes_back(pool):
    told = pool(f"record death B --date 2024-01-05 {RESTATE}").stderr
    assert "Nothing says which of" in told and "500.00" in told
    whole = tag(pool) + "202401-E2"
    pool(f"payment undo {whole} --step recovered --reason Hers")
    pool(f"claim recover {whole}B --amount 500")
    for heir in "son", "daughter":
        pool(
            f"record payee B --payee {heir} --name {heir} --share 50% --iban {HEIR} {RESTATE}"
        )
    pool("close")
    sent = [row for row in pay(pool).values() if row["member_id"] == "B"]
    # The 200 of income that B was sent after his death comes off the 500.
    assert [(row["name"], row["amount"]) for row in sent] == [("daughter", "300.00")]

"""`tontine pay`: one file for all that is ready, and never history again."""

import json
from pathlib import Path

import pytest

from tests.payments.paying import all_payable, books, due, paid, pay, tag
from tests.support import IBANS, Tontine, freeze_time


def test_one_file_holds_what_is_ready_of_every_close(tontine):
    assert paid(tontine.paying()) == {"202312-I1": "100.00", "202312-I2": "50.00"}
    tontine("close")
    tontine(f"member update C --iban {IBANS[2]} --reason New")
    assert list(paid(tontine)) == ["202312-I3", "202401-I1", "202401-I2", "202401-I3"]
    assert paid(tontine) == due(tontine) == {}
    files = [
        (row["reference"][4:], row["total"]) for row in tontine.rows("payment files")
    ]
    assert files == [("202312-F1", "150.00"), ("202401-F1", "190.00")]
    tontine(f"payment returned {tag(tontine)}202401-F1")
    assert len(due(tontine)) == 4
    assert books(tontine)["Liabilities:PaymentsDue"] == "-190.00"


@pytest.mark.parametrize(
    "options", ["", "--close 2024-02-29", "--close 2024-01-31 --close 2024-02-29"]
)
def test_history_is_not_paid_unless_it_is_named(tontine, options):
    tontine.paying()("close --through 2024-02-29")
    told = tontine.refused(f"pay --format csv {options}")
    assert "2023-12-31" in told
    assert "[earlier-close-unpaid]" in told
    assert list(paid(tontine, "--close 2023-12-31")) == ["202312-I1", "202312-I2"]
    tontine("payment paid --through 2024-01-31")
    assert list(paid(tontine)) == ["202402-I1", "202402-I2"]
    assert list(due(tontine)) == [
        "202312-I3",
        "202402-I3",
    ]  # what a file left waiting was not swept up


def test_the_first_file_after_a_parallel_run_holds_only_the_new_month(tontine):
    all_payable(tontine)("payment paid --close 2023-12-31 --elsewhere")
    tontine("close")
    tontine("payment paid --close 2024-01-31 --elsewhere")
    tontine("close")
    assert list(paid(tontine)) == ["202402-I1", "202402-I2", "202402-I3"]
    assert (
        tontine.rows("payment summary --member A --to 2024-01-31")[0]["gross"]
        == "200.00"
    )


def test_a_member_whom_the_old_system_missed_stays_due(tontine):
    all_payable(tontine)("payment paid --close 2023-12-31 --elsewhere --except B")
    assert paid(tontine) == {"202312-I2": "50.00"}


def test_paid_through_leaves_an_estate_without_a_payee_and_whoever_is_on_hold(tontine):
    tontine.paying()("record death --member C --date 2024-01-10")
    tontine("close")
    tontine("hold B --reason Query")
    assert (
        "the estate has no payee" in tontine("payment paid --through 2024-01-31").stderr
    )
    assert list(due(tontine)) == ["202312-I2", "202401-I2", "202401-E3"]


def test_repeating_never_writes_over_a_file_and_a_copy_is_the_same(tontine):
    with freeze_time("2024-01-02 09:00"):
        tontine.paying()("pay --format pain.001 --output pay.xml")
    first = Path("pay.xml").read_bytes()
    assert "is as it was" in tontine("pay --format pain.001 --output pay.xml").stderr
    Path("pool.toml").write_text(
        Path("pool.toml").read_text().replace("Test Pool", "Renamed")
    )
    tontine("amend pool.toml --from 2024-01-31")
    tontine(f"pay --format pain.001 --output copy.xml --again {tag(tontine)}202312-F1")
    assert Path("pay.xml").read_bytes() == Path("copy.xml").read_bytes() == first
    assert books(tontine)["Assets:Bank"] == "20.00"


def test_nothing_is_issued_by_a_dry_run_or_to_a_place_that_cannot_be_written(tontine):
    listed = tontine.paying()("pay --format pain.001 --output pay.xml --dry-run").stdout
    assert "Alma Reed" in listed
    assert IBANS[0] not in listed
    tontine.refused("pay --format csv --output no/such/folder.csv")
    assert tontine.rows("payment files") == []
    assert not Path("pay.xml").exists()


def test_a_run_that_passes_a_limit_makes_several_files_with_rising_serials(tontine):
    all_payable(tontine, "first_serial = 41\n[payments]\nper_file = 2\n")(
        "pay --format csv --output pay.csv"
    )
    assert [
        len(Path(name).read_text().splitlines()) - 1
        for name in ("pay.csv", "pay-2.csv")
    ] == [2, 1]
    files = [(row["serial"], row["total"]) for row in tontine.rows("payment files")]
    assert files == [("41", "150.00"), ("42", "20.00")]
    tontine("close")
    assert list(paid(tontine)) == [
        "202401-I1",
        "202401-I2",
    ]  # standard output takes one file
    assert list(paid(tontine)) == ["202401-I3"]


def test_a_small_total_waits_until_it_has_grown(tontine):
    all_payable(tontine, "[payments]\nminimum = 120\n")
    assert paid(tontine) == {}
    assert "3 payments waiting (below the minimum)" in tontine("status").stdout
    assert set(due(tontine).values()) == {("waiting", "below the minimum")}
    tontine("close")
    assert paid(tontine) == {"202312-I1": "100.00", "202401-I1": "100.00"}


@pytest.mark.parametrize(
    ("day", "code"),
    [
        ("2024-01-01", "pay-day-past"),
        ("2024-01-06", "pay-day-not-banking-day"),
        ("2062-01-03", "pay-day-far-ahead"),
    ],
)
@freeze_time("2024-01-02")
def test_a_doubtful_day_is_warned_of_first(tontine, day, code):
    first, summary, *_ = tontine.paying()(
        f"pay --format pain.001 --date {day}"
    ).stderr.splitlines()
    assert code in first
    assert f"to be paid on {day}" in summary


def test_a_backup_issues_nothing_until_the_operator_says_that_no_file_was_sent(tontine):
    tontine.paying()("backup copy.db")
    restored = Tontine(tontine.folder, "restored.db")
    restored("restore copy.db")
    assert "[ledger-from-backup]" in restored.refused("pay --format csv")
    assert "[ledger-from-backup]" in restored("payments --format csv --dry-run").stderr
    assert "restored" in restored("status").stdout
    assert len(pay(restored, "--no-file-sent-since")) == 2
    assert pay(restored) == {}


def test_status_gives_what_is_unpaid_for_how_long_and_the_next_review(tontine):
    paid(tontine.paying(terms="income_review_month = 6"))
    with freeze_time("2024-02-10"):
        assert json.loads(tontine("status --format json").stdout)["unpaid"] == [
            {"close": "2023-12-31", "days": 41, "total": "20.00"}
        ]
    assert (
        "2024-06-30, which changes the payment for July 2024"
        in tontine("status").stdout
    )

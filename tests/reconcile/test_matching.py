"""Each way in which the bank or the custodian can disagree with the ledger."""

import csv
import io
from datetime import UTC, datetime

import pytest

from ledger.history.references import shortened
from tests.reconcile.camt import detail, document, entry, notification, statement


def findings(tontine, line, expected):
    printed = tontine(
        f"reconcile {line} --format csv", status=int(bool(expected))
    ).stdout
    return list(csv.DictReader(io.StringIO(printed)))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("{a},-100 {b},-50 IN-9,500", []),
        ("{file},-150 IN-9,500", []),
        ("{file},-149.99 IN-9,500", [("differs", "{file}")]),
        ("{a},-100 IN-9,500", [("missing", "{b}")]),
        ("{file},-150", [("missing", "IN-9")]),
        ("{a},-100.01 {b},-50 IN-9,500", [("differs", "{a}")]),
        ("{file},-150 IN-9,50", [("differs", "IN-9")]),
        ("{a},-100 {a},-100 {b},-50 IN-9,500", [("duplicate", "{a}")]),
        ("{file},-150 {file},-150 IN-9,500", [("duplicate", "{file}")]),
        ("{file},-150 IN-9,500 IN-9,500", [("duplicate", "IN-9")]),
        ("{file},-150 IN-9,500 {b},50", [("returned", "{b}")]),
        ("{file},-150 IN-9,500 IN-9,-500", [("returned", "IN-9")]),
        ("{file},-150 IN-9,500 {c},-20", [("unmatched", "{c}")]),
        ("{file},-150 IN-9,500 IN-99,500", [("unmatched", "IN-99")]),
        ("{file},-150 Finch/in-9,500", []),
        ("{file},-150 PAYMENTIN9,500", []),
        ("{file},-150 IN-91,500", [("unmatched", "IN-91"), ("missing", "IN-9")]),
        ("{file},-150 Finch/c,500", []),
        ("{file},-150 IN-9,500 IN-9,500 IN-9,-500", []),
        ("{file},-150 {a},100 {a},-100 IN-9,500", []),
        ("{file},-150 {file},-150 {file},150 IN-9,500", []),
        ("{short},-100 {b},-50 IN-9,500", []),
    ],
)
def test_a_bank_sheet(tontine, paid, lines, expected):
    rows = [
        f"2024-01-02,{line}"
        for line in lines.format(**paid, short=shortened(paid["a"])).split()
    ]
    tontine.write("bank.csv", "\n".join(["date,reference,amount", *rows]))
    found = [
        (row["result"], row["reference"])
        for row in findings(tontine, "bank bank.csv", expected)
    ]
    assert found == [
        (result, reference.format(**paid)) for result, reference in expected
    ]


def test_a_return_that_the_bank_never_made_is_found(tontine, paid):
    tontine(f"payment returned {paid['b']} --date 2024-01-02")
    tontine.write(
        "bank.csv",
        f"date,reference,amount\n2024-01-02,{paid['file']},-150\n2024-01-02,IN-9,500",
    )
    [row] = findings(tontine, "bank bank.csv", True)
    assert (row["result"], row["reference"], row["ledger"]) == (
        "missing",
        paid["b"],
        "50.00",
    )


def sheet(tontine, *rows, options=""):
    tontine.write("bank.csv", "\n".join(["date,reference,amount", *rows]))
    return results(tontine, f"bank.csv {options}")


def results(tontine, line):
    run = tontine(f"reconcile bank {line} --format csv", status=None)
    rows = list(csv.DictReader(io.StringIO(run.stdout)))
    assert run.exit_code == bool(rows), run.stderr
    return [(row["result"], row["note"]) for row in rows]


def test_one_credit_cannot_be_both_a_return_and_a_repayment(tontine, paid):
    tontine(f"payment returned {paid['b']} --date 2024-01-02")
    tontine(
        "record repayment --member B --date 2024-01-02 --amount 50 --reference BACK"
    )
    rows = (
        f"2024-01-02,{row}"
        for row in (f"{paid['file']},-150", "IN-9,500", f"{paid['b']} BACK,50")
    )
    assert sheet(tontine, *rows) == [
        ("missing", "repayment recorded, but not on the statement")
    ]


@pytest.mark.parametrize(
    ("lines", "advised"),
    [
        ("{file},-150 {a},100", True),
        ("{a},100 {b},50", False),  # no sign anywhere
        ("{a},100 IN-9,-500", False),  # every sign the wrong way round
        ("{file},-150 {file},-150 {a},100", False),
    ],
)
def test_a_return_is_advised_only_where_it_cannot_pay_twice(
    tontine, paid, lines, advised
):
    found = sheet(
        tontine, *(f"2024-01-02,{line}" for line in lines.format(**paid).split())
    )
    assert any(result == "returned" for result, _ in found)
    assert any("payment returned" in note for _, note in found) == advised


def test_last_months_receipt_does_not_stand_for_this_months(tontine, paid):
    [(result, note)] = sheet(tontine, "2024-02-02,IN-9,500")
    assert (result, "further one" in note) == ("unmatched", True)
    tontine(
        "record contribution --member C --date 2024-02-02 --amount 500 --reference IN-9"
    )
    assert sheet(tontine, "2024-02-02,IN-9,500") == []


def test_the_operators_own_entries_match_by_reference_or_by_amount(tontine, paid):
    rows = [
        "2024-01-20,Account fee,-5",
        "2024-01-20,Interest,0.25",
        "2024-01-25,To operator DRAW-1,-30",
    ]
    assert (
        "record bank-charge --date 2024-01-20 --amount 5.00"
        in sheet(tontine, *rows)[0][1]
    )
    tontine("record bank-charge --date 2024-01-20 --amount 5")
    tontine("record bank-interest --date 2024-01-21 --amount 0.25")
    tontine("record fee-drawing --date 2024-01-20 --amount 30 --reference DRAW-1")
    assert sheet(tontine, *rows) == []
    assert [result for result, _ in sheet(tontine, *rows[1:])] == ["missing"]
    again = "2024-02-20,To operator DRAW-1,-30"
    assert [result for result, _ in sheet(tontine, again)] == ["unmatched"]
    tontine("record fee-drawing --date 2024-02-20 --amount 30 --reference DRAW-1")
    assert sheet(tontine, *rows, again) == []


CHARGES = "<Chrgs><Rcrd><Amt>0.40</Amt><ChrgInclInd>true</ChrgInclInd></Rcrd></Chrgs>"
REVERSAL = "<RvslInd>true</RvslInd>"
PAGE = "<StmtPgntn><PgNb>{}</PgNb><LastPgInd>{}</LastPgInd></StmtPgntn>"


def camt_cases(a, b):
    came, to_a, to_b = entry(500, "IN-9"), entry(-100, a), entry(-50, b)
    whole = statement(170, 520, came, to_a, to_b)
    first = statement(
        170, 670, came, codes=("OPBD", "ITBD"), more=PAGE.format(1, "false")
    )
    second = statement(
        670, 520, to_a, to_b, codes=("ITBD", "CLBD"), more=PAGE.format(2, "true")
    )
    batch = entry(-150.4, detail(a, -100), detail(b, -50), more=CHARGES)
    yield [whole, whole], []
    yield (
        [statement(170, 520, came, to_a, to_b, entry(-1, "X", status="<Cd>PDNG</Cd>"))],
        [],
    )
    yield [statement(170, 520.01, came, to_a, to_b)], ["does not add up"]
    yield [statement(170, 520, came, entry(-150, a, b))], []
    yield (
        [statement(170, 521, came, entry(-149, a, b))],
        ["unmatched", "missing", "missing"],
    )
    yield [statement(170, 519.6, came, batch)], ["unmatched"]
    yield (
        [statement(170, 519.6, came, to_a, entry(-50.4, b, more=CHARGES))],
        ["unmatched"],
    )
    yield (
        [statement(170, 520, came, to_a, to_b, to_a, entry(100, a, more=REVERSAL))],
        [],
    )
    yield [second, first], []
    yield [first], ["gap", "missing", "missing"]
    yield [second], ["gap", "missing"]
    yield [whole, statement(20, 20, day="2024-01-04")], ["gap"]
    elsewhere = statement(150, 0, to_a, to_b, account="GB33BUKB20201555555555")
    yield (
        [statement(170, 670, came), elsewhere],
        ["other account", "missing", "missing"],
    )
    yield [notification(to_a)], []
    yield [notification(to_a), whole], []


def test_camt(tontine, paid):
    for case, (statements, expected) in enumerate(camt_cases(paid["a"], paid["b"])):
        tontine.write("bank.xml", document(*statements))
        assert (case, [result for result, _ in results(tontine, "bank.xml")]) == (
            case,
            expected,
        )


def test_camt_entities_are_not_expanded(tontine, paid):
    tontine.write("bank.xml", '<!DOCTYPE d [<!ENTITY a "170.00">]>' + document("&a;"))
    assert "entit" in tontine.refused("reconcile bank bank.xml")


def test_a_restored_ledger_is_cleared_only_by_a_statement_that_covers_the_gap(
    tontine, paid
):
    tontine("backup copy.db")
    tontine.ledger = str(tontine.folder / "restored.db")
    tontine("restore copy.db")
    today = datetime.now(UTC).date()

    def said(rows, options=""):
        tontine.write(
            "bank.csv", f"date,reference,amount\n2024-01-02,{paid['file']},-150\n{rows}"
        )
        return tontine(f"reconcile bank bank.csv {options}", status=None).stderr

    assert "issues no payments until" in said("2024-01-02,IN-9,500")
    assert "issues no payments until" in said(
        f"2024-01-02,IN-9,500\n{today},{paid['c']},-20"
    )
    assert "can issue payments again" in said(
        "2024-01-02,IN-9,500", f"--to {today} --dry-run"
    )
    assert "can issue payments again" in said("2024-01-02,IN-9,500", f"--to {today}")
    assert "backup" not in said("2024-01-02,IN-9,500")


@pytest.mark.parametrize(
    ("value", "options", "difference"),
    [
        ("169830.00", "", None),
        ("169829.99", "", "-0.01"),
        ("169829.99", "--tolerance 0.01", None),
    ],
)
def test_a_custodians_valuation(tontine, paid, value, options, difference):
    tontine.write("funds.csv", f"Fund,Value\ncash,{value}\n")
    [row] = findings(tontine, f"funds funds.csv {options}", difference)
    assert (row["ledger"], row["result"]) == (
        "169830.00",
        "differs" if difference else "matched",
    )
    assert difference in (None, row["difference"])


def test_a_file_that_a_restored_ledger_lacks_matches_what_is_marked_paid(tontine, paid):
    lost = f"2024-01-09,{paid['file'].removesuffix('1')}2,-20"
    [(result, note)] = sheet(tontine, lost)
    assert (result, "payment paid" in note) == ("unmatched", True)
    tontine(f"payment paid {paid['c']} --date 2024-01-09")
    assert sheet(tontine, lost) == []
    assert [result for result, _ in sheet(tontine, lost, lost)] == ["unmatched"]


def test_a_receipt_that_is_only_pending_is_missing(tontine, paid):
    rows = "2024-01-01,Posted,Sundry,-1\n2024-01-02,Pending,IN-9,500"
    tontine.write("bank.csv", f"Date,Status,Description,Amount\n{rows}")
    assert ("missing", "contribution recorded, but not on the statement") in results(
        tontine, "bank.csv"
    )


@pytest.mark.parametrize(
    ("words", "command"),
    [
        ("RETURN ACCOUNT CLOSED {b}", "{b} --date 2024-01-02 --account-closed`"),
        ("RETURN ACCOUNT CLOSED", "REFERENCE --date 2024-01-02 --account-closed`"),
        ("RETURN {b}", "{b} --date 2024-01-02`"),
    ],
)
def test_a_return_from_a_closed_account_is_to_stop_it(tontine, paid, words, command):
    rows = (f"{paid['file']},-150", "IN-9,500", f"{words.format(**paid)},50")
    [(_, note)] = sheet(tontine, *(f"2024-01-02,{row}" for row in rows))
    assert f"`tontine payment returned {command.format(**paid)}" in note

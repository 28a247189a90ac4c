"""Each way in which the bank or the custodian can disagree with the ledger."""

import csv
import io

import pytest

CAMT = """<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version}"><BkToCstmrStmt><Stmt><Id>S1</Id>
<Bal><Tp><CdOrPrtry><Cd>OPBD</Cd></CdOrPrtry></Tp><Amt Ccy="GBP">170.00</Amt><CdtDbtInd>CRDT</CdtDbtInd>
<Dt><Dt>2024-01-01</Dt></Dt></Bal>
<Bal><Tp><CdOrPrtry><Cd>CLBD</Cd></CdOrPrtry></Tp><Amt Ccy="GBP">{closing}</Amt><CdtDbtInd>CRDT</CdtDbtInd>
<Dt><Dt>2024-01-31</Dt></Dt></Bal>{entries}</Stmt></BkToCstmrStmt></Document>"""
ENTRY = """<Ntry><Amt Ccy="GBP">{1}</Amt><CdtDbtInd>{2}</CdtDbtInd><Sts>{status}</Sts>
<BookgDt><Dt>2024-01-02</Dt></BookgDt><NtryDtls><TxDtls><Refs><EndToEndId>{0}</EndToEndId></Refs></TxDtls></NtryDtls></Ntry>"""


@pytest.fixture
def paid(tontine):
    """A's 100.00 and B's 50.00 were issued for 2 January, and C paid in 500.00."""
    tontine.paying()("payments --format csv --date 2024-01-02")
    tontine("record contribution --member C --date 2024-01-02 --amount 500 --reference IN-9")
    return {name.lower(): tontine.reference(name) for name in "ABC"} | {
        "file": tontine.reference("A")[:-2] + "F1"
    }


def findings(tontine, line, expected):
    printed = tontine(f"reconcile {line} --format csv", status=int(bool(expected))).stdout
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
    ],
)
def test_a_bank_sheet(tontine, paid, lines, expected):
    rows = [f"2024-01-02,{line}" for line in lines.format(**paid).split()]
    tontine.write("bank.csv", "\n".join(["date,reference,amount", *rows]))
    found = [(row["result"], row["reference"]) for row in findings(tontine, "bank bank.csv", expected)]
    assert found == [(result, reference.format(**paid)) for result, reference in expected]


def test_a_return_that_the_bank_never_made_is_found(tontine, paid):
    tontine(f"payment returned {paid['b']} --date 2024-01-02")
    tontine.write("bank.csv", f"date,reference,amount\n2024-01-02,{paid['file']},-150\n2024-01-02,IN-9,500")
    [row] = findings(tontine, "bank bank.csv", True)
    assert (row["result"], row["reference"], row["ledger"]) == ("missing", paid["b"], "50.00")


@pytest.mark.parametrize(("version", "status"), [("02", "BOOK"), ("08", "<Cd>BOOK</Cd>")])
@pytest.mark.parametrize(("closing", "expected"), [("520.00", []), ("520.01", ["does not add up"])])
def test_camt(tontine, paid, version, status, closing, expected):
    moves = [(paid["a"], "100.00", "DBIT"), (paid["b"], "50.00", "DBIT"), ("IN-9", "500.00", "CRDT")]
    entries = "".join(ENTRY.format(*move, status=status) for move in moves)
    entries += ENTRY.format("NOT-YET", "1.00", "DBIT", status=status.replace("BOOK", "PDNG"))
    tontine.write("bank.xml", CAMT.format(version=version, closing=closing, entries=entries))
    assert [row["result"] for row in findings(tontine, "bank bank.xml", expected)] == expected


def test_camt_entities_are_not_expanded(tontine, paid):
    bomb = CAMT.format(version="02", closing="&a;", entries="")
    tontine.write("bank.xml", bomb.replace("<Document", '<!DOCTYPE d [<!ENTITY a "170.00">]><Document'))
    assert "entit" in tontine.refused("reconcile bank bank.xml")


@pytest.mark.parametrize(
    ("value", "options", "difference"),
    [("169830.00", "", None), ("169829.99", "", "-0.01"), ("169829.99", "--tolerance 0.01", None)],
)
def test_a_custodians_valuation(tontine, value, options, difference):
    tontine.paying().write("funds.csv", f"Fund,Value\ncash,{value}\n")
    [row] = findings(tontine, f"funds funds.csv {options}", difference)
    assert (row["ledger"], row["result"]) == ("169830.00", "differs" if difference else "matched")
    assert difference in (None, row["difference"])

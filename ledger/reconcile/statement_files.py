"""Reading a bank's file: camt.053, or the rows of a spreadsheet."""

import re
import sys
from datetime import date
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException

from ledger.currency import Currency
from ledger.errors import BadInput, Problem, Refused
from ledger.facts import Field, Kind, Type
from ledger.intake.registers import read_facts
from ledger.intake.rows import ReadOptions
from ledger.intake.sheets.source import name_of, read_bytes
from ledger.reconcile.bank_statement import Statement, Transaction
from ledger.reconcile.formats.camt import read_camt

_TRANSACTIONS = Kind(
    "transactions",
    "transaction",
    (
        Field("date", Type.DATE, required=True),
        *(Field(name, Type.SIGNED) for name in ("amount", "credit", "debit", "balance")),
        *(Field(name, Type.TEXT) for name in ("direction", "reference", "description")),
    ),
    (),
)
_SIGNS = {
    **dict.fromkeys(("c", "cr", "crdt", "credit", "bij", "h"), 1),
    **dict.fromkeys(("d", "dr", "dbit", "debit", "af", "s"), -1),
}
_XML = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<")


def read_statements(file: Path, money: Currency, options: ReadOptions) -> list[Statement]:
    if str(file) != "-" and not file.is_file() and file.exists():
        raise Refused(f"{file} is not a plain file. Give the statement's file, or - for standard input.")
    if not _XML.match(_start_of(file)):
        return [_from_sheet(file, money, options)]
    try:
        statements = list(read_camt(read_bytes(file)))
    except DefusedXmlException:
        raise Refused(f"{name_of(file)} declares entities, which no bank statement does.") from None
    except (ParseError, LookupError, ValueError) as error:
        raise Refused(f"{name_of(file)} is not a sound camt.053 file: {error}. Download it again.") from None
    if not statements:
        raise Refused(f"{name_of(file)} is XML, but holds no camt.053 statement. Give one, or a CSV file.")
    return statements


def _start_of(file: Path) -> bytes:
    if str(file) == "-":
        stream = sys.stdin.buffer
        if not stream.seekable():
            return stream.peek(200)  # type: ignore[union-attr,no-any-return]
        start, at = stream.read(200), stream.tell()
        stream.seek(at - len(start))
        return start
    if not file.exists():
        return b""  # the reader has the words for that
    with file.open("rb") as content:
        return content.read(200)


def _from_sheet(file: Path, money: Currency, options: ReadOptions) -> Statement:
    read = read_facts(file, _TRANSACTIONS, money, options, ())
    if not {"amount", "credit", "debit"} & read.columns.keys():
        raise Refused(
            f"{read.source} has no amount column, nor credit and debit. Name it with --column amount=HEADING."
        )
    if not {"reference", "description"} & read.columns.keys():
        raise Refused(
            f"{read.source} has no reference or description column, so nothing could match. "
            "Name it with --column reference=HEADING."
        )
    statement, problems = Statement(read.source, notes=read.notes), list(read.problems)
    running: list[tuple[int, int, int, int]] = []  # line, balance, the sum of the amounts so far, its amount
    total = 0
    for line, *cells in zip(read.lines, *read.columns.values(), strict=True):
        row = {name: cell for name, cell in zip(read.columns, cells, strict=True) if cell is not None}
        amount = row.get("amount", abs(row.get("credit", 0)) - abs(row.get("debit", 0)))
        if "direction" in row and (sign := _SIGNS.get(row["direction"].casefold())):
            amount = sign * abs(amount)
        elif "direction" in row:
            problems.append(
                Problem(line, "direction", row["direction"], "direction", "is not credit or debit.")
            )
        elif not row.keys() & {"amount", "credit", "debit", "balance"}:
            problems.append(
                Problem(line, "amount", "", "blank amount", "is blank. Fill it in, or remove the row.")
            )
        statement.days.append(day := date.fromisoformat(row["date"]))
        if amount:
            references = (row["reference"],) if "reference" in row else ()
            statement.transactions.append(
                Transaction(day, money.decimal(amount), money.code, references, row.get("description", ""))
            )
        total += amount
        if "balance" in row:
            running.append((line, row["balance"], total, amount))
    if problems:
        raise BadInput(read.source, problems)
    # Banks list the oldest first or the newest first.
    forwards = [b[0] for a, b in pairwise(running) if b[1] - a[1] != b[2] - a[2]]
    backwards = [a[0] for a, b in pairwise(running) if a[1] - b[1] != (b[2] - b[3]) - (a[2] - a[3])]
    if forwards and backwards:
        line = min(forwards, backwards, key=len)[0]
        statement.faults.append(f"the balance on line {line} does not follow from the one before it")
    return statement

"""Reads back a payment file that the product wrote, in any of its formats, to the payments that it holds."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ledger.errors import BadInput
from ledger.facts import Field, Kind, Type
from ledger.facts.bank_account import Account
from ledger.payments.formats import bacs, nacha, plain_csv
from ledger.reconcile import iso20022
from ledger.reconcile.bank_file import BankFile, CutShort, Format
from ledger.reconcile.fixed_width import Record, records
from ledger.register.rows import ISSUED
from ledger.sheets.reader import read_facts


class Made(NamedTuple):
    """What a file's header says of its making, where the format has a place for that."""

    serial: int | None = None
    created: datetime | None = None
    of_day: int | None = None
    trace: int | None = None  # of its first entry
    form: str | None = None  # if it is not the format's usual version


class Line(NamedTuple):
    """One payment, as the bank was told to make it."""

    reference: str
    amount: Decimal
    account: Account
    day: date | None  # a Bacs file without labels has none
    made: Made = Made()


def _domestic(name: str, bank_code: str, number: str) -> Account:
    return Account(name, None, None, bank_code, number)


def _checked(lines: list[Line], total: Decimal | None) -> list[Line]:
    """A file that is cut short or edited would leave payments to be made again."""
    if total is None:
        raise CutShort
    if total != sum(line.amount for line in lines):
        raise ValueError("its payments do not add up to the total that it gives")
    return lines


def _nacha(file: BankFile) -> list[Line]:
    lines, day, made, total = list[Line](), None, Made(), None
    for record in records(file.text, 94):
        match record.text(1, 1):
            case "1":
                created = datetime.strptime(record.text(24, 33), "%y%m%d%H%M")
                of_day = nacha.MODIFIERS.index(record.text(34, 34))
                made = Made(record.figure(87, 94), created, of_day)
            case "5":
                day = datetime.strptime(record.text(70, 75), "%y%m%d").date()
            case "6" if record.text(2, 3) in ("22", "32"):
                to = _domestic(
                    record.text(55, 76), record.text(4, 12), record.text(13, 29)
                )
                amount = record.dollars(30, 39)
                if not lines:
                    made = made._replace(trace=record.figure(88, 94))
                lines.append(Line(record.text(40, 54), amount, to, day, made))
            case "9" if total is None:  # the rest are filler
                total = record.dollars(44, 55)
    return _checked(lines, total)


def _aba(file: BankFile) -> list[Line]:
    lines, day, total = [], None, None
    for record in records(file.text, 120):
        match record.text(1, 1):
            case "0":
                day = datetime.strptime(record.text(75, 80), "%d%m%y").date()
            case "1" if record.text(19, 19) == "5":  # a credit
                bsb = record.text(2, 8).replace("-", "")
                to = _domestic(record.text(31, 62), bsb, record.text(9, 17))
                lines.append(Line(record.text(63, 80), record.dollars(21, 30), to, day))
            case "7":
                total = record.dollars(31, 40)
    return _checked(lines, total)


def _cpa005(file: BankFile) -> list[Line]:
    lines, total, made, header = [], None, Made(), _CPA_HEADER.search(file.text)
    for record in records(file.text[header.start() if header else 0 :], 1464):
        if record.text(1, 1) == "A":
            created = datetime.strptime(record.text(26, 30), "%y%j")
            made = Made(record.figure(21, 24), created)
        elif record.text(1, 1) == "Z":
            total = record.dollars(47, 60)
        for start in range(24, 1464, 240) if record.text(1, 1) == "C" else ():
            part = Record(record.number, record.line[start : start + 240])
            if part.line.strip(" 0"):
                to = _domestic(part.text(81, 110), part.text(21, 28), part.text(29, 40))
                day = datetime.strptime(part.text(15, 19), "%y%j").date()
                amount = part.dollars(4, 13)
                lines.append(Line(part.text(151, 169), amount, to, day, made))
    return _checked(lines, total)


def _bacs(file: BankFile) -> list[Line]:
    lines, day, made, total = [], None, Made(), None
    # Labels and entries differ in width, and a file may have no line ends.
    for number, found in enumerate(re.finditer(r"[A-Z].{,79}|\d.{,99}", file.text), 1):
        record = Record(number, found[0])
        match record.text(1, 4):
            case "VOL1":
                made = Made(record.figure(5, 10))
            case "HDR1":
                created = datetime.strptime(record.text(43, 47), "%y%j")
                made = made._replace(created=created)
            case "UHL1":
                processed = datetime.strptime(record.text(6, 10), "%y%j").date()
                day = bacs.CYCLE.days.shifted(processed, 1)
            case "UTL1":
                total = record.dollars(18, 30)
            case start if start.isdecimal() and record.text(16, 17) == "99":
                if not record.text(83, 100):
                    raise CutShort
                to = _domestic(
                    record.text(83, 100), record.text(1, 6), record.text(7, 14)
                )
                amount = record.dollars(36, 46)
                lines.append(Line(record.text(65, 82), amount, to, day, made))
    return lines if made.serial is None else _checked(lines, total)


def _pain(file: BankFile) -> list[Line]:
    lines, day, made, total = [], None, Made(), None
    form = _OLDER_PAIN if f"xsd:{_OLDER_PAIN}" in file.head else None
    for element in iso20022.elements(file.data):
        if element.tag == "GrpHdr":
            total = iso20022.figure(iso20022.text(element, "CtrlSum"))
            created = datetime.fromisoformat(iso20022.text(element, "CreDtTm"))
            made = Made(created=created, form=form)
        elif element.tag == "ReqdExctnDt":
            day = iso20022.day(element, "Dt", ".")
        elif element.tag == "CdtTrfTxInf":
            name, iban, code, number, reference, amount = (
                iso20022.text(element, path) for path in _IN_A_TRANSFER
            )
            if iso20022.text(element, f"{_CLEARING}/ClrSysId/Cd") == "CACPA":
                code = code[1:]  # the scheme puts a zero first
            to = Account(name, iban or None, None, code or None, number or None)
            lines.append(Line(reference, iso20022.figure(amount), to, day, made))
            element.clear()
    return _checked(lines, total)


def _csv(file: BankFile) -> Iterator[Line]:
    """A close's own CSV also lists what was not to be paid, with another `status`."""
    read = read_facts(
        Path(file.name), _CSV, file.money, file.options, (), data=file.data
    )
    if read.problems:
        raise BadInput(file.name, read.problems)
    names = (
        "reference",
        "amount",
        "status",
        "date",
        "name",
        "iban",
        "bank_code",
        "account_number",
    )
    blank = [None] * len(read.lines)
    for reference, amount, status, day, name, iban, code, number in zip(
        *(read.columns.get(name, blank) for name in names), strict=True
    ):
        if status in (None, ISSUED):
            to = Account(name, iban, None, code, number)
            yield Line(
                reference,
                file.money.decimal(amount),
                to,
                day and date.fromisoformat(day),
            )


_TYPES = {"reference": Type.ID, "amount": Type.AMOUNT_OR_ZERO, "date": Type.DATE}
_CSV = Kind(
    "payment files",
    "payment",
    tuple(
        Field(name, _TYPES.get(name, Type.TEXT), name in ("reference", "amount"))
        for name in (*plain_csv.COLUMNS, "status", "reason")
    ),
    (),
    headings={"date": "date"},  # The close's date is no pay day.
)
_CPA_HEADER = re.compile(r"A0{8}1.{10}\d{15}")
_OLDER_PAIN = "pain.001.001.03"
_CLEARING = "CdtrAgt/FinInstnId/ClrSysMmbId"
_IN_A_TRANSFER = (
    "Cdtr/Nm",
    "CdtrAcct/Id/IBAN",
    f"{_CLEARING}/MmbId",
    "CdtrAcct/Id/Othr/Id",
    "PmtId/EndToEndId",
    "Amt/InstdAmt",
)

# Each has the name that `pay` takes.
FORMATS: list[Format[Line]] = [
    Format("pain.001", _pain, re.compile("<(\\w+:)?CstmrCdtTrfInitn").search),
    Format("nacha", _nacha, re.compile(r"101 \d{9}").match),
    Format("aba", _aba, re.compile(r"0[ \d-]{17}01[A-Z]{3}").match),
    Format("bacs", _bacs, re.compile(r"VOL1|\d{14}099\d{14} {4}\d{11}").match),
    Format("cpa005", _cpa005, _CPA_HEADER.search),
    Format("csv", _csv, None),
]

"""A list of returns as rows: a reference and a code, and perhaps a date and an amount."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from ledger.errors import BadInput
from ledger.facts import Field, Kind, Type
from ledger.intake.registers import read_facts
from ledger.reconcile.bank_file import BankFile, Format
from ledger.reconcile.return_reasons import CameBack

_RETURNS = Kind(
    "returned payments",
    "returned payment",
    (
        Field("reference", Type.ID, required=True),
        Field("code", Type.TEXT, required=True),
        Field("date", Type.DATE),
        Field("amount", Type.SIGNED),
        Field("description", Type.TEXT),
    ),
    (),
    headings={
        "reference": "ref, payment reference, lodgement reference, end to end id, cross reference number",
        "code": "return code, reason code, return reason code > reason, return reason",
        "date": "return date, date returned, returned on",
        "description": "reason description, return description, reason, return reason",
    },
)


def _read(file: BankFile) -> Iterator[CameBack]:
    read = read_facts(Path(file.name), _RETURNS, file.money, file.options, (), data=file.data)
    if read.problems:
        raise BadInput(read.source, read.problems)
    columns = (read.columns.get(name, [None] * len(read.lines)) for name in _RETURNS.names)
    for reference, code, day, amount, remark in zip(*columns, strict=True):
        money = None if amount is None else file.money.decimal(abs(amount))
        yield CameBack(reference, money, date.fromisoformat(day) if day else None, code, remark or "")


FORMAT = Format("CSV", _read, None)

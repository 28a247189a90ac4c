"""Reads returns among the entries of a camt.054 notification, or of a camt.053 statement."""

from collections.abc import Iterator
from itertools import count

from ledger.reconcile.bank_file import BankFile, Format
from ledger.reconcile.formats import camt
from ledger.reconcile.return_reasons import DEBIT, RETURN, REVERSAL, UNMARKED, CameBack


def _read(file: BankFile) -> Iterator[CameBack]:
    numbers = count()
    for statement in camt.FORMAT.read(file):
        if statement.faults and any(
            line.returned is not None for line in statement.transactions
        ):
            raise ValueError(statement.faults[0])
        for entry in statement.transactions:
            part_of = (next(numbers), entry.amount) if entry.parts else None
            marked, unmarked = (
                (RETURN, UNMARKED) if entry.amount > 0 else (REVERSAL, DEBIT)
            )
            for line in entry.parts or (entry,):
                if entry.amount:
                    yield CameBack(
                        next(iter(line.references), line.text) or " ".join(line.batch),
                        line.amount or None,
                        line.date,
                        # A reversal may undo a duplicate, which only the statement can show.
                        "DUPL" if line.reversal else line.returned or "",
                        " ".join(dict.fromkeys(filter(None, [line.remark, line.text]))),
                        kind=unmarked if line.returned is None else marked,
                        currency=line.currency,
                        passages=line.searched,
                        part_of=part_of,
                    )


FORMAT = Format(
    "camt.054", _read, lambda head: head.startswith("<") and "BkToCstmr" in head
)

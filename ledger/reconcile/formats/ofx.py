"""OFX statements, in SGML or XML. Quicken's QFX and QuickBooks' QBO are the same."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

from ledger.errors import quoted
from ledger.reconcile.bank_file import BankFile, Format
from ledger.reconcile.bank_statement import Statement, Transaction

_START = re.compile(r"<OFX[\s>]", re.IGNORECASE)
_HEADER = "OFXHEADER:100\nENCODING:UTF-8\n\n"
# Banks send optional fields empty, which the library takes for damage.
_EMPTY = re.compile(
    r"<(NAME|MEMO|CHECKNUM|SIC|DTUSER|BALAMT|DTASOF)/?>\s*(</\1>|(?=<[^!]))",
    re.IGNORECASE,
)
_MONEY_OUT = ("debit", "payment", "check", "fee", "srvchg", "directdebit")


def _read(file: BankFile) -> Iterator[Statement]:
    start = _START.search(file.text)
    if start is None or "</OFX>" not in file.text.upper():
        raise ValueError("it is cut short")
    accounts = _accounts(_EMPTY.sub("", file.text[start.start() :]))
    for account in accounts:
        if hasattr(account.statement, "positions"):
            raise ValueError("it is of an investment account, not a bank account")
        if account.statement is not None:
            yield _statement(account, file)


def _accounts(body: str) -> list[Any]:
    from ofxparse import ofxparse

    class Parser(ofxparse.OfxParser):  # type: ignore[misc]
        @classmethod
        def parseOfxDateTime(cls, written: str) -> datetime:
            """The day as the bank wrote it. The library would move it to UTC."""
            return datetime.strptime(written[:8], "%Y%m%d")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # about the library's own use of its HTML parser
            return list(Parser.parse(io.BytesIO((_HEADER + body).encode())).accounts)
    except (ofxparse.OfxParserException, AttributeError, TypeError) as error:
        raise ValueError(" ".join(str(error).split())) from None


def _statement(account: Any, file: BankFile) -> Statement:
    given = account.statement
    currency = (account.curdef or file.money.code).upper()
    statement = Statement(account.account_id or file.name, account.account_id or None)
    is_signed = any(line.amount < 0 for line in given.transactions)
    seen: set[Transaction] = set()
    for line in given.transactions:
        amount = Decimal(line.amount)
        if not amount.is_finite():
            raise ValueError(f"{quoted(str(amount))} is not an amount")
        if not is_signed and line.type in _MONEY_OUT:
            amount = -amount
            statement.notes.append(
                "No amount has a sign, so each entry's type gave its direction."
            )
        # A name is cut at 32 characters, and some banks go on in the memo.
        references = (
            (line.payee + line.memo,) if len(line.payee) == 32 and line.memo else ()
        )
        text = " ".join(f"{line.payee} {line.memo} {line.checknum.lstrip('0')}".split())
        transaction = Transaction(line.date.date(), amount, currency, references, text)
        if (identified := transaction._replace(batch=(line.id,))) in seen:
            statement.notes.append(
                f"The bank gives the ID {quoted(line.id)} to two entries. Both count."
            )
        seen.add(identified)
        statement.days.append(transaction.date)
        if amount:
            statement.transactions.append(transaction)
    ends = (getattr(given, end, None) for end in ("start_date", "end_date"))
    statement.days += [moment.date() for moment in ends if moment]
    return statement


def _is_ofx(head: str) -> bool:
    return head.upper().startswith(("OFXHEADER", "<")) and bool(_START.search(head))


FORMAT = Format("OFX", _read, _is_ofx)

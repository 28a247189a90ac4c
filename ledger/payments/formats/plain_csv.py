"""A CSV file, for a bank's portal or a payroll bureau. Every row is to be paid."""

from collections.abc import Iterable
from typing import TextIO

from ledger.listings.listing import Listing, write
from ledger.payments.formats import Format
from ledger.payments.instruction import Header, Instruction

COLUMNS = (
    *("reference", "member_id", "name", "gross", "deductions", "amount", "currency"),
    *("iban", "bic", "bank_code", "account_number", "account_type"),
    *("type", "close_date", "date", "set_off", "payee"),
)


def write_csv(header: Header, payments: Iterable[Instruction], out: TextIO) -> None:
    money = header.pool.money
    rows = (
        (
            payment.reference,
            payment.member_id,
            payment.account.name,
            money.decimal(payment.gross),
            money.decimal(payment.deductions),
            money.decimal(payment.net),
            money.code,
            payment.account.iban,
            payment.account.bic,
            payment.account.bank_code,
            payment.account.account_number,
            payment.account.account_type,
            payment.type,
            payment.close,
            header.day,
            money.decimal(payment.set_off),
            payment.payee,
        )
        for payment in payments
    )
    write(Listing(COLUMNS, rows), "csv", out)


FORMATS = (Format("csv", write_csv, may_be_empty=True),)

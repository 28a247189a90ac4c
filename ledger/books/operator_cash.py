"""Where the books put money that is no member's."""

from typing import NamedTuple

from ledger.books.chart import DEDUCTIONS
from ledger.close.movements import CORRECTIONS, FEES, GUARANTOR
from ledger.facts.kind import FactKind
from ledger.facts.operator_cash import (
    ADVANCES,
    BANK_CHARGES,
    BANK_INTEREST,
    FEE_DRAWINGS,
    GUARANTOR_PAYMENTS,
    REMITTANCES,
    SETTLEMENTS,
    BankEntry,
)


class CashKind(NamedTuple):
    kind: FactKind[BankEntry]
    sign: int  # that makes its amount money in
    account: str  # in the books, on the other side from the bank
    words: str  # of its entry there
    settles: bool = (
        False  # it clears a balance that closes or payments have left in that account
    )


CASH_KINDS = {
    cash.kind.name: cash
    for cash in (
        CashKind(FEE_DRAWINGS, -1, FEES, "Fees drawn", settles=True),
        CashKind(BANK_CHARGES, -1, "Expenses:BankCharges", "Bank charges"),
        CashKind(BANK_INTEREST, 1, "Income:BankInterest", "Bank interest"),
        CashKind(REMITTANCES, -1, DEDUCTIONS, "Deductions remitted", settles=True),
        CashKind(
            SETTLEMENTS, 1, CORRECTIONS, "Corrections account settled", settles=True
        ),
        CashKind(ADVANCES, 1, "Liabilities:OperatorAdvances", "Operator's advances"),
        CashKind(
            GUARANTOR_PAYMENTS, 1, GUARANTOR, "Settled with the guarantor", settles=True
        ),
    )
}

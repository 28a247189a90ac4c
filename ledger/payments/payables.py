"""Where each payment stands."""

from collections.abc import Iterator
from datetime import date

from ledger.arithmetic import Flags
from ledger.audit.approvals import details_approved
from ledger.history.payment_runs import DUE, NEW, RETURNED, STATES, WITHHELD, Run, amounts_due
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.payments.payees import WITHHOLDING, Payees, Payment
from ledger.store.database import Ledger

READY, WAITING, STOPPED = "ready", "waiting", "stopped"
COLUMNS = (
    *("reference", "close_date", "member_id", "type", "amount", "currency"),
    *("status", "reason", "name", "iban", "bic"),
)
_RELEASED = "no longer held up"


def payments(ledger: Ledger, close: date | None = None) -> Listing:
    """Every payment of a close, or of the last one, and where it stands. Only an issued file has bank details."""

    def rows() -> Iterator[Row]:
        with ledger.reading() as log:
            present = Present(log)
            run = Run(present, present.close_on(close))
            yield from rows_of(run, run.in_state(*STATES))

    return Listing(COLUMNS, rows())


def payments_due(ledger: Ledger) -> Listing:
    """The payments of every close that have yet to leave the bank."""

    def rows() -> Iterator[Row]:
        with ledger.reading() as log:
            present = Present(log)
            for close in amounts_due(present):
                run = Run(present, close)
                yield from rows_of(run, run.in_state(*DUE))

    return without_accounts(Listing(COLUMNS, rows()))


def without_accounts(listing: Listing) -> Listing:
    """Blank columns would read as missing bank details."""
    return Listing(COLUMNS[:-2], (row[:-2] for row in listing.rows))


def rows_of(run: Run, chosen: Flags) -> Iterator[Row]:
    log = run.present.log
    for payment in Payees(log, details_approved(log)).of(run, chosen):
        yield as_row(run, payment, *standing(run, payment), payable=False)


def standing(run: Run, payment: Payment) -> tuple[str, str | None]:
    """A payment's status, and the reason for it."""
    state, obstacle = run.state(payment.row, payment.column), payment.obstacle
    if state == NEW:
        return (WITHHELD if obstacle in WITHHOLDING else WAITING if obstacle else READY), obstacle
    if state == WITHHELD:
        return state, obstacle or _RELEASED
    return state, obstacle if state == RETURNED else None


def as_row(run: Run, payment: Payment, status: str, reason: str | None, payable: bool) -> Row:
    """Only a row that is to be paid has an account that a bank could pay."""
    money, (name, iban, bic) = run.present.money, payment.account[:3]
    if not payable:
        iban = bic = None
    figures = payment.type, money.decimal(payment.amount), money.code
    return payment.reference, run.date, payment.member_id, *figures, status, reason, name, iban, bic

"""Where each payment stands."""

from collections.abc import Iterator
from datetime import date

from ledger.arithmetic import Flags
from ledger.currency import Currency
from ledger.facts.bank_account import Account
from ledger.facts.values import Value
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_run import Run
from ledger.history.payment_steps import DUE, NEW, RETURNED, STATES, WITHHELD
from ledger.history.present import Present
from ledger.listings.listing import Listing, Row
from ledger.payments.instruction import Instruction
from ledger.payments.obstacles import NO_PROOF, TOO_SMALL, WITHHOLDING
from ledger.payments.payees import Addressed, Payees
from ledger.store.database import Ledger

READY, WAITING, STOPPED = "ready", "waiting", "stopped"
COLUMNS = (
    *("reference", "close_date", "member_id", "type", "amount", "currency"),
    *("status", "reason", "name", "iban", "bic"),
    *(
        "gross",
        "deductions",
        "bank_code",
        "account_number",
        "account_type",
        "set_off",
        "payee",
    ),
)
_ACCOUNT = ("iban", "bic", "bank_code", "account_number", "account_type")
_RELEASED = "no longer held up"


def payments(ledger: Ledger, close: date | None = None) -> Listing:
    """Every payment of a close, or of the last one, and where it stands. Only an issued file has bank details."""

    def rows() -> Iterator[Row]:
        with ledger.reading() as log:
            present = Present(log)
            history = PaymentHistory(present.closes)
            run = history.run(present.close_on(close))
            yield from _rows(Payees(present, history), run, run.in_state(*STATES))

    return Listing(COLUMNS, rows())


def payments_due(ledger: Ledger) -> Listing:
    """The payments of every close that have yet to leave the bank."""

    def rows() -> Iterator[Row]:
        with ledger.reading() as log:
            present = Present(log)
            history = PaymentHistory(present.closes)
            payees = Payees(present, history)
            for run in map(history.run, history.due()):
                yield from _rows(payees, run, run.in_state(*DUE))

    return without_accounts(Listing(COLUMNS, rows()))


def member_payments(
    present: Present, place: int, due: bool = False
) -> list[dict[str, Value]]:
    """One member's payments, or those that are still due, without anyone's name or account."""
    history = PaymentHistory(present.closes)
    payees = Payees(present, history, restate=False)
    runs = (
        history.run(close, place)
        for close in (history.due() if due else range(max(history.made, 1)))
    )
    rows = (
        row
        for run in runs
        for row in _rows(payees, run, run.in_state(*(DUE if due else STATES)))
    )
    return list(_without(Listing(COLUMNS, rows), ("name", *_ACCOUNT)))


def without_accounts(listing: Listing) -> Listing:
    """Blank columns would read as missing bank details."""
    return _without(listing, _ACCOUNT)


def _without(listing: Listing, names: tuple[str, ...]) -> Listing:
    kept = [at for at, name in enumerate(COLUMNS) if name not in names]
    return Listing(
        tuple(COLUMNS[at] for at in kept),
        ([row[at] for at in kept] for row in listing.rows),
    )


def _rows(payees: Payees, run: Run, chosen: Flags) -> Iterator[Row]:
    money = payees.present.money
    for payment in payees.of(run, chosen):
        status, reason = standing(run, payment)
        if status == READY and payees.is_too_small(payment):
            status, reason = WAITING, TOO_SMALL
        yield as_row(money, payment.instruction, status, reason, payable=False)


def standing(run: Run, payment: Addressed) -> tuple[str, str | None]:
    """A payment's status, and the reason for it."""
    state, obstacle = run.state(payment.row), payment.obstacle
    if state == NEW:
        if obstacle in (*WITHHOLDING, NO_PROOF):
            return WITHHELD, obstacle
        return (WAITING if obstacle else READY), obstacle
    if state == WITHHELD:
        return state, obstacle or _RELEASED
    return state, obstacle if state == RETURNED else None


def as_row(
    money: Currency,
    payment: Instruction,
    status: str,
    reason: str | None,
    payable: bool,
) -> Row:
    """Only a row that is to be paid has an account that a bank could pay."""
    account = payment.account if payable else Account(payment.account.name)
    return (
        payment.reference,
        payment.close,
        payment.member_id,
        payment.type,
        money.decimal(payment.net),
        money.code,
        status,
        reason,
        account.name,
        account.iban,
        account.bic,
        money.decimal(payment.gross),
        money.decimal(payment.deductions),
        account.bank_code,
        account.account_number,
        account.account_type,
        money.decimal(payment.set_off),
        payment.payee,
    )

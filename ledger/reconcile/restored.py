"""A bank statement that agrees with a restored ledger shows that no payment file is missing from it."""

from datetime import timedelta

from ledger.actions import Action, say
from ledger.errors import Notice, Refused
from ledger.history.present import Present
from ledger.payments.formats.banking_days import BankingDays
from ledger.payments.obstacles import BY_HAND
from ledger.payments.pay_days import horizon
from ledger.payments.payroll import Payroll
from ledger.reconcile.bank_statement import Statement
from ledger.reconcile.findings import Span
from ledger.store.database import Ledger
from ledger.store.mark import Mark, lift_mark

_DAY = timedelta(1)


def days_shown(
    statements: list[Statement], span: Span, banking: BankingDays
) -> Span | None:
    """Gives the days that are covered. The operator's dates speak for a file with none, but cannot outvote the bank."""
    whole = [statement for statement in statements if statement.is_whole]
    if not whole:
        return None
    if not all(statement.opening and statement.opening.date for statement in whole):
        return span
    days = [day for statement in whole for day in statement.days]
    first, last = max(span.first, min(days)), min(span.last, max(days))
    # A bank that reports day by day has nothing to say of the days on which it is shut.
    while first > span.first and not banking.is_open(first - _DAY):
        first -= _DAY
    while last < span.last and not banking.is_open(last + _DAY):
        last += _DAY
    return Span(first, last)


def _has_cheques_due(ledger: Ledger) -> bool:
    with Present.of(ledger) as present:
        payroll = Payroll(
            present, restate=False, day=present.today, up_to=horizon(present)
        )
        return any(one.because(*BY_HAND.values()).any() for one in payroll.proposals())


def clear_mark(
    ledger: Ledger, mark: Mark, shown: Span | None, differences: int, dry_run: bool
) -> tuple[list[str], list[Notice]]:
    """Gives what to say, and what to warn of."""
    if differences or shown is None or not mark.covered_by(*shown):
        words = (
            f"{mark}, and issues no payments until a whole statement from {mark.since} to {mark.until} "
            "shows no difference."
        )
        return [], [
            Notice(
                words,
                code="restored-ledger-not-cleared",
                since=mark.since,
                until=mark.until,
            )
        ]
    if _has_cheques_due(ledger):
        words = (
            f"{mark}. The statement agrees with it, but cannot show a cheque that is not yet presented. "
            + say(
                "Give each that was written to `{payment paid}`, and if any is still due, run `{}`.",
                Action("pay", no_file_sent_since=True),
            )
        )
        return [], [Notice(words, code="restored-ledger-cheques-due")]
    try:
        with ledger.writing(dry_run) as log:
            lift_mark(
                log, f"Reconciled the bank statement from {shown.first} to {shown.last}"
            )
    except Refused as refusal:
        words = f"{mark}. The statement agrees with it, but that could not be recorded: {refusal}"
        return [], [Notice(words, code="restored-ledger-not-written")]
    return [
        f"{mark}. The statement covers that gap, so it can issue payments again."
    ], []

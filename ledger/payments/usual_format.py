"""The format that a pool pays in."""

from ledger.history.payment_history import PaymentHistory
from ledger.history.present import Present
from ledger.payments.formats import formats
from ledger.store.database import Ledger


def last_format(ledger: Ledger) -> str | None:
    """That of the last file, if one has been issued."""
    with ledger.reading() as log:
        return _last(PaymentHistory(Present(log).closes))


def usual_format(present: Present, history: PaymentHistory) -> str:
    """That of the last file; else the first that the pool file is set up for."""
    if last := _last(history):
        return last
    known = sorted(
        formats().values(),
        key=lambda form: (form.may_be_empty, form.name.startswith("pain")),
    )
    return next(form.name for form in known if not form.lacks(present.pool))


def _last(history: PaymentHistory) -> str | None:
    files = list(history.files.values())
    return str(files[-1].first.values["format"]) if files else None

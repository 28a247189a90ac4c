"""The format that a pool pays in."""

from collections import Counter

from ledger.history.payment_history import PaymentHistory
from ledger.history.present import Present
from ledger.payments.formats import formats
from ledger.store.database import Ledger


def last_formats(ledger: Ledger) -> list[str]:
    """Those of the last close's files, and of any since. The one that held most payments is first."""
    with ledger.reading() as log:
        return _last(PaymentHistory(Present(log).closes))


def usual_format(present: Present, history: PaymentHistory) -> str:
    """The chief of the `last_formats`; else the first that the pool file is set up for."""
    if last := _last(history):
        return last[0]
    known = sorted(
        formats().values(),
        key=lambda form: (form.may_be_empty, form.name.startswith("pain")),
    )
    return next(form.name for form in known if not form.lacks(present.pool))


def _last(history: PaymentHistory) -> list[str]:
    """The very last file may be for the few that the usual format refused. A copy may be what was sent."""
    files = [file for file in history.files.values() if file.count()]
    closes = [file.reference.close for file in files]
    held: Counter[str] = Counter()
    for file in files[closes.index(max(closes)) :] if files else ():
        used = dict.fromkeys(steps[0].values["format"] for steps in file.versions)
        held.update(dict.fromkeys(used, file.count()))
    return [form for form, _ in held.most_common()]

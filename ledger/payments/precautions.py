"""What is checked before any payment file is made."""

from datetime import date, timedelta

from ledger.advice import payments as advice
from ledger.audit.approvals import check_approvals
from ledger.audit.chain import check_links, stretches
from ledger.errors import Notice, Refused
from ledger.history.present import Present
from ledger.payments.formats import Format
from ledger.progress import Progress
from ledger.store.log import Log

_FAR_AHEAD = timedelta(60)


def check_log(log: Log, progress: Progress) -> None:
    [whole] = stretches(log, 1)
    # Or a payload could be made to vouch for swapped details.
    check_links(log, whole, progress)
    check_approvals(log)  # and these outlast a chain that was hashed again


def check_pool(present: Present, form: Format) -> None:
    if lacking := form.lacks(present.pool):
        raise Refused(
            f"A {form.name} file needs {' and '.join(lacking)}. "
            f"{advice.amend_bank(present.calendar.date(present.next_close))}",
            code="format-needs-settings",
            format=form.name,
            lacking=lacking,
        )


def check_not_before(day: date, close: date) -> None:
    if day < close:
        raise Refused(
            f"--date {day} is before the close of {close}. Give the day the bank is to pay.",
            code="paid-before-close",
            date=day,
            close=close,
        )


def date_warnings(present: Present, form: Format, day: date) -> list[Notice]:
    today = present.today
    if day < today:
        words = f"The pay day, {day}, is past. A bank will refuse the file, or pay on another day."
        return [Notice(words, code="pay-day-past", date=day)]
    found = form.date_warnings(present.pool, today, day)
    if not found and day > today + _FAR_AHEAD:
        words = f"The pay day, {day}, is {(day - today).days:,} days ahead. Check it."
        return [Notice(words, code="pay-day-far-ahead", date=day)]
    return found

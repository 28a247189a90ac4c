"""What is checked before any payment file is made."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial

from ledger.actions import say
from ledger.advice import payments as advice
from ledger.audit.approvals import check_approvals
from ledger.audit.chain import check_links, stretches
from ledger.errors import Damaged, Notice, Refused
from ledger.history.present import Present
from ledger.payments.formats import Format
from ledger.payments.pay_days import passed_over
from ledger.progress import Progress
from ledger.register.steps import TESTED
from ledger.store.database import Ledger
from ledger.store.log import Log
from ledger.store.mark import standing_mark
from ledger.workers import cores, meanwhile

_FAR_AHEAD = timedelta(60)
_STRETCH = (
    50_000  # events for a worker at a time: few enough that Ctrl-C is soon obeyed
)
_MOST_STRETCHES = 1000
_WORTH_WORKERS = 150_000  # events


@contextmanager
def checking_log(
    ledger: Ledger, log: Log, progress: Progress, workers: int | None
) -> Iterator[None]:
    """Raises `Damaged` unless the chain and the approvals hold, so it must end before `log` is committed.

    Without the chain, a payload could be made to vouch for swapped details. Approvals outlast a chain that was
    hashed again. A long chain is checked by the other `workers` while this process does the block's work.
    """
    [whole], others = stretches(log, 1), (workers or cores()) - 1
    if not others or len(whole) < _WORTH_WORKERS:
        check_links(log, whole, progress)
        check_approvals(log)
        yield
        return
    parts = stretches(log, min(-(-len(whole) // _STRETCH), _MOST_STRETCHES))
    with meanwhile(partial(_check_links, ledger), parts, others) as checked:
        try:
            check_approvals(log)
            yield
        except Exception:
            list(checked)  # a broken chain may be the cause, and is the thing to say
            raise
        for part, is_checked in zip(parts, checked, strict=True):
            if not is_checked:
                check_links(log, part)
            progress("Checking the chain", part.stop - 1, len(whole))


def _check_links(ledger: Ledger, stretch: range) -> bool:
    """False if the ledger cannot be read from here, as when a server allows no more connections."""
    try:
        with ledger.reading() as log:
            check_links(log, stretch)
    except Damaged:
        raise
    except Refused:
        return False
    return True


def check_pool(present: Present, form: Format) -> None:
    if lacking := form.lacks(present.pool):
        raise Refused(
            f"A {form.name} file needs {' and '.join(lacking)}. "
            + advice.amend_bank(present.calendar.date(present.next_close)),
            code="format-needs-settings",
            format=form.name,
            lacking=lacking,
        )


def check_history(
    present: Present,
    last: int,
    named: Collection[int],
    remedy: Callable[[Sequence[date], date], str],
) -> None:
    """Refuses to pay up to one close while an earlier one, which is not `named`, may have been paid another way."""
    if earlier := [
        close for close in passed_over(present) if close < last and close not in named
    ]:
        days = [present.calendar.date(close) for close in earlier]
        shown = [str(day) for day in days]
        raise Refused(
            f"No file was issued, and nothing marked paid, for the close{'s' if len(days) > 1 else ''} of "
            f"{', '.join(shown if len(shown) <= 12 else [*shown[:6], '...', *shown[-5:]])}. "
            + remedy(days, present.calendar.date(last)),
            code="earlier-close-unpaid",
            closes=days,
        )


def check_not_before(day: date, close: date) -> None:
    if day < close:
        raise Refused(
            say(
                "{@date} {} is before the close of {}. Give the day the bank is to pay.",
                day,
                close,
            ),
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


def prenote_warnings(present: Present, form: Format, day: date) -> list[Notice]:
    """Warns of a file that would have to be sent before the banks have had time to answer its prenotes."""
    tests = [
        one
        for one in present.register.steps
        if one.name == TESTED and one.format == form.name
    ]
    if not (form.prenotes and tests):
        return []
    send_from = form.after_prenotes(tests[-1].day)
    first = form.first_day(present.pool, send_from)
    if day >= first and present.today >= send_from:
        return []
    words = (
        f"The prenotes settle on {tests[-1].day}, and the scheme asks for three banking days before a live entry. "
        f"If the bank was sent them, send it this file on or after {send_from}, for a pay day from {first}."
    )
    return [
        Notice(words, code="too-soon-after-prenotes", send_from=send_from, first=first)
    ]


def check_not_a_backup(present: Present) -> None:
    if mark := standing_mark(present.log):
        raise Refused(
            f"{mark}, so it knows of no payment file or cheque sent since, and could pay them again. "
            + advice.close_the_gap(mark.since, mark.until),
            code="ledger-from-backup",
            since=mark.since,
            until=mark.until,
        )

"""Making closes: one transaction each."""

from collections.abc import Iterator
from datetime import date

from ledger.close.columns import CARRIED
from ledger.close.market import is_unusual
from ledger.errors import Refused, quoted
from ledger.history.derive import Derived, derive
from ledger.history.known import Known
from ledger.history.present import Present
from ledger.operations.close_report import CloseReport, report
from ledger.progress import Progress, silent
from ledger.store.caches import StoredCaches
from ledger.store.database import Ledger


def close_next(ledger: Ledger, *, accept_unusual: bool = False, dry_run: bool = False) -> CloseReport:
    """Makes the next close."""
    with ledger.reading() as log:
        present = Present(log)
    # Fixed before waiting for the lock, so that two operators closing at once do not close two periods.
    day = present.calendar.date(present.next_close)
    for made in close_through(ledger, day, accept_unusual=accept_unusual, dry_run=dry_run):
        return made
    raise Refused(f"Another operator has just made the close of {day}. `tontine closes` shows it.")


def close_through(
    ledger: Ledger, last: date, *, accept_unusual: bool = False, dry_run: bool = False
) -> list[CloseReport]:
    """Makes every close up to a date. Those made before a refusal stand."""
    return list(closing(ledger, last, accept_unusual, dry_run))


def closing(
    ledger: Ledger, last: date, accept_unusual: bool, dry_run: bool, progress: Progress = silent
) -> Iterator[CloseReport]:
    """Gives each close once it is committed. A dry run makes them all in one transaction, and drops it."""
    while True:
        with ledger.writing(dry_run) as log:
            present = Present(log)
            final = present.calendar.latest(last)
            progress("Closing", present.next_close, final + 1)
            while dry_run and present.next_close <= final:
                yield _close(present, accept_unusual)
            if present.next_close > final:
                return
            made = _close(present, accept_unusual)
        yield made
        if made.record.number == final:
            return


def _close(present: Present, accept_unusual: bool) -> CloseReport:
    closes, number = present.closes, present.next_close
    if (day := present.calendar.date(number)) > present.today:
        raise Refused(f"The next close is on {day}, which is after today. It can be made from that day on.")
    believed = Known.at_close(closes, number - 1)
    booked = closes.columns(number - 1, CARRIED)
    derived = derive(closes, number, booked, believed, believed.until(), StoredCaches(present.log))
    if not accept_unusual:
        _check_usual(present, derived)
    closes.add(derived.record, derived.blocks)
    return report(present, derived.record)


def _check_usual(present: Present, derived: Derived) -> None:
    if unusual := [
        f"Fund {quoted(fund)} more than {'doubled' if rate > 0 else 'halved'} ({float(rate):+,.1%}) "
        f"in the period to {present.calendar.date(close)}."
        for (close, fund), rate in sorted(derived.new_rates.items())
        if is_unusual(rate)
    ]:
        remedy = (
            "Was a price typed in the wrong unit? Correct it with --restate, or close with --accept-unusual."
        )
        raise Refused("\n".join([*unusual, remedy]))

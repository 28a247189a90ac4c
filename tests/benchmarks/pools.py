"""Made-up pools, built by the real commands, once a run. Every benchmark may read them; copy one to write."""

import json
import os
import shutil
from dataclasses import astuple
from datetime import date

from ledger.periods import Calendar
from ledger.store.closes import Closes
from ledger.store.database import Ledger
from tests.benchmarks.timing import Timing, tontine

CALENDAR = Calendar(date(2013, 12, 31), 1)
_YEARS = 11  # of prices and deaths


def imported(scratch, members, rule="dgn"):
    """The folder of `tontine example`'s files, and of a pool.db that has every fact but the deaths."""

    def make(folder):
        tontine(
            folder, f"example . --members {members} --years {_YEARS} --start {CALENDAR.start} --rule {rule}"
        )
        tontine(folder, "init pool.toml")
        kinds = ("members", "contributions", "withdrawals", "prices")
        timings = {kind: astuple(tontine(folder, f"import {kind} {kind}.csv")) for kind in kinds}
        (folder / "imports.json").write_text(json.dumps(timings))

    return shared(scratch, f"{rule}-{members}", make)


def import_timings(scratch, members):
    timings = json.loads((imported(scratch, members) / "imports.json").read_text())
    return {kind: Timing(*figures) for kind, figures in timings.items()}


def built(scratch, members, closes, rule="dgn"):
    """The folder of a pool.db with the opening close and then so many monthly ones, each knowing its deaths."""

    def make(folder):
        source = imported(scratch, members, rule)
        copy(source, folder)
        # The next close's deaths too, but no later ones, which no real pool would know.
        (folder / "deaths.csv").write_text(deaths_file(deaths(source, 0, closes + 1)))
        tontine(folder, "import deaths deaths.csv")
        tontine(folder, f"close --through {CALENDAR.date(closes)}")

    return shared(scratch, f"{rule}-{members}-{closes}", make)


def shared(scratch, name, make):
    folder = scratch.parent / f"pool-{name}"
    if not folder.exists():
        (partial := scratch / folder.name).mkdir()
        make(partial)
        partial.rename(folder)
    return folder


def copy(source, folder):
    """Flushed, so that a timed commit does not pay for the copy."""
    folder.mkdir(exist_ok=True)
    shutil.copy(source / "pool.db", folder)
    with (folder / "pool.db").open("rb+") as file:
        os.fsync(file.fileno())
    return folder


def next_close(scratch, source):
    """Times the next close, on a copy."""
    return tontine(copy(source, scratch / "closing"), "close")


def deaths(source, first, last):
    """The lines of the example's deaths that a run of closes deals."""
    lines = (source / "deaths.csv").read_text().splitlines()[1:]
    return [line for line in lines if str(CALENDAR.date(first - 1)) < line[-10:] <= str(CALENDAR.date(last))]


def deaths_file(lines):
    return "\n".join(["member_id,date", *lines, ""])


def records(folder):
    with Ledger(folder / "pool.db").reading() as log:
        return [closed.record for closed in Closes(log)]

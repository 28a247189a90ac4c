"""Made-up pools, built by the real commands, once a run. Every benchmark may read them; copy one to write."""

import json
import os
import shutil
import threading
from dataclasses import astuple
from datetime import date

from ledger.periods import Calendar
from ledger.store.closes import Closes
from ledger.store.database import Ledger
from tests.benchmarks import release
from tests.benchmarks.timing import COMMAND, Timing, tontine

CALENDAR = Calendar(date(2013, 12, 31), 1)
_YEARS = 11  # of prices and deaths
_making = {}  # a lock for each pool


def sizes(quick):
    """A medium pool and a large one."""
    return (1_000, 10_000) if quick else (100_000, 1_000_000)


def imported(scratch, members, rule="dgn", release_1=False):
    """The folder of `tontine example`'s files, and of a pool.db that has every fact but the deaths.

    Release 1's ledger is made from the same files, with a pool file of its own.
    """
    example = f"example . --years {_YEARS} --start {CALENDAR.start} --rule {rule}"

    def make(folder):
        command = _command(scratch, release_1)
        if release_1:
            tontine(folder, f"{example} --members 10", command)
            for file in imported(scratch, members, rule).glob("*.csv"):
                shutil.copy(file, folder)
        else:
            tontine(folder, f"{example} --members {members}")
            terms = (folder / "pool.toml").read_text()
            (folder / "pool.toml").write_text(
                terms.replace("[bank]", '[bank]\noriginator_id = "123456"')
            )
        tontine(folder, "init pool.toml", command)
        kinds = ("members", "contributions", "withdrawals", "prices")
        _keep(
            folder,
            {
                kind: tontine(folder, f"import {kind} {kind}.csv", command)
                for kind in kinds
            },
        )

    return shared(scratch, f"{rule}-{members}{'-released' if release_1 else ''}", make)


def built(scratch, members, closes, rule="dgn", release_1=False):
    """The folder of a pool.db with the opening close and then so many monthly ones, each knowing its deaths."""

    def make(folder):
        command = _command(scratch, release_1)
        source = imported(scratch, members, rule, release_1)
        copy(built(scratch, members, 0, rule, release_1) if closes else source, folder)
        # The next close's deaths too, but no later ones, which no real pool would know.
        (folder / "deaths.csv").write_text(deaths_file(deaths(source, 0, closes + 1)))
        tontine(folder, "import deaths deaths.csv", command)
        tontine(folder, f"close --through {CALENDAR.date(closes)}", command)

    return shared(
        scratch, f"{rule}-{members}-{closes}{'-released' if release_1 else ''}", make
    )


def timings(folder):
    """Of the commands that imported a pool."""
    kept = json.loads((folder / "timings.json").read_text())
    return {name: Timing(*figures) for name, figures in kept.items()}


def _keep(folder, timings):
    (folder / "timings.json").write_text(
        json.dumps({name: astuple(timing) for name, timing in timings.items()})
    )


def _command(scratch, release_1):
    return release.command(scratch) if release_1 else COMMAND


def shared(scratch, name, make):
    folder = scratch.parent / f"pool-{name}"
    with _making.setdefault(name, threading.Lock()):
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
    return [
        line
        for line in lines
        if str(CALENDAR.date(first - 1)) < line[-10:] <= str(CALENDAR.date(last))
    ]


def deaths_file(lines):
    return "\n".join(["member_id,date", *lines, ""])


def records(folder):
    with Ledger(folder / "pool.db").reading() as log:
        return [closed.record for closed in Closes(log)]

"""The operator's commands against release 1. Each keeps a ledger of its own."""

import shlex
import shutil
import sys
from functools import partial
from pathlib import Path

from tests.benchmarks import pools, release
from tests.benchmarks.timing import COMMAND, best, ratio, show, timed

NOISE = 1.1  # between two runs of one command
START_UP = 0.67
CLOSES = 12
# What no command that opens a ledger can do without.
LIBRARIES = """
import gc
gc.disable()
import click, numpy, sqlalchemy.dialects.sqlite, zstandard
from pydantic import BaseModel, Field
gc.freeze()
"""


def run(scratch: Path, quick: bool) -> None:
    released = release.command(scratch)
    small = Race(scratch / "small", released, 100, rounds=1 if quick else 9)
    small.compare("--help")
    small.prepare(
        "import members members.csv", "import contributions contributions.csv", "close"
    )
    small.compare("close", writes=True, at_most=START_UP)
    small.compare("status", at_most=START_UP)
    libraries, status = best(
        partial(timed, sys.executable, "-c", LIBRARIES),
        partial(small.timed, "released", "status", small.files / "released"),
        rounds=small.rounds,
    )
    ratio("loading the libraries alone, against release 1's status", libraries, status)
    small.rounds = 1
    small.compare("statements --format pdf --workers 1 --output out")

    members, rounds = (2_000, 1) if quick else (20_000, 3)
    large = Race(scratch / "large", released, members, rounds)
    large.compare("import members members.csv", writes=True)
    large.compare("import contributions contributions.csv", writes=True)
    large.compare("close", "the opening close", writes=True)
    late, *prompt = pools.deaths(large.files, CLOSES - 2, CLOSES + 1)
    large.record_deaths([*pools.deaths(large.files, 0, CLOSES - 3), *prompt])
    large.compare("close", writes=True)
    large.compare("payments --format pain.001 --output out", writes=True)
    large.compare("movements --format csv")
    large.compare("audit log --format csv")
    large.compare(f"close --through {pools.CALENDAR.date(CLOSES)}", writes=True)
    large.record_deaths([late])
    large.compare("close", "a close with a late death", writes=True)
    for line in (
        "status",
        "balances --format csv",
        f"statement M{large.members // 2:0{len(str(large.members))}}",
        "books",
        "report",
        "audit replay",
        "backup out",
        "project --paths 200 --workers 1",
    ):
        large.compare(line)


class Race:
    """Two ledgers of one pool, from the files that release 1 makes up."""

    def __init__(self, folder, released, members, rounds):
        self.files, self.members, self.rounds = folder, members, rounds
        self.commands = {"ours": COMMAND, "released": released}
        example = f"example {folder} --members {members} --years 2 --start {pools.CALENDAR.start}"
        timed(released, *shlex.split(example))
        for name in self.commands:
            (folder / name).mkdir()
        self.prepare("init pool.toml", "import prices prices.csv")

    def timed(self, name, line, ledger):
        output = self.files / "out"
        shutil.rmtree(output) if output.is_dir() else output.unlink(missing_ok=True)
        return timed(
            self.commands[name],
            "--ledger",
            ledger / "pool.db",
            *shlex.split(line),
            cwd=self.files,
        )

    def on_a_copy(self, name, line):
        return self.timed(
            name, line, pools.copy(self.files / name, self.files / f"{name}-after")
        )

    def prepare(self, *lines):
        for line in lines:
            for name in self.commands:
                self.timed(name, line, self.files / name)

    def record_deaths(self, lines):
        (self.files / "reported.csv").write_text(pools.deaths_file(lines))
        self.prepare("import deaths reported.csv")

    def compare(self, line, what=None, writes=False, at_most=NOISE):
        """A command that writes leaves both ledgers as it made them."""
        ours, released = best(
            *(
                partial(self.on_a_copy, name, line)
                if writes
                else partial(self.timed, name, line, self.files / name)
                for name in self.commands
            ),
            rounds=self.rounds,
        )
        for name in self.commands if writes else ():
            pools.copy(self.files / f"{name}-after", self.files / name)
        what = f"{what or line.partition(' --output')[0]}, {self.members:,} members"
        show(what, ours)
        ratio(f"{what}: against release 1", ours, released, at_most=at_most)

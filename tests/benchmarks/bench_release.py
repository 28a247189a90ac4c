"""The operator's commands against release 1, which is installed from git. Each keeps a ledger of its own."""

import os
import shlex
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from tests.benchmarks import pools
from tests.benchmarks.timing import COMMAND, ROOT, best, ratio, show, timed

RELEASE_1 = "357a7cf"
NOISE = 1.05  # between two runs of one command
CLOSES = 12


def run(scratch: Path, quick: bool) -> None:
    released = os.environ.get("TONTINE_RELEASE_1") or installed(scratch)
    rounds = 1 if quick else 2
    small = Race(scratch / "small", released, 100, rounds)
    small.compare("--help")
    small.prepare("import members members.csv", "import contributions contributions.csv", "close")
    small.compare("close", writes=True)
    small.compare("status")
    small.compare("statements --format pdf --workers 1 --output out")

    large = Race(scratch / "large", released, 10_000 if quick else 100_000, rounds)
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


def installed(scratch):
    """Release 1's command, with the versions of its dependencies that it was released with."""

    def make(folder):
        source = subprocess.run(["git", "archive", RELEASE_1], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=source.stdout, check=True)

    source = pools.shared(scratch, "release-1", make)
    if not (command := source / ".venv/bin/tontine").exists():
        subprocess.run([sys.executable, "-m", "venv", ".venv"], cwd=source, check=True)
        install = [
            ".venv/bin/python",
            "-m",
            "pip",
            "--quiet",
            "install",
            "--constraint",
            "constraints.txt",
            ".",
        ]
        subprocess.run(install, cwd=source, check=True)
    return command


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
        return timed(self.commands[name], "--ledger", ledger / "pool.db", *shlex.split(line), cwd=self.files)

    def on_a_copy(self, name, line):
        return self.timed(name, line, pools.copy(self.files / name, self.files / f"{name}-after"))

    def prepare(self, *lines):
        for line in lines:
            for name in self.commands:
                self.timed(name, line, self.files / name)

    def record_deaths(self, lines):
        (self.files / "reported.csv").write_text(pools.deaths_file(lines))
        self.prepare("import deaths reported.csv")

    def compare(self, line, what=None, writes=False):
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
        ratio(f"{what}: against release 1", ours, released, at_most=NOISE)

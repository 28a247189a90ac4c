"""Importing members, with names, addresses and bank accounts, and then their contributions."""

import shutil
import sys
from pathlib import Path

from tests.benchmarks import pools, release
from tests.benchmarks.timing import COMMAND, check, ratio, show, timed, tontine

KINDS = ("members", "contributions")


def quickest(scratch, *makers):
    """For each source and command: of the imports that made the pool, and two more. They take turns."""
    runs = [[pools.timings(source)] for source, _ in makers]
    for _ in range(2):
        for timings, (source, command) in zip(runs, makers, strict=True):
            (folder := scratch / "again").mkdir()
            tontine(folder, f"init {source / 'pool.toml'}", command)
            lines = {kind: f"import {kind} {source / kind}.csv" for kind in KINDS}
            timings.append(
                {kind: tontine(folder, line, command) for kind, line in lines.items()}
            )
            shutil.rmtree(folder)
    return [{kind: min(one[kind] for one in some) for kind in KINDS} for some in runs]


def run(scratch: Path, quick: bool) -> None:
    medium, large = pools.sizes(quick)
    source = pools.imported(scratch, large)
    smaller = pools.timings(pools.imported(scratch, medium))
    theirs = pools.imported(scratch, large, release_1=True)
    ours, released = quickest(
        scratch, (source, COMMAND), (theirs, release.command(scratch))
    )
    tontine(scratch, f"init {source / 'pool.toml'}")
    for kind in KINDS:
        name = f"import {kind}, {large:,}"
        floor = timed(
            sys.executable,
            Path(__file__).with_name("floor_import.py"),
            source / f"{kind}.csv",
            scratch / "pool.db",
        )
        show(name, ours[kind])
        show(f"{name}: release 1", released[kind])
        show(f"{name}: the floor", floor)
        ratio(f"{name}: as fast as release 1", released[kind], ours[kind], at_least=2)
        ratio(f"{name}: against the floor", ours[kind], floor, at_most=2)
        ratio(f"{name}: against {medium:,}", ours[kind], smaller[kind], at_most=12)
        check(f"{name}: memory", ours[kind].peak, " MB", at_most=2000)

"""Importing members, with names, addresses and bank accounts, and then their contributions."""

import shutil
import sys
from pathlib import Path

from tests.benchmarks import pools, release
from tests.benchmarks.timing import COMMAND, check, ratio, show, timed, tontine

KINDS = ("members", "contributions")


def quickest(scratch, source, command):
    """Of the imports that made a pool, and the same again."""
    (folder := scratch / "again").mkdir()
    tontine(folder, f"init {source / 'pool.toml'}", command)
    again = {
        kind: tontine(folder, f"import {kind} {source / kind}.csv", command)
        for kind in KINDS
    }
    shutil.rmtree(folder)
    return {kind: min(again[kind], pools.timings(source)[kind]) for kind in KINDS}


def run(scratch: Path, quick: bool) -> None:
    medium, large = pools.sizes(quick)
    source = pools.imported(scratch, large)
    smaller = pools.timings(pools.imported(scratch, medium))
    ours = quickest(scratch, source, COMMAND)
    released = quickest(
        scratch,
        pools.imported(scratch, large, release_1=True),
        release.command(scratch),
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

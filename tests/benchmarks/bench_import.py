"""Importing members, with names, addresses and bank accounts, and then their contributions."""

import sys
from pathlib import Path

from tests.benchmarks import pools
from tests.benchmarks.timing import check, ratio, show, timed, tontine


def run(scratch: Path, quick: bool) -> None:
    medium, large = pools.sizes(quick)
    source = pools.imported(scratch, large)
    ours, smaller = (
        pools.timings(source),
        pools.timings(pools.imported(scratch, medium)),
    )
    released = pools.timings(pools.imported(scratch, large, release_1=True))
    tontine(scratch, f"init {source / 'pool.toml'}")
    for kind in ("members", "contributions"):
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

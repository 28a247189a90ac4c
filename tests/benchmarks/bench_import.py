"""Importing members, with names, addresses and bank accounts, and then their contributions."""

from pathlib import Path

from tests.benchmarks import pools
from tests.benchmarks.timing import check, ratio, show


def run(scratch: Path, quick: bool) -> None:
    sizes, totals = (1_000, 10_000) if quick else (100_000, 1_000_000), []
    for members in sizes:
        timings = pools.import_timings(scratch, members)
        for kind in ("members", "contributions"):
            show(f"import {kind}, pool of {members:,}", timings[kind])
        totals.append(timings["members"] + timings["contributions"])
    ratio(f"importing {sizes[1]:,} against {sizes[0]:,}", totals[1], totals[0], at_most=12)
    check(f"importing {sizes[1]:,}: memory", totals[1].peak, " MB", at_most=2000)

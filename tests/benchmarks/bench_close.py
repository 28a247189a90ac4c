"""A monthly close: against `eventsourcing`, the floor, a small pool and a young one."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from sqlalchemy import func, select

from ledger.store.closes import Closes
from ledger.store.database import Ledger
from ledger.store.schema import BLOCKS
from tests.benchmarks import peers, pools, release
from tests.benchmarks.timing import COMMAND, best, check, ratio, show, timed, tontine


def ledgers(scratch, quick):
    medium, large = pools.sizes(quick)
    for pool in (
        (large, 0, "gsa"),
        (medium, (24 if quick else 120) - 1),
        (medium, 0, "sabin"),
        (medium // 10, 0, "sabin"),
        peers.size(quick),
    ):
        yield partial(pools.built, scratch, *pool)


def run(scratch: Path, quick: bool) -> None:
    medium, large = pools.sizes(quick)
    start_up(scratch, medium)
    against_peer_and_floor(scratch, large, quick)
    with_age(scratch, medium, 24 if quick else 120)
    for members in (medium // 10, medium):
        [timing] = best(closer(scratch, members, 0, "sabin"), rounds=1)
        deaths = pools.records(scratch / "closing")[-1].deaths
        show(f"a Sabin close, {members:,} members, {deaths} deaths", timing)


def closer(scratch, *pool):
    return partial(pools.next_close, scratch, pools.built(scratch, *pool))


def start_up(scratch, members):
    listed = subprocess.run(
        [sys.executable, "-X", "importtime", COMMAND, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in listed.stderr.splitlines()}
    assert "click" in loaded
    show("tontine --help", *best(lambda: timed(COMMAND, "--help")))
    check(
        "of numpy and SQLAlchemy, it imports",
        len(loaded & {"numpy", "sqlalchemy"}),
        at_most=0,
    )
    small, large = best(closer(scratch, 100, 0), closer(scratch, members, 0))
    show("a close, 100 members", small)
    show(f"a close, {members:,} members", large)
    ratio(f"a close of {members:,} against one of 100", large, small, at_most=2)


def against_peer_and_floor(scratch, members, quick):
    peer = peers.writing(scratch, quick)
    show(
        f"eventsourcing writes a close of {peers.size(quick)[0]:,}",
        f"{1 / peer.wall:,.0f} members a second",
    )
    for rule in ("dgn", "gsa"):
        close = closer(scratch, members, 0, rule)
        close()  # for its sizes
        name, record = (
            f"a {rule.upper()} close of {members:,}",
            pools.records(scratch / "closing")[-1],
        )
        hashed, stored = sizes(scratch / "closing", record.number)
        program = Path(__file__).with_name("floor.py")
        bare = partial(
            timed, sys.executable, program, members, hashed, stored, scratch / "floor"
        )
        timing, floor = best(close, bare, rounds=5)
        show(name, f"{timing}: {record.members / timing.wall:,.0f} members a second")
        ratio(
            f"{name}: its rate against eventsourcing's",
            peer,
            timing.per(record.members),
            at_least=50,
        )
        check(f"{name}: memory", timing.peak, " MB", at_most=1000)
        check(f"{name}: stored", stored / record.members, " bytes a member", at_most=40)
        show(f"{name}: the floor", floor)
        ratio(f"{name}: against the floor", timing, floor, at_most=5)
    theirs = pools.built(scratch, members, 0, release_1=True)
    ours, released = best(
        closer(scratch, members, 0),
        lambda: tontine(
            pools.copy(theirs, scratch / "released"), "close", release.command(scratch)
        ),
    )
    ratio(f"a DGN close of {members:,}: against release 1", ours, released)


def sizes(folder, close):
    """The bytes of a close's blocks, as hashed and as stored."""
    with Ledger(folder / "pool.db").reading() as log:
        stored = log.connection.scalar(
            select(func.sum(func.length(BLOCKS.c.data))).where(BLOCKS.c.close == close)
        )
        return sum(map(len, Closes(log).raw_blocks(close))), stored


def with_age(scratch, members, closes):
    """The opening close is number 1."""
    young, old = best(closer(scratch, members, 0), closer(scratch, members, closes - 1))
    show(f"close number 2, {members:,} members", young)
    show(f"close number {closes + 1}", old)
    ratio(f"close number {closes + 1} against number 2", old, young, at_most=1.3)
    # By the size of the file, so with the close events, the deaths, the indexes and the unused ends of pages.
    first, last = (pools.built(scratch, members, made) for made in (0, closes - 1))
    growth = (last / "pool.db").stat().st_size - (first / "pool.db").stat().st_size
    posted = sum(record.members for record in pools.records(last)[1:])
    check(
        "the file's growth between them",
        growth / posted,
        " bytes a member a close",
        at_most=40,
    )

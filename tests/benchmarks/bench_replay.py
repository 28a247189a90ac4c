"""`audit replay`, which recomputes every close, against release 1, and two peers that only add postings up."""

from functools import partial
from pathlib import Path

from tests.benchmarks import peers, pools, release
from tests.benchmarks.timing import best, check, ratio, show, tontine


def ledgers(scratch, quick):
    medium, large = pools.sizes(quick)
    closes = 24 if quick else 120
    for released in (True, False):
        yield partial(pools.built, scratch, large, 2, release_1=released)
        yield partial(pools.built, scratch, medium, closes - 1, release_1=released)
    yield partial(pools.built, scratch, medium, closes // 10 - 1)


def run(scratch: Path, quick: bool) -> None:
    members, large = pools.sizes(quick)
    closes = 24 if quick else 120
    against_release_1(scratch, large, 3)
    ours = against_release_1(scratch, members, closes)
    pool = pools.built(scratch, members, closes - 1)
    theirs, counts = peers.prepared(scratch, quick)
    rebuilt, checked = peers.rebuilding(theirs), peers.checking(theirs)
    done = sum(record.members for record in pools.records(pool))
    show(
        f"audit replay, {members:,} members, {closes} closes",
        f"{ours}: {done / ours.wall:,.0f} member-closes a second",
    )
    for name, timing in (
        ("eventsourcing's rebuild", rebuilt),
        ("Beancount's load and check", checked),
    ):
        rate = f"{sum(counts) / timing.wall:,.0f} member-closes a second"
        show(
            f"{name}, {counts[0]:,} members, {len(counts)} closes", f"{timing}: {rate}"
        )
        ratio(
            f"the replay's rate against {name}",
            timing.per(sum(counts)),
            ours.per(done),
            at_least=100,
        )

    short = tontine(pools.built(scratch, members, closes // 10 - 1), "audit replay")
    show(f"audit replay, {closes // 10} closes", short)
    check(
        "the replay's memory with ten times the closes",
        ours.peak / short.peak,
        " times",
        at_most=1.1,
    )


def against_release_1(scratch, members, closes):
    theirs = pools.built(scratch, members, closes - 1, release_1=True)
    ours, released = best(
        partial(tontine, pools.built(scratch, members, closes - 1), "audit replay"),
        partial(tontine, theirs, "audit replay", release.command(scratch)),
        rounds=2,
    )
    name = f"audit replay of {members:,}, {closes} closes"
    show(name, ours)
    show(f"{name}: release 1", released)
    ratio(f"{name}: as fast as release 1", released, ours, at_least=2)
    return ours

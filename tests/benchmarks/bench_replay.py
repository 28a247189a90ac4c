"""`audit replay`, which recomputes every close, against two peers that only add postings up."""

from pathlib import Path

from tests.benchmarks import peers, pools
from tests.benchmarks.timing import best, check, ratio, show, tontine


def run(scratch: Path, quick: bool) -> None:
    members, closes = (2_000, 24) if quick else (100_000, 120)
    pool = pools.built(scratch, members, closes - 1)
    theirs, counts = peers.prepared(scratch, quick)
    ours, rebuilt, checked = best(
        lambda: tontine(pool, "audit replay"),
        lambda: peers.rebuilding(theirs),
        lambda: peers.checking(theirs),
        rounds=1 if quick else 2,
    )
    done = sum(record.members for record in pools.records(pool))
    show(
        f"audit replay, {members:,} members, {closes} closes",
        f"{ours}: {done / ours.wall:,.0f} member-closes a second",
    )
    for name, timing in (("eventsourcing's rebuild", rebuilt), ("Beancount's load and check", checked)):
        rate = f"{sum(counts) / timing.wall:,.0f} member-closes a second"
        show(f"{name}, {counts[0]:,} members, {len(counts)} closes", f"{timing}: {rate}")
        ratio(f"the replay's rate against {name}", timing.per(sum(counts)), ours.per(done), at_least=100)

    short = tontine(pools.built(scratch, members, closes // 10 - 1), "audit replay")
    show(f"audit replay, {closes // 10} closes", short)
    check("the replay's memory with ten times the closes", ours.peak / short.peak, " times", at_most=1.1)

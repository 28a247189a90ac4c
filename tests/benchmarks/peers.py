"""The same postings, kept by the `eventsourcing` library and by Beancount."""

import csv
import json
import sys
from collections import defaultdict
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from tests.benchmarks import pools
from tests.benchmarks.timing import Timing, timed, tontine

_ACCOUNTS = "tests.benchmarks.peer_eventsourcing"


def size(quick):
    """Members, and monthly closes."""
    return (500, 6) if quick else (10_000, 12)


def prepared(scratch, quick):
    """A folder with both peers' ledgers, and the number of member-closes in each."""
    source = pools.built(scratch, *size(quick))

    def make(folder):
        tontine(source, f"audit log --format csv --output {folder / 'log.csv'}")
        tontine(source, f"balances --format csv --output {folder / 'balances.csv'}")
        with (folder / "log.csv").open(newline="") as file:
            postings = [
                (
                    row["date"],
                    row["member_id"],
                    row["account"],
                    row["kind"],
                    row["amount"],
                )
                for row in csv.DictReader(file)
                if row["action"] == "posting"
            ]
        (folder / "postings.json").write_text(json.dumps(postings))
        with (folder / "balances.csv").open(newline="") as file:
            balances = list(csv.DictReader(file))
        (folder / "pool.beancount").write_text(
            "\n".join(_beancount(postings, balances))
        )
        timed(sys.executable, "-m", _ACCOUNTS, "write", folder)

    folder = pools.shared(scratch, "peers-{}-{}".format(*size(quick)), make)
    return folder, [record.members for record in pools.records(source)]


def writing(scratch, quick):
    """`eventsourcing`'s time a member in its quickest monthly close. Start-up and loading are left out."""
    folder, members = prepared(scratch, quick)
    closes = json.loads((folder / "writing.json").read_text())
    return min(
        Timing(*close, 0).per(count)
        for close, count in zip(closes[1:], members[1:], strict=True)
    )


def rebuilding(folder):
    return timed(sys.executable, "-m", _ACCOUNTS, "rebuild", folder)


def checking(folder):
    """Its cache would only load the result of an earlier check."""
    return timed(
        Path(sys.executable).with_name("bean-check"),
        "--no-cache",
        folder / "pool.beancount",
    )


def _beancount(postings, balances):
    """A transaction a member a close, with one leg for the pool's side, and the last balances asserted."""
    opened = pools.CALENDAR.start
    yield f"{opened} open Assets:Pool GBP"
    held = defaultdict(set)
    for _, member, account, *_ in postings:
        held[member].add(account)
    for member, accounts in held.items():
        yield from (
            f"{opened} open Liabilities:{member}:{one.title()} GBP"
            for one in sorted(accounts)
        )
    for (day, member), legs in groupby(postings, lambda posting: posting[:2]):
        yield f'{day} * "Close"'
        total = 0
        for *_, account, _, amount in legs:
            yield f"  Liabilities:{member}:{account.title()} {-Decimal(amount)} GBP"
            total += Decimal(amount)
        yield f"  Assets:Pool {total} GBP"
    for row in balances:
        for one in sorted(held[row["member_id"]]):
            yield f"2100-01-01 balance Liabilities:{row['member_id']}:{one.title()} {-Decimal(row[one])} ~ 0 GBP"
    yield ""

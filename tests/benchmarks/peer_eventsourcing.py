"""Members' accounts in the `eventsourcing` library: an aggregate a member, and an event a posting."""

import csv
import json
import sys
import time
from itertools import groupby
from pathlib import Path
from uuid import NAMESPACE_URL, uuid5

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event


class Member(Aggregate):
    def __init__(self, member_id):
        self.member_id = member_id
        self.balances = {}

    @staticmethod
    def create_id(member_id):
        return uuid5(NAMESPACE_URL, f"/members/{member_id}")

    @event("Posted")
    def post(self, day, account, movement, amount):
        self.balances[account] = self.balances.get(account, 0) + amount


def pence(amount):
    return int(amount.replace(".", ""))


def write(pool, folder):
    """One transaction a close. The aggregates stay in memory, so none is loaded again."""
    postings = [
        (*rest, pence(amount))
        for *rest, amount in json.loads((folder / "postings.json").read_text())
    ]
    members = {
        member_id: Member(member_id)
        for member_id in dict.fromkeys(row[1] for row in postings)
    }
    pool.save(*members.values())
    timings = []
    for _, rows in groupby(postings, lambda row: row[0]):
        wall, cpu = time.perf_counter(), time.process_time()
        for day, member_id, account, movement, amount in rows:
            members[member_id].post(day, account, movement, amount)
        pool.save(*members.values())
        timings.append((time.perf_counter() - wall, time.process_time() - cpu))
    (folder / "writing.json").write_text(json.dumps(timings))


def rebuild(pool, folder):
    with (folder / "balances.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            member = pool.repository.get(Member.create_id(row["member_id"]))
            if sum(member.balances.values()) != pence(row["total"]):
                sys.exit(f"{row['member_id']} has other balances than in the ledger")


if __name__ == "__main__":
    job, place = sys.argv[1], Path(sys.argv[2])
    settings = {
        "PERSISTENCE_MODULE": "eventsourcing.sqlite",
        "SQLITE_DBNAME": str(place / "events.db"),
    }
    {"write": write, "rebuild": rebuild}[job](Application(settings), place)

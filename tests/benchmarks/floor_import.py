"""The least that an import could do: parse, hash and insert the rows, with the standard library alone.

    python floor_import.py FILE DATABASE

It checks nothing. The tables, indexes and salted digests are those of a ledger.
"""

import csv
import json
import os
import sqlite3
import sys
from hashlib import sha256
from itertools import islice
from pathlib import Path

PERSONAL = ("name", "address", "iban")
to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def main(file, database):
    kind, previous = Path(file).stem, "0" * 64
    ledger = sqlite3.connect(database)
    ledger.execute("PRAGMA cache_size = -32768")
    [(last,)] = ledger.execute("SELECT max(seq) FROM events")
    with Path(file).open(newline="", encoding="utf-8") as text:
        rows = enumerate(csv.DictReader(text))
        while some := list(islice(rows, 10_000)):
            events, personal = [], []
            for place, row in some:
                seq = last + 1 + place
                if details := {name: row.pop(name) for name in PERSONAL if name in row}:
                    salt, data = os.urandom(16).hex(), to_json(details)
                    personal.append((seq, salt, data))
                    row["personal"] = sha256((salt + data).encode()).hexdigest()
                key = row.get("reference") or row["member_id"]
                event = (
                    seq,
                    kind,
                    key,
                    to_json(row),
                    place,
                    row.get("date"),
                    "record",
                    1,
                    "floor",
                    "2000-01-01",
                )
                previous = sha256(f"{previous}{event}".encode()).hexdigest()
                events.append((*event, previous))
            ledger.executemany(
                "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL, ?, ?, ?, ?)",
                events,
            )
            ledger.executemany("INSERT INTO personal VALUES (?, ?, ?)", personal)
    ledger.commit()
    ledger.close()


if __name__ == "__main__":
    main(*sys.argv[1:])

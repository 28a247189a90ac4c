"""Verifies a SQLite ledger from docs/stored-format.md alone. It imports nothing from `ledger`.

    python verifier.py pool.db [SEAL PUBLIC_KEY]

prints each member's balances at the last close, in minor units, or fails at the first fault.
"""

import base64
import json
import sqlite3
import sys
from collections import Counter, defaultdict
from contextlib import closing
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from zstandard import ZstdDecompressor

COLUMNS = "seq kind key payload member date action replaces reason restates_from version operator recorded_at"
SEALED = "format pool first_hash events hash last_close sealed_at public_key"
ACCOUNTS = ("tontine", "bequest", "owing")
KINDS, REFUND = {"income": 0, "lump_sums": 1, "estate_paid": 2, "arrears": 3}, 15
LIVE = 7  # the states below this one
SIGNED = [
    "place",
    "kind",
    "instalment",
    "part",
    "turn",
    "attempt",
    "gross",
    "set_off",
    "payee",
]
HAD_GONE = "elsewhere", "history", "lost"
OF_PEOPLE = (
    *("members", "spouses", "marriages", "details", "representatives"),
    *("payees", "providers", "payment-orders"),
)


def require(holds, what):
    if not holds:
        raise SystemExit(f"Failed: {what}")


def digest(text):
    return sha256(text.encode()).hexdigest()


def event_hash(previous, event):
    fields = (
        "\x01" if event[name] is None else str(event[name]) for name in COLUMNS.split()
    )
    return digest("\0".join([previous, *fields]))


def read_events(database):
    database.row_factory = sqlite3.Row
    rows = database.execute("SELECT * FROM events ORDER BY seq")
    return [dict(row) | {"values": json.loads(row["payload"])} for row in rows]


def check_signature(text, signature, key):
    Ed25519PublicKey.from_public_bytes(base64.b64decode(key)).verify(
        base64.b64decode(signature), text.encode()
    )


def check_chain(events):
    previous = "0" * 64
    for seq, event in enumerate(events, 1):
        previous = event_hash(previous, event)
        require(
            (event["seq"], event["hash"]) == (seq, previous),
            f"the chain at event {seq}",
        )


def check_personal(database, events):
    erased = {
        seq
        for event in events
        if event["kind"] == "erasure"
        for seq in event["values"]["events"]
    }
    wanted = {
        e["seq"]: e["values"]["personal"] for e in events if "personal" in e["values"]
    }
    found = {
        seq: len(salt) == 32 and digest(salt + data)
        for seq, salt, data in database.execute("SELECT seq, salt, data FROM personal")
    }
    require(
        found == {seq: wanted[seq] for seq in wanted.keys() - erased}, "personal data"
    )


def decoded(raw):
    """Each column's values."""
    head, _, body = raw.partition(b"\n")
    head, columns = json.loads(head), {}
    n = head["members"]
    for name, width in head["columns"].items():
        runs, body = body[: n * width], body[n * width :]
        numbers = [int.from_bytes(runs[member::n], "little") for member in range(n)]
        columns[name] = [-(u + 1) // 2 if u % 2 else u // 2 for u in numbers]
    return columns


def unpacked(blocks, key, wanted):
    require(key in blocks, f"block {key} is missing")
    raw = ZstdDecompressor().decompress(blocks.pop(key))
    require(sha256(raw).hexdigest() == wanted, f"block {key}")
    return decoded(raw)


def check_closes(blocks, events):
    """Gives the last balances, by place and account; and what was to be paid, by close, place and kind."""
    running, booked = Counter(), Counter()
    for close in (event["values"] for event in events if event["kind"] == "close"):
        stated, totals = Counter(), Counter()
        for block, wanted in enumerate(close["blocks"]):
            for name, values in unpacked(
                blocks, (close["number"], block), wanted
            ).items():
                totals[name] += sum(values)
                account, _, movement = name.removeprefix("correction.").partition(".")
                if name in ACCOUNTS or (account in ACCOUNTS and movement):
                    for place, value in enumerate(values, 4096 * block):
                        (running if movement else stated)[place, account] += value
                        if movement in KINDS and not name.startswith("correction."):
                            booked[close["date"], place, KINDS[movement]] -= value
        require(running == stated, f"the balances of {close['date']}")
        require(
            all(totals[name] == total for name, total in close["totals"].items()),
            "a close's totals",
        )
    return running, booked


def rows_of(blocks, step):
    for block, wanted in step["values"].get("blocks", {}).items():
        columns = unpacked(blocks, (-step["seq"], int(block)), wanted)
        for values in zip(*columns.values(), strict=True):
            yield Counter(dict(zip(columns, values, strict=True)))


def deductions_of(row):
    return Counter(
        {name[9:]: n for name, n in row.items() if name.startswith("deducted.") and n}
    )


def terms_of(close, row):
    return close, *map(row.__getitem__, SIGNED), *sorted(deductions_of(row).items())


def check_payments(blocks, events, booked):
    """Each step's rows match its totals and went to a recorded payee, and no more is ever live than was booked."""
    live, standing = defaultdict(dict), defaultdict(dict)
    must_sign, closes, signed = False, {}, set()
    for event in events:
        values, what = event["values"], f"the payments of event {event['seq']}"
        standing[event["member"]][event["kind"], event["key"]] = event
        if event["kind"] == "terms" and event["action"] != "retract":
            must_sign = (values.get("payments") or {}).get("approve")
        elif event["kind"] == "close":
            closes[event["date"]] = len(closes)
        elif event["kind"] == "approval":
            signed |= {terms_of(row["close"], row) for row in rows_of(blocks, event)}
        if event["kind"] != "payment" or event["version"] < 2:
            continue
        rows = list(rows_of(blocks, event))
        own = [row for row in rows if not row["aside"]]
        if values["step"] == "refunded":
            booked[event["date"], event["member"], REFUND] += events[
                values["fact"] - 1
            ]["values"]["amount"]
        if values["step"] in ("issued", "paid"):
            taken = Counter()
            for row in own:
                taken.update(deductions_of(row))
                if must_sign and not any(map(values.get, HAD_GONE)):
                    close = closes.get(event["date"], len(closes))
                    require(terms_of(close, row) in signed, f"a signature for {what}")
                check_sent(
                    row,
                    event,
                    events,
                    standing[row["place"]],
                    live[event["date"], row["place"], row["kind"]],
                )
            found = len(own), sum(row["gross"] - row["set_off"] for row in own), taken
            require(
                found
                == (
                    values["count"],
                    values["total"],
                    Counter(values.get("deducted", {})),
                ),
                what,
            )
        for row in rows:
            live[event["date"], row["place"], row["kind"]][
                row["instalment"], row["part"], row["turn"]
            ] = row
        for cell in {(event["date"], row["place"], row["kind"]) for row in rows}:
            gross = sum(
                row["gross"] for row in live[cell].values() if row["state"] < LIVE
            )
            require(
                gross <= booked[cell] or (cell[2] == REFUND and not booked[cell]), what
            )


def check_sent(row, step, events, facts, earlier):
    what = f"the payment to place {row['place']} in event {step['seq']}"
    before = earlier.get((row["instalment"], row["part"], row["turn"]))
    require(not before or not before["sent_by"], f"{what}, which was sent already")
    if row["person"] and "lives" not in step["values"]["plan"]:
        require(events[row["person"] - 1] in facts.values(), f"the payee of {what}")
    orders = [
        e["values"]
        for (kind, _), e in facts.items()
        if kind == "deductions" and e["action"] != "retract"
    ]
    is_plain = not any(
        row[name] for name in ("kind", "instalment", "part", "payee", "set_off")
    )
    if (
        is_plain
        and len(earlier) < 2
        and all(order.get("amount", 0) >= 0 for order in orders)
    ):
        latest = {
            order["label"]: order
            for order in sorted(orders, key=lambda order: order["date"])
            if order["date"] <= step["date"]
            and order["life"] == "member"
            and not order.get("payee")
        }
        room, taken = row["gross"], Counter()
        for label, order in sorted(latest.items()):
            taken[label] = min(
                round(row["gross"] * Fraction(order.get("rate", 0)))
                + order.get("amount", 0),
                room,
            )
            room -= taken[label]
        require(deductions_of(row) == taken, f"the deductions from {what}")


def check_approvals(events):
    keys, last, signers = {}, {}, {}
    for event in events:
        kind, values = event["kind"], event["values"]
        ties, lines = [events[0]["hash"], last.get("terms", "")], None
        if kind == "approval":
            check_signature(
                f"tontine-ledger approval 1\n{event['key']}\n",
                values["signature"],
                keys[values["approver"]],
            )
            signers.setdefault(event["key"], set()).add(values["approver"])
        elif kind == "close" and keys:
            lines = [
                "close",
                *ties,
                last.get("close", ""),
                last.get("members", ""),
                event["payload"],
            ]
        elif kind == "terms" and event["action"] != "retract":
            if keys and keys != values["approvers"]:
                lines = ["approvers", *ties, event["key"], event["payload"]]
            keys = values["approvers"]
        if lines:
            require(
                signers.get(digest("\n".join(lines)), set())
                - {event["operator"].split("\t")[0]},
                f"approval of {event['seq']}",
            )
        last["members" if kind in OF_PEOPLE else kind] = event["hash"]


def check_seal(events, seal, key):
    check_signature(
        "".join(f"{seal[name]}\n" for name in SEALED.split()), seal["signature"], key
    )
    sealed = [event["hash"] for event in events if event["seq"] in (1, seal["events"])]
    require(sealed == [seal["first_hash"], seal["hash"]], "the seal")


def verify(file, seal=None, key=None):
    with closing(sqlite3.connect(file)) as database:
        events = read_events(database)
        check_chain(events)
        check_personal(database, events)
        check_approvals(events)
        stored = database.execute("SELECT close, block, data FROM blocks")
        blocks = {(close, block): data for close, block, data in stored}
        balances, booked = check_closes(blocks, events)
        check_payments(blocks, events, booked)
        require(not blocks, "blocks of no close and no step")
    if seal:
        check_seal(events, json.loads(Path(seal).read_text()), key)
    members = {
        event["key"]: event["member"] for event in events if event["kind"] == "members"
    }
    return {
        member: [balances[place, account] for account in ACCOUNTS]
        for member, place in members.items()
    }


if __name__ == "__main__":
    print(json.dumps(verify(*sys.argv[1:])))

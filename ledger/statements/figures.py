"""A member's accounts over a run of closes."""

from datetime import date
from typing import Any

from ledger.close.columns import ACCOUNTS, MOVEMENTS, corrected, posting
from ledger.history.present import Present
from ledger.store.codec import BLOCK
from ledger.store.database import Ledger


def statement(
    ledger: Ledger, member_id: str, first: date | None = None, last: date | None = None
) -> dict[str, Any]:
    with ledger.reading() as log:
        present = Present(log)
        block, at = divmod(present.place(member_id), BLOCK)
        closes = present.closes_between(first, last)
        rows = [present.closes.block(close, block).widened(BLOCK) for close in closes]
    parts = {}
    for account in ACCOUNTS:
        moved = {"correction": sum(int(row[corrected(account)][at]) for row in rows)}
        moved |= {m: sum(int(row[posting(account, m)][at]) for row in rows) for m in MOVEMENTS}
        closing = int(rows[-1][account][at])
        parts[account] = {"opening": closing - sum(moved.values()), **moved, "closing": closing}
    parts["total"] = {line: sum(part[line] for part in parts.values()) for line in parts[ACCOUNTS[0]]}
    money, calendar = present.money, present.calendar
    return {
        "member_id": member_id,
        "from": calendar.date(closes[0]),
        "to": calendar.date(closes[-1]),
        "currency": money.code,
        **{
            name: {line: money.decimal(amount) for line, amount in part.items()}
            for name, part in parts.items()
        },
    }

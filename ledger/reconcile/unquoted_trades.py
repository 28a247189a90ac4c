"""Transfers with a fund's manager that quote no trade: matched by amount, day and words, or else explained."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from ledger.advice import books as advice
from ledger.books.journal import brought_in
from ledger.history.present import Present
from ledger.history.references import DEAL, Reference, References
from ledger.reconcile.bank_statement import Transaction
from ledger.reconcile.findings import Finding

# Days either side of a close. Income is often the same each month, so no two closes may share a day.
_SETTLING = 10
_DEALING = re.compile(
    r"\b(funds?(?! (transfer|tfr|trf))|fonds|redemptions?|subscriptions?|units|custod\w+|(dis)?investments?)\b",
    re.IGNORECASE,
)


class _Transfer(NamedTuple):
    """One of a close's trades, or all of them as one sum."""

    trades: tuple[Reference, ...]
    day: date
    amount: Decimal  # money in is positive
    note: str


class UnquotedTrades:
    def __init__(
        self, present: Present, references: References, quoted: Iterable[Reference]
    ) -> None:
        """`quoted` are the trades that other lines have answered for."""
        self.present, self.references, self.seen = present, references, set(quoted)
        self._of_close = cache(lambda close: list(self._read(close)))

    def match(self, lines: dict[int, Transaction]) -> dict[int, Finding]:
        """The nearest in time go first."""
        pairs = sorted(
            (_apart(line, one), at, one)
            for at, line in lines.items()
            if _DEALING.search(line.wording)
            and line.returned is None
            and not line.assumed
            for one in self._open(line)
            if _is_exactly(line, one)
        )
        found = {}
        for _, at, one in pairs:
            if at not in found and self.seen.isdisjoint(one.trades):
                self.seen.update(one.trades)
                named = Finding.unmatched(lines[at])._replace(reference=self._name(one))
                found[at] = named.compared(one.amount, one.note)
        return found

    def hint(self, line: Transaction) -> str | None:
        """For a line that matched nothing."""
        one = min(
            self._open(line),
            key=lambda one: abs(one.amount - line.amount),
            default=None,
        )
        if one and one.amount == line.amount:
            return advice.may_be_trade(self._name(one), one.day)
        if not _DEALING.search(line.wording):
            return None
        if one is None:
            return advice.NO_SUCH_TRADE
        return advice.inexact_trade(self._name(one), one.amount, line.amount)

    def _name(self, one: _Transfer) -> str:
        return " + ".join(map(self.references.text, one.trades))

    def _open(self, line: Transaction) -> list[_Transfer]:
        """Those of the nearest close that go the line's way, and that no line has answered for."""
        calendar = self.present.calendar
        after = calendar.dealing(line.date)
        close = min(
            max(after - 1, 0),
            after,
            key=lambda one: abs(calendar.date(one) - line.date),
        )
        return [
            one
            for one in (
                self._of_close(close) if close < self.present.next_close else []
            )
            if one.amount * line.amount > 0 and self.seen.isdisjoint(one.trades)
        ]

    def _read(self, close: int) -> Iterator[_Transfer]:
        record, money = self.present.closes[close].record, self.present.money
        dealt = {
            Reference(close, DEAL, place): (fund, line.dealt)
            for place, fund in enumerate(self.present.timeline.funds)
            if (line := record.funds.get(fund)) and line.dealt
        }
        for trade, (fund, amount) in dealt.items():
            yield _Transfer(
                (trade,), record.date, money.decimal(-amount), f"dealing in {fund}"
            )
        taken_over = brought_in(record)
        if len(dealt) > 1 or (dealt and taken_over):
            net = taken_over - sum(amount for _, amount in dealt.values())
            note = (
                "dealing beyond what was brought in"
                if taken_over
                else "dealing in all the funds"
            )
            yield _Transfer(tuple(dealt), record.date, money.decimal(net), note)


def _apart(line: Transaction, one: _Transfer) -> int:
    return abs((line.date - one.day).days)


def _is_exactly(line: Transaction, one: _Transfer) -> bool:
    return one.amount == line.amount and _apart(line, one) <= _SETTLING

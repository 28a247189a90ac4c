"""Matching the entries that quote a purchase or sale of a fund."""

from decimal import Decimal

from ledger.advice.books import EVEN_OUT
from ledger.books.journal import brought_in, traded
from ledger.history.present import Present
from ledger.history.references import Reference
from ledger.reconcile.findings import (
    DIFFERS,
    DUPLICATE,
    Finding,
)


class Trades:
    def __init__(self, present: Present) -> None:
        self.present, self.money = present, present.money
        self.seen: set[Reference] = set()

    def match(self, reference: Reference, found: Finding) -> Finding:
        funds, lines = (
            self.present.timeline.funds,
            self.present.closes[reference.close].record.funds,
        )
        if (
            reference.place >= len(funds)
            or (fund := funds[reference.place]) not in lines
        ):
            return found
        found = found.compared(
            self.money.decimal(-lines[fund].dealt), f"dealing in {fund}"
        )
        if reference in self.seen:
            return found._replace(result=DUPLICATE)
        self.seen.add(reference)
        if found.result == DIFFERS:
            return found._replace(note=f"{found.note}. {EVEN_OUT}")
        return found

    def allow_for_takeover(
        self, findings: dict[int, Finding], trades: dict[int, int]
    ) -> None:
        """What was brought in may be in the funds already. Then only the rest goes through the bank."""
        for close in {
            close for close in trades.values() if close < self.present.next_close
        }:
            record, lines = (
                self.present.closes[close].record,
                [at for at in trades if trades[at] == close],
            )
            moved = sum(findings[at].bank or 0 for at in lines)
            if brought_in(record) and moved == self.money.decimal(traded(record)):
                for at in lines:
                    found = findings[at]
                    findings[at] = found.compared(
                        found.bank or Decimal(0), "dealing beyond what was brought in"
                    )

"""A bank's statement, in whatever form it came."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple


class Transaction(NamedTuple):
    date: date
    amount: Decimal  # money in is positive
    currency: str
    references: tuple[str, ...]  # the likeliest first
    text: str
    batch: tuple[str, ...] = ()  # the payment file that it says it came from
    returned: str | None = None  # the bank's reason, if it undoes an earlier transaction


@dataclass
class Statement:
    name: str
    account: str | None = None
    days: list[date] = field(default_factory=list)  # that it says it covers
    transactions: list[Transaction] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # ways in which it does not add up
    notes: list[str] = field(default_factory=list)

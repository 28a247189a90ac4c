"""The bank account that a fact gives."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement

from ledger.events.event import Event
from ledger.facts import KINDS, PAYEES
from ledger.facts.bank_account import Account, WithAccount
from ledger.history.personal import Detailed, checked_details, details_where
from ledger.records import from_columns
from ledger.store.log import E, Log, standing_facts

WITH_ACCOUNTS = tuple(
    name for name, kind in KINDS.items() if issubclass(kind.record, WithAccount)
)


class Holder(NamedTuple):
    """Someone who can be paid. Whatever has been erased is blank."""

    seq: int  # of the fact that says so
    kind: str
    key: str
    place: int  # of the member
    account: Account
    address: str | None
    label: str  # among an estate's payees, or a member's providers
    share: str | None  # of an estate
    life: str | None  # whose estate

    def pays_as(self, other: "Holder") -> bool:
        return (self.account, self.share) == (other.account, other.share)


def holders(log: Log, events: Sequence[Event]) -> list[Holder]:
    """Of facts of the kinds in WITH_ACCOUNTS."""
    found = Detailed(
        [event.seq for event in events],
        [event.key for event in events],
        [event.member or 0 for event in events],
        checked_details(log, events),
    )
    return _holders([event.kind for event in events], found)


def standing_holders(
    log: Log, kind: str, *conditions: ColumnElement[bool], as_of: int | None = None
) -> list[Holder]:
    """In the order of enrolment."""
    found = details_where(log, *standing_facts([kind], as_of), *conditions)
    return _holders([kind] * len(found.seqs), found)


def _holders(kinds: list[str], found: Detailed) -> list[Holder]:
    details = found.details
    # Making a record of each is slow. One of each shape is enough to find fields that do not belong.
    shapes = zip(kinds, map(tuple, details), strict=True)
    for (kind, _), values in dict(zip(shapes, details, strict=True)).items():
        KINDS[kind].of(values)

    def column(name: str) -> Iterator[Any]:
        return map(dict.get, details, repeat(name))

    return from_columns(
        Holder,
        found.seqs,
        kinds,
        found.keys,
        found.places,
        from_columns(Account, *map(column, Account._fields)),
        column("address"),
        [values.get("payee") or values.get("provider", "") for values in details],
        # A spouse's share is of the income.
        [
            values.get("share") if kind == PAYEES.name else None
            for kind, values in zip(kinds, details, strict=True)
        ],
        column("life"),
    )


def as_it_stood(log: Log, holder: Holder, as_of: int) -> Holder | None:
    """The same fact, when the log ended at an event."""
    if holder.seq <= as_of:
        return holder
    then = list(log.standing([holder.kind], E.key == holder.key, as_of=as_of))
    return next(iter(holders(log, then)), None)


def changed_since(log: Log, holder: Holder, as_of: int) -> bool:
    then = as_it_stood(log, holder, as_of)
    return then is None or not then.pays_as(holder)

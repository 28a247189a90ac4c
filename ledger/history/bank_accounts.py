"""The bank account that a fact gives."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from ledger.events.event import Event
from ledger.facts import KINDS
from ledger.facts.bank_account import Account, WithAccount
from ledger.history.personal import checked_details
from ledger.store.log import E, Log

WITH_ACCOUNTS = tuple(
    name for name, kind in KINDS.items() if issubclass(kind.record, WithAccount)
)
_ACCOUNT = attrgetter(*Account._fields)


class Holder(NamedTuple):
    """Someone who can be paid. Whatever has been erased is blank."""

    event: Event
    account: Account
    address: str | None
    label: str  # among an estate's payees, or a member's providers
    share: str | None  # of an estate
    life: str | None  # whose estate

    def pays_as(self, other: "Holder") -> bool:
        return (self.account, self.share) == (other.account, other.share)


def holders(log: Log, events: Sequence[Event]) -> list[Holder]:
    """Of facts of the kinds in WITH_ACCOUNTS."""
    found = []
    for event, details in zip(events, checked_details(log, events), strict=True):
        fact = KINDS[event.kind].of(details)
        label = getattr(fact, "payee", None)
        found.append(
            Holder(
                event,
                Account._make(_ACCOUNT(fact)),
                getattr(fact, "address", None),
                label or getattr(fact, "provider", ""),
                getattr(fact, "share", None) if hasattr(fact, "payee") else None,
                getattr(fact, "life", None),
            )
        )
    return found


def as_it_stood(log: Log, holder: Holder, as_of: int) -> Holder | None:
    """The same fact, when the log ended at an event."""
    event = holder.event
    if event.seq <= as_of:
        return holder
    then = list(log.standing([event.kind], E.key == event.key, as_of=as_of))
    return next(iter(holders(log, then)), None)


def changed_since(log: Log, holder: Holder, as_of: int) -> bool:
    then = as_it_stood(log, holder, as_of)
    return then is None or not then.pays_as(holder)

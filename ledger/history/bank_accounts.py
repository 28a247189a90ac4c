"""The bank account that a fact gives."""

from collections.abc import Sequence
from typing import NamedTuple

from ledger.events.event import Event
from ledger.history.personal import checked_details
from ledger.store.log import Log


class Account(NamedTuple):
    name: str | None = None
    iban: str | None = None
    bic: str | None = None


def accounts(log: Log, events: Sequence[Event]) -> list[Account]:
    return [Account(v.get("name"), v.get("iban"), v.get("bic")) for v in checked_details(log, events)]

"""The bank account that a fact gives."""

from collections.abc import Sequence

from ledger.events.event import Event, Payload
from ledger.facts.bank_account import Account
from ledger.history.personal import checked_details
from ledger.store.log import Log

__all__ = ["Account", "account_in", "accounts"]


def account_in(details: Payload) -> Account:
    return Account._make(map(details.get, Account._fields))


def accounts(log: Log, events: Sequence[Event]) -> list[Account]:
    return [account_in(details) for details in checked_details(log, events)]

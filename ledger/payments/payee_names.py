"""Tells apart, by the name in a payment file, people who share an account."""

import re
from collections import defaultdict
from collections.abc import Collection

from anyascii import anyascii

from ledger.facts import MARRIAGES, PAYEES, SPOUSES
from ledger.facts.bank_account import Account
from ledger.facts.details import DETAILS
from ledger.history.bank_accounts import Holder, holders
from ledger.register.directory import Directory
from ledger.store.dated_details import PEOPLE
from ledger.store.log import Log

# The narrowest field holds 18 characters, and the last may have been a space.
_SHORTEST_CUT = 17


def is_spelling_of(written: str, name: str) -> bool:
    """Whether any format could have written a name so: in its own alphabet, and cut if it was long."""
    theirs, ours = (
        re.sub("[^A-Z0-9]", "", anyascii(one).upper()) for one in (written, name)
    )
    return ours.startswith(theirs) if len(written) >= _SHORTEST_CUT else ours == theirs


def is_one_account(one: Account, other: Account) -> bool:
    """A national file gives the part of an IBAN that follows the bank's own code, and may pad a number with zeros."""
    if one.iban and other.iban:
        return one.iban == other.iban
    numbers = [(account.account_number or "").lstrip("0") for account in (one, other)]
    if iban := one.iban or other.iban:
        return all(iban.endswith(number) for number in numbers) and any(numbers)
    return (
        bool(numbers[0])
        and numbers[0] == numbers[1]
        and one.bank_code == other.bank_code
    )


class Households:
    """Everyone to whom some members' own payments could go, under each name and account that they have had."""

    def __init__(self, log: Log, places: Collection[int]) -> None:
        others = log.events((SPOUSES.name, MARRIAGES.name, PAYEES.name), places=places)
        shared = {event.member for event in others}
        events = log.events((*PEOPLE, DETAILS.name, PAYEES.name), places=shared)
        given = sorted((one for one in events if one.stands), key=lambda one: one.kind)
        self._directory = Directory(log)
        self._people: dict[int, dict[int, Holder]] = defaultdict(dict)
        for one in holders(log, given):
            self._people[one.place][one.seq] = one

    def another(
        self, place: int, person: int, written: Account, member_id: str
    ) -> Holder | None:
        """Finds someone other than `person` whom a file's name and account fit."""
        people, now = self._people.get(place, {}), self._directory.latest_of
        fitting = (
            one
            for one in (people.values() if person in people else ())
            if one.seq != person
            and is_one_account(written, one.account)
            and is_spelling_of(written.name or member_id, one.account.name or member_id)
        )
        return next(
            (one for one in fitting if now(one.seq) not in (0, now(person))), None
        )

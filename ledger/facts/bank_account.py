"""A bank account, as a member, a spouse or a payee gives it."""

from typing import NamedTuple

from ledger.facts.fields import Bic, Iban, Personal
from ledger.facts.record import Fact

CHECKING, SAVINGS = "checking", "savings"


class Account(NamedTuple):
    """An IBAN, or a bank code and an account number in the pool's country. Neither has spaces or hyphens."""

    name: str | None = None
    iban: str | None = None
    bic: str | None = None
    bank_code: str | None = None  # a sort code, routing number or BSB; in Canada, institution then transit
    account_number: str | None = None
    account_type: str | None = None  # in the US; checking, if none is given

    @property
    def number(self) -> str | None:
        """What tells it from every other account; None if there is nothing to pay to."""
        if self.iban:
            return self.iban
        return f"{self.bank_code} {self.account_number}" if self.account_number else None


class WithAccount(Fact):
    """The fields that give one, shared by everyone who can be paid."""

    iban: Personal[Iban] | None = None
    bic: Personal[Bic] | None = None

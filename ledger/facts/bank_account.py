"""The fields that give a bank account, shared by everyone who can be paid."""

from ledger.facts.fields import Bic, Iban, Personal
from ledger.facts.record import Fact


class WithAccount(Fact):
    iban: Personal[Iban] | None = None
    bic: Personal[Bic] | None = None

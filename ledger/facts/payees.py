"""Who receives what is due to a member's estate."""

from ledger.facts.bank_account import WithAccount
from ledger.facts.fields import Iban, Personal, Required, Text
from ledger.facts.kind import FactKind
from ledger.facts.record import OfMember


class Payee(OfMember, WithAccount):
    """The executor, solicitor or heir to whom an estate is paid."""

    name: Required[Personal[Text]] | None = None
    iban: Required[Personal[Iban]] | None = None


PAYEES = FactKind(
    name="payees",
    singular="payee",
    record=Payee,
    identity=("member_id",),
    about="Name who receives a member's estate.",
    rank=10,
)

"""The kinds of fact, their fields, and what makes two rows the same fact.

A fact's payload maps field names to the JSON values that `Type` describes. A blank field is left out.
"""

from dataclasses import dataclass
from enum import Enum, auto

from ledger.errors import Refused, did_you_mean, quoted

SHARE_DIGITS = 9


class Type(Enum):
    ID = auto()  # text of one line with no control characters, kept as typed: 007 is not 7
    TEXT = auto()  # free text, which may span lines
    DATE = auto()  # "2024-01-31"
    AMOUNT = auto()  # a positive integer of minor units
    SIGNED = auto()  # an integer of minor units, of either sign or zero: for statements, never for facts
    AMOUNT_OR_ALL = auto()  # an AMOUNT, or "all"
    INCOME = auto()  # an AMOUNT a year, "level" or "none"
    SHARE = auto()  # a plain decimal from "0" to "1", with no trailing zeros and at most SHARE_DIGITS places
    RETURN = auto()  # a plain decimal of at least "-1", with no trailing zeros
    PRICE = auto()  # a positive plain decimal, with no trailing zeros
    YEARS = auto()  # an integer from -60 to 60
    SEX = auto()  # "M" or "F"
    ACCOUNT = auto()  # "tontine" or "bequest"
    IBAN = auto()  # checked; upper case with no spaces
    BIC = auto()  # checked; upper case with no spaces


@dataclass(frozen=True)
class Field:
    name: str
    type: Type
    required: bool = False
    personal: bool = False  # kept outside the hash chain, so that it can be erased


@dataclass(frozen=True)
class Kind:
    name: str  # as on the command line and in the log
    singular: str
    fields: tuple[Field, ...]
    identity: tuple[str, ...]  # with a `reference` field, this applies to the rows that give none
    version: int = 1

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)


_MEMBER = Field("member_id", Type.ID, required=True)
_FUND = Field("fund", Type.ID, required=True)
_DATE = Field("date", Type.DATE, required=True)
_REFERENCE = Field("reference", Type.ID)
_CHOICES = (
    Field("tontine_share", Type.SHARE),
    Field("income", Type.INCOME),
    Field("fund", Type.ID),
    Field("bequest_fund", Type.ID),
)


def _money(name: str, amount: Type = Type.AMOUNT, *more: Field) -> Kind:
    fields = (_MEMBER, _DATE, Field("amount", amount, required=True), _REFERENCE, *more)
    return Kind(name, name.removesuffix("s"), fields, ("member_id", "date", "amount"))


MEMBERS = Kind(
    "members",
    "member",
    (
        _MEMBER,
        Field("birth_date", Type.DATE, required=True),
        Field("sex", Type.SEX),
        Field("name", Type.TEXT, personal=True),
        *_CHOICES,
        Field("age_rating", Type.YEARS),
        Field("address", Type.TEXT, personal=True),
        Field("email", Type.TEXT, personal=True),
        Field("iban", Type.IBAN, personal=True),
        Field("bic", Type.BIC, personal=True),
    ),
    ("member_id",),
)
CONTRIBUTIONS = _money("contributions", Type.AMOUNT, Field("account", Type.ACCOUNT))
WITHDRAWALS = _money("withdrawals", Type.AMOUNT_OR_ALL)
REPAYMENTS = _money("repayments")
WRITE_OFFS = _money("write-offs")
DEATHS = Kind("deaths", "death", (_MEMBER, _DATE), ("member_id",))
ELECTIONS = Kind("elections", "election", (_MEMBER, _DATE, *_CHOICES), ("member_id", "date"))
PRICES = Kind("prices", "price", (_FUND, _DATE, Field("price", Type.PRICE, required=True)), ("fund", "date"))
RETURNS = Kind(
    "returns", "return", (_FUND, _DATE, Field("return", Type.RETURN, required=True)), ("fund", "date")
)
# Who receives what is due to a member's estate.
PAYEES = Kind(
    "payees",
    "payee",
    (
        _MEMBER,
        Field("name", Type.TEXT, required=True, personal=True),
        Field("iban", Type.IBAN, required=True, personal=True),
        Field("bic", Type.BIC, personal=True),
    ),
    ("member_id",),
)

KINDS = {
    kind.name: kind
    for kind in (
        MEMBERS,
        CONTRIBUTIONS,
        WITHDRAWALS,
        REPAYMENTS,
        WRITE_OFFS,
        DEATHS,
        ELECTIONS,
        PRICES,
        RETURNS,
        PAYEES,
    )
}
WITH_PERSONAL_DATA = (MEMBERS.name, PAYEES.name)


def kind_named(name: str) -> Kind:
    for kind in KINDS.values():
        if name in (kind.name, kind.singular):
            return kind
    raise Refused(f"{quoted(name)} is not a kind of fact: {', '.join(KINDS)}.{did_you_mean(name, KINDS)}")

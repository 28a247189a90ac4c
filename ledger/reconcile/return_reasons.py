"""Says what comes back from a bank, and what its code means."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.payments.return_meanings import CLOSED, DEATH, DUPLICATE, OTHER

# What an entry of the bank's file is.
RETURN = "return"
NOTICE = "notice"  # no money came back: details have changed, or the entry was a prenote or a debit
EITHER = "either"  # a return or a notice, and the file does not say which
LISTED = "listed"  # a row with no label, which is a return unless its list is said to be of changes
UNMARKED = (
    "unmarked"  # a payment that the file lists, with nothing to say that it failed
)
DISPUTED = "disputed"  # rejected, by a report that also accepts some or all of it
DEBIT = "debit"  # money that went out, in a statement that also shows returns
REVERSAL = "reversal"  # a debit that takes a credit back


class CameBack(NamedTuple):
    reference: str  # of a payment, or of a whole file
    amount: Decimal | None
    day: date | None
    code: str
    remark: str = ""  # the bank's own words
    country: str | None = None  # whose codes these are, where the format says
    kind: str = RETURN
    currency: str = ""  # of the amount, where the file says
    new: Mapping[str, str] = {}  # the right details, named as an account's fields are
    account: str = ""  # the number of the account that it was sent to
    of_whole: bool = False  # the reason was given for its batch or file
    passages: tuple[
        str, ...
    ] = ()  # as a statement's entry has, in place of `reference`
    of_one: bool = False  # it is about one payment, even if it quotes the file
    # This is the number and amount of a statement's credit that it shares with others.
    part_of: tuple[int, Decimal] | None = None


class Reason(NamedTuple):
    words: str
    meaning: str = OTHER


_CLOSED = Reason("the account is closed", CLOSED)
_NO_ACCOUNT = Reason("there is no such account", CLOSED)
_BAD_NUMBER = Reason("the account number is not valid", CLOSED)
_BAD_BANK = Reason("the bank code is not valid", CLOSED)
_DIED = Reason("the payee has died", DEATH)
_FROZEN = Reason("the account is frozen")
_REFUSED = Reason("the payee refused it")
_RECALLED = Reason("it was stopped, or called back")
_WRONG_NAME = Reason("the name does not match the account")
_UNFIT = Reason("the account cannot take payments of this kind")
_TWICE = Reason("it is a duplicate", DUPLICATE)
_NO_MONEY = Reason("the account to be debited had too little in it")
_MALFORMED = Reason("it failed the bank's checks")
_OWN_ACCOUNT = Reason("the bank finds fault with the pool's own account")
_NOT_GIVEN = Reason("no reason is given")
_BANKS_OWN = Reason("the bank rejected it, by a code of its own")

_NACHA = {
    "R01": _NO_MONEY,
    "R02": _CLOSED,
    "R03": _NO_ACCOUNT,
    "R04": _BAD_NUMBER,
    "R06": _RECALLED,
    "R12": Reason("the account has moved to another bank", CLOSED),
    "R13": _BAD_BANK,
    "R14": Reason(
        "whoever receives it for the payee has died or can no longer act; the payee may be alive",
        DEATH,
    ),
    "R15": _DIED,
    "R16": _FROZEN,
    "R17": _MALFORMED,
    "R20": _UNFIT,
    "R23": _REFUSED,
    "R24": _TWICE,
    "R28": _BAD_BANK,
    "C01": Reason("the account number has changed"),
    "C02": Reason("the routing number has changed"),
    "C03": Reason("the routing number and account number have changed"),
    "C04": Reason("the name on the account has changed"),
    "C05": Reason("the type of account has changed"),
    "C06": Reason("the account number and type of account have changed"),
    "C07": Reason(
        "the routing number, account number and type of account have changed"
    ),
}
_ISO_20022 = {
    "AC01": _BAD_NUMBER,
    "AC02": _OWN_ACCOUNT,
    "AC03": _BAD_NUMBER,
    "AC04": _CLOSED,
    "AC05": _OWN_ACCOUNT,
    "AC06": _FROZEN,
    "AC07": _CLOSED,
    "AG01": _UNFIT,
    "AM04": _NO_MONEY,
    "AM05": _TWICE,
    "BE01": _WRONG_NAME,
    "BE04": Reason("the payee's address is missing or wrong"),
    "CNOR": Reason("the payee's bank cannot be reached in this scheme"),
    "DT01": Reason("the date is not valid"),
    **dict.fromkeys(("DU01", "DU02", "DU03", "DU04", "DU05", "DUPL", "RF01"), _TWICE),
    "FF01": _MALFORMED,
    "FOCR": _RECALLED,
    "MD07": _DIED,
    "MS02": _REFUSED,
    "MS03": _NOT_GIVEN,
    "NARR": _NOT_GIVEN,
    "RC01": _BAD_BANK,
    "RC03": _OWN_ACCOUNT,
    "RC04": _BAD_BANK,
    **dict.fromkeys(
        ("RR01", "RR02", "RR03", "RR04"), Reason("it does not meet a regulation")
    ),
    "TM01": Reason("it came after the bank's cut-off time"),
}
_CPA_005 = {
    "900": _MALFORMED,
    "902": _NO_ACCOUNT,
    "903": _RECALLED,
    "905": _CLOSED,
    "909": Reason("the account is in another currency"),
    "910": _DIED,
    "911": _FROZEN,
    "912": _BAD_NUMBER,
    "914": _WRONG_NAME,
    "922": _REFUSED,
}
# The same figure means different things in these two.
_BY_COUNTRY = {
    "AU": {
        "1": _BAD_BANK,
        "2": _RECALLED,
        "3": _CLOSED,
        "4": _DIED,
        "5": _NO_ACCOUNT,
        "6": Reason("ask the payee"),
        "8": Reason("the pool's user ID is not valid"),
        "9": _MALFORMED,
    },
    "GB": {
        "0": Reason("the details are not valid", CLOSED),
        "2": _DIED,
        "3": Reason("the account has moved to another bank", CLOSED),
        "5": _NO_ACCOUNT,
        "B": _CLOSED,
        "C": _RECALLED,
    },
}
_HAD = "(sent|received|processed|submitted|uploaded|imported|executed|made|paid|used)"
_IN_WORDS = {
    _TWICE: r"(?<!\bno )(?<!not )(?<!not a )duplicat|doppel(t|einreich)|doublon|\b(dupl?|am05|du0[1-5])\b"
    rf"|already exist|(already|previously) (been )?{_HAD}|{_HAD} (already|previously|twice)"
    r"|(not|non|be)[ -]unique",
    _DIED: r"(?<!not )\b(deceased|decd|died|dead|death(?! (benefit|grant))|passed away|verstorben"
    r"|d[eé]c[eé]d[eé]e?|d[eé]c[eè]s|overleden"
    r"|fallecid[oa]|decedut[oa]|avliden)\b",
    _CLOSED: r"\b(account|acct?|a/c) (is |was |has been )?closed|closed (account|acct)|konto (ist )?(aufgel|erlosch)"
    r"|compte (clos|cl[oô]tur|sold|ferm)|rekening(nummer)? opgeheven|cuenta cancelada|conto (chiuso|estinto)",
    _NO_ACCOUNT: r"\bno (such )?account\b(?! (holder|name))|account (not found|does not exist|unknown)"
    r"|unable to locate account",
}
# These have the words of a duplicate, and are about something else.
_NO_DUPLICATE = re.compile(
    rf"\b(refund|return|letter|form|certificate)s? ((is|was|has|have) )?(already|previously) (been )?{_HAD}"
    rf"|{_HAD} (back|contact)\b|duplicate check\W+(passed|ok|clear)\b",
    re.IGNORECASE,
)
# NACHA and ISO 20022 have more codes of failure than are explained here.
_OF_A_SCHEME = re.compile(
    r"(R|AB|AC|AG|AM|BE|DT|ED|FF|MD|MS|RC|RR|SL)(?!00)\d\d|AGNT|CURR|CUST|CUTA|DNOR|FRAD|TECH|UPAY"
)
_DISHONOURED = re.compile(r"R(6[1-9]|70)")
_OF_THE_PAYER = re.compile(
    r"\b(debtor|debit|dbtr|ordering( party)?|originat(or|ing)|payer|sender|remitter)('?s)? ?(account|acct|iban)"
    r"|auftraggeberkonto",
    re.IGNORECASE,
)
# Where a code and its words differ, this is the order in which to heed them.
_GRAVITY = (DUPLICATE, DEATH, CLOSED, OTHER)


def says_why(code: str, remark: str) -> bool:
    """Says whether the code is one of any scheme's, or the words give a reason that is known."""
    return any(_known(code, remark, country) for country in _BY_COUNTRY)


def is_of_a_scheme(code: str) -> bool:
    return says_why(code, "") or bool(_OF_A_SCHEME.fullmatch(code.strip().upper()))


def is_dishonoured(code: str) -> bool:
    """Says whether the code is NACHA's for a return that was itself refused."""
    return bool(_DISHONOURED.fullmatch(code.strip().upper()))


def is_understood(code: str, remark: str, country: str | None) -> bool:
    """Says whether the code gives a reason, with no words beside it that might give another."""
    return not remark and bool({*_known(code, "", country)} - {_NOT_GIVEN, _BANKS_OWN})


def reasons_for(
    code: str, remark: str, country: str | None, of_whole: bool = False
) -> list[Reason]:
    """Gives what the code says and what the words say, the gravest first. There is always one."""
    found = _known(code, remark, country)
    # The one account that a whole batch has in common is the pool's.
    if of_whole or _OWN_ACCOUNT in found or _OF_THE_PAYER.search(remark):
        found = [_OWN_ACCOUNT if one.meaning == CLOSED else one for one in found]
    unknown = (
        "the code is not one that the ledger knows" if code else "no reason is given"
    )
    return sorted(found, key=lambda one: _GRAVITY.index(one.meaning)) or [
        Reason(unknown)
    ]


def _known(code: str, remark: str, country: str | None) -> list[Reason]:
    code = code.strip().upper()
    national = _BY_COUNTRY.get(country or "", {}).get(code.removeprefix("0") or code)
    known = national or _NACHA.get(code) or _ISO_20022.get(code) or _CPA_005.get(code)
    if not known and re.fullmatch(r"C\d\d", code):
        known = Reason("some detail of the entry has changed")
    elif not known and code.startswith("REJ"):
        known = _BANKS_OWN
    said = _NO_DUPLICATE.sub(" ", f"{code} {remark}".replace("_", " "))
    return ([known] if known else []) + [
        reason
        for reason, words in _IN_WORDS.items()
        if re.search(words, said, re.IGNORECASE)
    ]

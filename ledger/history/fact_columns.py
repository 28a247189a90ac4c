"""Stored facts as the integer columns that a close works on. A kind's declared fields say how each is coded."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from ledger.arithmetic import EXACT, Ints, zeros
from ledger.close.period import ALL, LEVEL, NO_INCOME, TO_BEQUEST, TO_TONTINE
from ledger.events.event import Event, values_of
from ledger.facts import KINDS, SHARE_DIGITS, Type
from ledger.periods import birth_month

_WORDS = {
    "level": LEVEL,
    "none": NO_INCOME,
    "all": ALL,
    "tontine": TO_TONTINE,
    "bequest": TO_BEQUEST,
    "M": 1,
    "F": 2,
}
_HOLDINGS = ("fund", "bequest_fund")


def word_or_number(value: str | int) -> int:
    return _WORDS[value] if isinstance(value, str) else value


def share_code(share: str | Decimal) -> int:
    return 1 + int(EXACT.scaleb(Decimal(share), SHARE_DIGITS))


def ordinal(day: str) -> int:
    return date.fromisoformat(day).toordinal()


_CODERS: dict[Type, Callable[[Any], int]] = {
    Type.DATE: ordinal,
    Type.SHARE: share_code,
    Type.YES_NO: int,
    Type.YEARS: int,
    **dict.fromkeys(
        (Type.AMOUNT, Type.AMOUNT_OR_ZERO, Type.AMOUNT_OR_ALL, Type.INCOME, Type.ACCOUNT, Type.SEX),
        word_or_number,
    ),
}


def columns_of(kind: str, events: Sequence[Event], holdings: Mapping[str, int]) -> dict[str, Ints]:
    """A column for each field that is a figure, a date or a choice; a blank is 0.

    It reads the stored form itself, as making a record of each of a million facts would double a replay's time.
    """
    payloads = values_of(events)

    def column(name: str, code: Callable[[Any], int]) -> Ints:
        values = [payload.get(name) for payload in payloads]
        codes = {value: 0 if value is None else code(value) for value in set(values)}
        return np.fromiter(map(codes.__getitem__, values), np.int64, len(values))

    given, columns = set().union(*payloads), {}
    for field in KINDS[kind].fields:
        code = holdings.__getitem__ if field.name in _HOLDINGS else _CODERS.get(field.type)
        if code and not field.personal:
            columns[field.name] = column(field.name, code) if field.name in given else zeros(len(events))
    if "birth_date" in columns:
        columns["born"] = columns.pop("birth_date")
        columns["birth_month"] = column("birth_date", lambda day: birth_month(date.fromisoformat(day)))
    if "terms" in given:
        columns["terms"] = column("terms", int)
    return columns

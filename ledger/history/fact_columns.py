"""Facts' payloads as the integer columns that a close works on."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from ledger.arithmetic import EXACT, Ints
from ledger.close.columns import CHOICES
from ledger.close.period import ALL, LEVEL, NO_INCOME, TO_BEQUEST, TO_TONTINE
from ledger.events.event import Payload
from ledger.facts import SHARE_DIGITS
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


def column(payloads: Sequence[Payload], field: str, code: Callable[[Any], int]) -> Ints:
    """A blank is 0. Each distinct value is coded once."""
    values = [payload.get(field) for payload in payloads]
    codes = {value: 0 if value is None else code(value) for value in set(values)}
    return np.fromiter(map(codes.__getitem__, values), np.int64, len(values))


def word_or_number(value: str | int) -> int:
    return _WORDS[value] if isinstance(value, str) else value


def share_code(share: str | Decimal) -> int:
    return 1 + int(EXACT.scaleb(Decimal(share), SHARE_DIGITS))


def ordinal(day: str) -> int:
    return date.fromisoformat(day).toordinal()


def choice_columns(payloads: Sequence[Payload], holdings: Mapping[str, int]) -> dict[str, Ints]:
    coders = (share_code, word_or_number, holdings.__getitem__, holdings.__getitem__)
    return {name: column(payloads, name, code) for name, code in zip(CHOICES, coders, strict=True)}


def life_columns(payloads: Sequence[Payload]) -> dict[str, Ints]:
    return {
        "born": column(payloads, "birth_date", ordinal),
        "birth_month": column(payloads, "birth_date", lambda day: birth_month(date.fromisoformat(day))),
        "sex": column(payloads, "sex", word_or_number),
        "age_rating": column(payloads, "age_rating", int),
    }


def money_columns(payloads: Sequence[Payload]) -> dict[str, Ints]:
    return {name: column(payloads, name, word_or_number) for name in ("amount", "account")}

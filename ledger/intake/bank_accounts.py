"""Bank details, checked against the IBAN registry and ISO 9362."""

import re
from functools import cache, lru_cache

from ledger.intake.sheets.cells import Unreadable

_AS_DIGITS = [str(int(c, 36)) if c.isalnum() else "" for c in map(chr, range(128))]


def read_iban(text: str) -> str:
    iban = (text if text.isalnum() else "".join(text.split()).replace("-", "")).upper()
    layout = _layout(iban[:2])
    if not layout or not iban.isascii() or not layout.fullmatch(iban, 2):
        raise Unreadable(
            "not an IBAN",
            "does not have the length and layout of any country's IBAN. Check it with the payee.",
        )
    # ISO 7064, here because a schwifty object for each of a million members takes many times as long.
    rest = iban[8:] if iban[8:].isdigit() else iban[8:].translate(_AS_DIGITS)
    if (
        int(_as_digits(iban[4:8]) + rest + _as_digits(iban[:4])) % 97 != 1
        or not "02" <= iban[2:4] <= "98"
    ):
        raise Unreadable(
            "mistyped IBAN",
            "fails the IBAN's check digits, so it is mistyped. Check it.",
        )
    return iban


@lru_cache(maxsize=8192)
def _as_digits(part: str) -> str:
    """For the parts that many members share."""
    return part.translate(_AS_DIGITS)


def read_bic(text: str) -> str:
    from schwifty import BIC

    try:
        return str(BIC("".join(text.split()).upper()))
    except ValueError:
        raise Unreadable(
            "not a BIC",
            "is not a BIC, which has 8 or 11 characters, like NWBKGB2L. Check it.",
        ) from None


@cache
def _layout(country: str) -> re.Pattern[str] | None:
    from schwifty import IBAN

    try:
        account = IBAN(f"{country}00", allow_invalid=True).spec.regex.pattern
    except ValueError:
        return None
    return re.compile(rf"\d\d(?=[0-9A-Z]+$){account.lstrip('^')}")

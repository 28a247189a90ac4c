"""The town and country of an address, which a bank needs for a payment abroad."""

import re
from functools import cache
from typing import NamedTuple

_OTHER_NAMES = {
    "uk": "GB",
    "england": "GB",
    "scotland": "GB",
    "wales": "GB",
    "northern ireland": "GB",
}
_REGION = re.compile(r"[A-Z]{2,3}")  # ON, NSW


class PostalAddress(NamedTuple):
    lines: list[str]  # all but the country
    town: str
    country: str


def postal_address(text: str | None, account_country: str) -> PostalAddress | None:
    """From one that ends in its town and country. Two letters are a country only if the account is there too."""
    *lines, last = [
        part.strip() for part in re.split(r"[,\n]", text or "") if part.strip()
    ] or [""]
    if last.upper() == account_country:
        country: str | None = account_country
    else:
        country = _OTHER_NAMES.get(last.casefold()) or (
            _country_named(last) if len(last) > 2 else None
        )
    for line in reversed(lines) if country else ():
        town = " ".join(
            word for word in line.split() if not any(c.isdigit() for c in word)
        )
        if country and town and not _REGION.fullmatch(town):
            return PostalAddress(lines, town, country)
    return None


@cache
def _country_named(name: str) -> str | None:
    from pycountry import countries

    try:
        return None if name.isdigit() else str(countries.lookup(name).alpha_2)
    except LookupError:
        return None

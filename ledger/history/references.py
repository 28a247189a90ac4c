"""The references that the bank sees: KXQ-202401-I42 is the 42nd member's income at the close of January 2024."""

import re
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from typing import NamedTuple, Self

from ledger.periods import Calendar
from ledger.terms import Pool

# What a close pays, by the movement that books it.
TYPES = {"income": "income", "lump_sum": "lump_sums", "estate": "estate_paid"}
FILE, DEAL = "file", "deal"
_LETTERS = {"income": "I", "lump_sum": "L", "estate": "E", FILE: "F", DEAL: "D"}
_MEANINGS = {letter: what for what, letter in _LETTERS.items()}
_CONSONANTS = "BCDFGHJKLMNPQRSTVWXZ"
_REFERENCE = re.compile(
    r"(?<![A-Z0-9])([A-Z]{3})-((?:19|2[0-9])[0-9]{2})(0[1-9]|1[0-2])-([ILEFD])([1-9][0-9]{0,8})"
    r"(?:-([2-9]|[1-9][0-9]{1,3}))?(?![A-Z0-9])"
)


class Reference(NamedTuple):
    close: int
    what: str  # one of TYPES, FILE or DEAL
    place: int  # from 0: of the member, the file or the fund
    attempt: int = 1  # each reissue adds one


@dataclass(frozen=True)
class References:
    tag: str  # keeps apart the pools that share a bank
    calendar: Calendar

    @classmethod
    def of(cls, founding: Pool) -> Self:
        digest = sha256(f"{founding.name}\n{founding.start}".encode()).digest()
        return cls("".join(_CONSONANTS[byte % len(_CONSONANTS)] for byte in digest[:3]), founding.calendar)

    def stem(self, close: int) -> str:
        return f"{self.tag}-{self.calendar.date(close):%Y%m}"

    def text(self, reference: Reference) -> str:
        return spelt(self.stem(reference.close), *reference[1:])

    def read(self, text: str) -> Reference | None:
        found = self.within(text)
        return found[0] if found and self.text(found[0]) == text.strip().upper() else None

    def within(self, text: str) -> list[Reference]:
        """This pool's references in a bank's narrative."""
        found = []
        for tag, year, month, letter, number, attempt in _REFERENCE.findall(text.upper()):
            close = self.calendar.dealing(day := date(int(year), int(month), 1))
            if tag == self.tag and self.calendar.date(close).replace(day=1) == day:
                found.append(Reference(close, _MEANINGS[letter], int(number) - 1, int(attempt or 1)))
        return list(dict.fromkeys(found))


def spelt(stem: str, what: str, place: int, attempt: int = 1) -> str:
    return f"{stem}-{_LETTERS[what]}{place + 1}{f'-{attempt}' if attempt > 1 else ''}"

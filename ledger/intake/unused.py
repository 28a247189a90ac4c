"""The note of a file's columns that were not used."""

from collections.abc import Sequence
from typing import Self

from ledger.intake.sheets.headings import listed


class Unused(str):
    headings: Sequence[str]

    @classmethod
    def of(cls, headings: Sequence[str]) -> Self:
        note = cls(f"Columns not used: {listed(headings)}.")
        note.headings = headings
        return note


def merged(notes: Sequence[str]) -> tuple[str, ...]:
    """The notes on one file that was read as several kinds. A column is unused only if none of them read it."""
    lists = [note.headings for note in notes if isinstance(note, Unused)]
    others = tuple(dict.fromkeys(note for note in notes if not isinstance(note, Unused)))
    unused = [heading for heading in lists[0] if all(heading in one for one in lists)] if lists else []
    return (*others, Unused.of(unused)) if unused else others

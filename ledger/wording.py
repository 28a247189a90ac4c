"""Small helpers for the sentences that operators read."""

from collections.abc import Sequence

_NAMED = 10


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(items: Sequence[str], total: int | None = None) -> str:
    """The first few, and how many more there are."""
    more = (len(items) if total is None else total) - len(items[:_NAMED])
    return ", ".join(items[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")

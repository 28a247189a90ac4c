"""Named tuples by the thousand, made from their columns without a call in Python for each."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any, TypeVar

R = TypeVar("R", bound=tuple[Any, ...])


def from_columns(record: type[R], *columns: Iterable[Any]) -> list[R]:
    """It takes a column for every field, in order, and all of one length."""
    assert len(columns) == len(getattr(record, "_fields", ()))
    return list(map(tuple.__new__, repeat(record), zip(*columns, strict=True)))

"""An event as it is stored, and the hash that chains it to the one before."""

import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

RECORD, SUPERSEDE, RETRACT = "record", "supersede", "retract"
GENESIS = "0" * 64
_NULL = "\x01"
_SHA256 = sha256()

Payload = dict[str, Any]
to_json = json.JSONEncoder(
    ensure_ascii=False, separators=(",", ":"), check_circular=False
).encode


class Draft(NamedTuple):
    """An event before it has its place in the log."""

    kind: str
    key: str  # events with one kind and key are versions of one fact
    payload: Payload
    member: int | None = None  # the place in the order of enrolment
    date: str | None = None  # when it takes effect
    action: str = RECORD
    replaces: int | None = None  # the fact's previous version
    reason: str | None = None
    restates_from: str | None = (
        None  # the date of the earliest closed period that it changes
    )
    version: int = 1
    personal: Mapping[str, str] | None = None


class Event(NamedTuple):
    seq: int
    kind: str
    key: str
    payload: str
    member: int | None
    date: str | None
    action: str
    replaces: int | None
    reason: str | None
    restates_from: str | None
    version: int
    operator: str
    recorded_at: str
    hash: str

    @property
    def stands(self) -> bool:
        """Of a fact's last version."""
        return self.action != RETRACT

    @property
    def values(self) -> Payload:
        values: Payload = json.loads(self.payload)
        return values


def values_of(events: Iterable[Event]) -> list[Payload]:
    """Many payloads at once, which is several times quicker."""
    return from_json_texts([event.payload for event in events])


def from_json_texts(texts: Sequence[str]) -> list[Payload]:
    from pydantic_core import (
        from_json,  # twice as fast as `json`, and not needed for --help
    )

    values: list[Payload] = from_json(f"[{','.join(texts)}]", cache_strings="keys")
    return values


def chain_all(previous: str, columns: Sequence[Sequence[object]]) -> list[str]:
    """The hashes of events that follow one another, given by their columns.

    Each is SHA-256 of the previous hash and every other column as stored, joined by NUL; 0x01 stands for NULL.
    """
    hashes = []
    for line in map("\0".join, zip(*map(_texts, columns), strict=True)):
        hashes.append(previous := _digest(f"{previous}\0{line}"))
    return hashes


def _texts(column: Sequence[object]) -> list[str]:
    if len(column) > 1 and is_constant(column):
        return _texts(column[:1]) * len(column)
    return [_NULL if field is None else f"{field}" for field in column]


def is_constant(column: Sequence[object]) -> bool:
    return column[0] == column[-1] and column.count(column[0]) == len(column)


def personal_digest(salt: str, data: str) -> str:
    return _digest(f"{salt}{data}")


def _digest(text: str) -> str:
    state = _SHA256.copy()  # a new one would look the algorithm up again
    state.update(text.encode())
    return state.hexdigest()

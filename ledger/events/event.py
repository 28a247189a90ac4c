"""An event as it is stored, and the hash that chains it to the one before."""

import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

RECORD, SUPERSEDE, RETRACT = "record", "supersede", "retract"
GENESIS = "0" * 64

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


def chain(previous: str, fields: Sequence[object]) -> str:
    """SHA-256 of the previous hash and every other column as stored, joined by NUL; 0x01 stands for NULL."""
    texts = ["\x01" if field is None else f"{field}" for field in fields]
    return sha256("\0".join([previous, *texts]).encode()).hexdigest()


def personal_digest(salt: str, data: str) -> str:
    return sha256(f"{salt}{data}".encode()).hexdigest()

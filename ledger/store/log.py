"""Reading the log, and appending to it, inside one transaction."""

import secrets
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import (
    ColumnElement,
    Connection,
    CursorResult,
    Executable,
    Select,
    Table,
    delete,
    exists,
    func,
    select,
)

from ledger.errors import Damaged, Refused, quoted
from ledger.events.event import (
    GENESIS,
    NO_DATA,
    RETRACT,
    SALT_DIGITS,
    Draft,
    Event,
    Payload,
    chain_all,
    from_json_texts,
    personal_digests,
    to_json,
    values_of,
    vouching_end,
)
from ledger.facts import MEMBERS
from ledger.store.inserts import Columns, insert_columns, insert_rows
from ledger.store.schema import EVENTS, PERSONAL
from ledger.store.threads import one_ahead

BATCH = 10_000
# Rows: few enough to stay in the processor's cache while they are worked on.
FETCHED = 1_000
T = TypeVar("T")
Row = tuple[Any, ...]
Conditions = list[ColumnElement[bool]]
E = EVENTS.c
_LATER = EVENTS.alias("later")
as_event = partial(tuple.__new__, Event)  # as Event._make, without a call in Python
_SALT_BYTES = SALT_DIGITS // 2


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def _as_stored(
    drafts: Sequence[Draft], seqs: range, stamp: tuple[str, str]
) -> tuple[Columns, Columns]:
    """The columns of their events, but for the hash; and those of their personal data."""
    kinds, keys, payloads, *others, personal = zip(*drafts, strict=True)
    texts, details = (
        [one if isinstance(one, str) else to_json(one) for one in column]
        for column in (payloads, personal)
    )
    tied = [at for at, one in enumerate(details) if one != NO_DATA]
    data, salts = [details[at] for at in tied], _salts(len(tied))
    for at, digest in zip(tied, personal_digests(salts, data), strict=True):
        texts[at] = texts[at][:-1] + vouching_end(digest)
    stamps = [[value] * len(seqs) for value in stamp]
    return (
        [list(seqs), kinds, keys, texts, *others, *stamps],
        [[seqs[at] for at in tied], salts, data],
    )


def _salts(number: int) -> list[str]:
    """From one call on the system."""
    return secrets.token_bytes(number * _SALT_BYTES).hex(" ", _SALT_BYTES).split()


def digests_of(personal: Sequence[Row]) -> dict[int, str]:
    """Of stored rows of personal data, by event."""
    if not personal:
        return {}
    seqs, salts, data = zip(*personal, strict=True)
    return dict(zip(seqs, personal_digests(salts, data), strict=True))


def one_line(text: str, what: str) -> str:
    if not text.strip() or not " ".join(text.split()).isprintable():
        raise Refused(
            f"{what} {quoted(text)} must be printable text, and not blank.",
            code="text-unprintable",
            text=text,
        )
    return " ".join(text.split())


def now() -> str:
    """As times are stored."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def recorded_between(after: int, upto: int, kinds: Collection[str] = ()) -> Conditions:
    # The concatenation keeps the planner off the kind indexes, which would walk every older event too.
    of_kinds = [E.kind.concat("").in_(kinds)] if kinds else []
    return [E.seq > after, E.seq <= upto, *of_kinds]


def dated_between(after: date | None, upto: date) -> Conditions:
    return [E.date > (after.isoformat() if after else ""), E.date <= upto.isoformat()]


def standing_facts(kinds: Collection[str], as_of: int | None = None) -> Conditions:
    replaced, known = [_LATER.c.replaces == E.seq], []
    if as_of is not None:
        replaced.append(_LATER.c.seq <= as_of)
        # As in `recorded_between`, but here it is the indexes that help.
        known.append(E.seq + 0 <= as_of)
    return [E.kind.in_(kinds), E.action != RETRACT, ~exists().where(*replaced), *known]


class Log:
    def __init__(self, connection: Connection, operator: str | None = None) -> None:
        self.connection = connection
        self.operator = operator  # None in a transaction that only reads
        self._streams: list[CursorResult[Any]] = []

    def close(self) -> None:
        """Ends what was left half read, which would otherwise outlive its connection and fail to close."""
        for result in self._streams:
            result.close()

    def head(self) -> Event | None:
        return self.first(select(EVENTS).order_by(E.seq.desc()))

    def event(self, seq: int) -> Event | None:
        return (
            self.first(select(EVENTS).where(E.seq == seq)) if 0 < seq < 2**63 else None
        )

    def values(self, seq: int) -> Payload:
        """Of an event that is known to be there."""
        if (event := self.event(seq)) is None:
            raise Damaged(
                f"Event {seq} is missing from the log. Restore the ledger from a backup.",
                code="event-missing",
                event=seq,
            )
        return event.values

    def kinds_of(self, seqs: Iterable[int]) -> Counter[str]:
        return Counter(
            event.kind
            for some in batches(seqs)
            for event in self.where(E.seq.in_(some))
        )

    def first(self, query: Select[Any]) -> Event | None:
        row = self.connection.execute(query.limit(1)).first()
        return Event._make(row) if row else None

    def holds(self, *conditions: ColumnElement[bool]) -> bool:
        return self.first(select(EVENTS).where(*conditions)) is not None

    def count(self, *conditions: ColumnElement[bool]) -> int:
        query = select(func.count()).select_from(EVENTS).where(*conditions)
        return self.connection.execute(query).scalar_one()

    def stream(self, query: Select[Any], batch: int = FETCHED) -> Iterator[Event]:
        """A query's events, in bounded memory."""
        for rows in self.rows(query, batch):
            yield from map(as_event, rows)

    def rows(self, query: Executable, batch: int = FETCHED) -> Iterator[list[Row]]:
        """A query's rows as the driver gives them, a batch at a time."""
        sqlite = self.connection.dialect.name == "sqlite"
        options = {} if sqlite else {"stream_results": True}
        with self.connection.execute(query, execution_options=options) as result:
            self._streams = [one for one in (*self._streams, result) if not one.closed]
            if sqlite:  # its own cursor streams, and wraps no row
                cursor: Any = result.cursor
                yield from iter(partial(cursor.fetchmany, batch), [])
            else:
                yield from (list(map(tuple, rows)) for rows in result.partitions(batch))

    def where(
        self, *conditions: ColumnElement[bool], order: ColumnElement[Any] = E.seq
    ) -> Iterator[Event]:
        return self.stream(select(EVENTS).where(*conditions).order_by(order))

    def between(
        self,
        after: int,
        upto: int,
        *conditions: ColumnElement[bool],
        kinds: Collection[str] = (),
    ) -> Iterator[Event]:
        return self.where(*recorded_between(after, upto, kinds), *conditions)

    def standing(
        self,
        kinds: Collection[str],
        *conditions: ColumnElement[bool],
        as_of: int | None = None,
        order: ColumnElement[Any] = E.seq,
    ) -> Iterator[Event]:
        """The facts that stand, or stood when the log ended at `as_of`."""
        return self.where(*standing_facts(kinds, as_of), *conditions, order=order)

    def dated(
        self,
        kinds: Collection[str],
        after: date | None,
        upto: date,
        as_of: int | None = None,
    ) -> Iterator[Event]:
        return self.standing(kinds, *dated_between(after, upto), as_of=as_of)

    def latest(self, kind: str, keys: Iterable[str]) -> dict[str, Event]:
        """Each fact's last version, which may be its retraction."""
        return {
            e.key: e
            for some in batches(keys)
            for e in self.where(E.kind == kind, E.key.in_(some))
        }

    def enrolled(self) -> int:
        last = self.connection.scalar(
            select(func.max(E.member)).where(E.kind == MEMBERS.name)
        )
        return 0 if last is None else int(last) + 1

    def places(self, member_ids: Iterable[str]) -> dict[str, int]:
        """Members' places in the order of enrolment."""
        query = select(E.key, E.member).where(E.kind == MEMBERS.name)
        return {
            key: place
            for some in batches(member_ids)
            for key, place in self.connection.execute(query.where(E.key.in_(some)))
        }

    def member_ids(self, places: Iterable[int]) -> dict[int, str]:
        query = select(E.member, E.key).where(E.kind == MEMBERS.name)
        if isinstance(places, range):
            picks = [E.member.between(places.start, places.stop - 1)]
        else:
            picks = [E.member.in_(some) for some in batches(places)]
        return {
            place: key
            for pick in picks
            for place, key in self.connection.execute(query.where(pick))
        }

    def details(self, events: Sequence[Event]) -> list[Payload]:
        """Payloads with their personal fields put back, each checked against its digest. Erased ones stay out."""
        payloads = values_of(events)
        wanted = {
            e.seq: payload
            for e, payload in zip(events, payloads, strict=True)
            if "personal" in payload
        }
        for some in batches(wanted):
            rows = self.personal(some)
            for seq, digest in digests_of(rows).items():
                if digest != wanted[seq].pop("personal"):
                    raise Damaged(
                        f"The personal data of event {seq} was altered outside the ledger. "
                        "Restore the ledger from a backup.",
                        code="personal-data-altered",
                        event=seq,
                    )
            parsed = from_json_texts([data for _, _, data in rows])
            for (seq, _, _), values in zip(rows, parsed, strict=True):
                wanted[seq].update(values)
        return payloads

    def personal(self, seqs: Sequence[int]) -> list[Row]:
        """The stored rows for these events: id, salt and data."""
        first, last = min(seqs), max(seqs)
        # A long list of values is slow to bind, so events that lie close together are read as a range.
        near = last - first < 2 * len(seqs)
        query = select(PERSONAL).where(
            PERSONAL.c.seq.between(first, last) if near else PERSONAL.c.seq.in_(seqs)
        )
        asked = set(seqs)
        return [row for rows in self.rows(query) for row in rows if row[0] in asked]

    def append(self, drafts: Iterable[Draft]) -> int:
        """Chains the drafts on to the log, and gives the last id."""
        assert self.operator is not None, "appending needs Ledger.writing"
        head = self.head()
        seq, previous = (head.seq, head.hash) if head else (0, GENESIS)
        stamp = self.operator, now()

        def chained(some: list[Draft]) -> tuple[Columns, Columns]:
            nonlocal seq, previous
            seqs = range(seq + 1, seq + 1 + len(some))
            events, personal = _as_stored(some, seqs, stamp)
            hashes = chain_all(previous, events)
            seq, previous = seqs[-1], hashes[-1]
            return [*events, hashes], personal

        for events, personal in one_ahead(chained, batches(drafts)):
            insert_columns(self.connection, EVENTS, events)
            insert_columns(self.connection, PERSONAL, personal)
        return seq

    def erase_personal(self, seqs: Iterable[int]) -> int:
        """Deletes these events' personal data, and gives how many had any. `Ledger.scrub` follows the commit."""
        assert self.operator is not None, "erasing needs Ledger.writing"
        if self.connection.dialect.name == "sqlite":
            self.connection.exec_driver_sql("PRAGMA secure_delete = ON")
        return sum(
            self.connection.execute(
                delete(PERSONAL).where(PERSONAL.c.seq.in_(some))
            ).rowcount
            for some in batches(seqs)
        )

    def insert(self, table: Table, rows: Sequence[Row]) -> None:
        if rows:
            insert_rows(self.connection, table, rows)

"""One close's payments, as arrays with a row for each, and where the recorded steps have left them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.close.columns import in_each_account
from ledger.events.event import Payload
from ledger.history.payment_requests import PaidRequest, paid_requests
from ledger.history.payment_steps import (
    CANCELLED,
    DIVIDED,
    DUE,
    NEW,
    PAYEES,
    RECLAIMED,
    REFUNDED,
    REISSUED,
    RETURNED,
    SENT,
    SET_OFF,
    STATES,
    TO_ESTATE,
    TO_PROVIDER,
    Step,
)
from ledger.history.references import (
    ESTATE,
    LUMP_SUM,
    MOST_PARTS,
    REFUND,
    TYPES,
    Reference,
    References,
    spelt,
)
from ledger.store.closes import Closes
from ledger.store.codec import BLOCK

KINDS = (*TYPES, REFUND)
COLUMNS = in_each_account(*TYPES.values())
_ABSENT = (
    -1
)  # the state of a payment that a later step adds, or that was divided into others


class Cancellation(NamedTuple):
    """By a later close, of what was unsent of one member's payment."""

    seq: int
    day: date
    place: int
    type: str


class Part(NamedTuple):
    place: int
    type: str
    number: int
    gross: int
    payee: tuple[str, str] | None  # where it is fixed: one of PAYEES, and which of them


@dataclass(frozen=True)
class Sending:
    """The payments that left in one step. The arrays go with `rows`."""

    step: Step
    rows: Ints
    attempts: Ints
    gross: Ints
    amounts: Ints  # less what was set off, and before deductions
    payees: Ints  # each a place in PAYEES
    returned: Ints  # the id of the step that brought each back; else 0

    def position(self, row: int) -> int | None:
        at = int(self.rows.searchsorted(row))
        return at if at < len(self.rows) and self.rows[at] == row else None


class Run:
    """Rows are in the order of enrolment. With `places`, only those members' payments are here."""

    def __init__(
        self,
        closes: Closes,
        references: References,
        close: int,
        steps: Sequence[Step],
        cancellations: Sequence[Cancellation],
        places: range | None,
    ) -> None:
        self.closes, self.close, self.places = closes, close, places
        self.calendar, self.stem = references.calendar, references.stem(close)
        self.date = self.calendar.date(close)
        self.place, self.kind, self.gross = self._made()
        self.part = zeros(len(self.place))
        self.fixed_payees: dict[int, tuple[str, str]] = {}  # by row
        self._lump_sums = self._amounts_by_place(LUMP_SUM)
        self._add_parts(steps)
        self.set_off = zeros(len(self))
        self.attempts = zeros(len(self)) + 1
        self.moved_by = zeros(len(self))  # the id of the event that gave each its state
        self.undone = self.nothing()  # cancelled, so that it counts as never paid
        self.reclaimed = self.nothing()
        self.steps: list[Step] = []
        self.sendings: list[Sending] = []
        self.divided_by: dict[int, int] = {}  # by row, the id of a part's step
        self.days: dict[int, date] = {}  # by the id of an event
        history: list[Step | Cancellation] = [*steps, *cancellations]
        for happened in sorted(history, key=lambda happened: happened.seq):
            if isinstance(happened, Step):
                self.apply(happened)
            else:
                self._cancel(happened)

    def __len__(self) -> int:
        return len(self.place)

    @property
    def amounts(self) -> Ints:
        """What is to leave the pool, to the payee or as deductions."""
        return self.gross - self.set_off

    @cached_property
    def requests(self) -> dict[int, list[PaidRequest]]:
        return paid_requests(self.closes, self.calendar, self.close, self._lump_sums)

    def nothing(self) -> Flags:
        return np.zeros(len(self), np.bool_)

    def only(self, rows: Ints | Sequence[int]) -> Flags:
        flags = self.nothing()
        flags[np.asarray(rows, np.int64)] = True
        return flags

    def in_state(self, *states: str) -> Flags:
        return np.isin(self._states, [STATES.index(state) for state in states])

    def of_type(self, what: str) -> Flags:
        flags: Flags = self.kind == (KINDS.index(what) if what in KINDS else -1)
        return flags

    def state(self, row: int) -> str:
        code = int(self._states[row])
        return DIVIDED if code == _ABSENT else STATES[code]

    def type(self, row: int) -> str:
        return KINDS[int(self.kind[row])]

    def reference(self, row: int, attempt: int | None = None) -> str:
        attempt = attempt or int(self.attempts[row])
        return spelt(
            self.stem,
            self.type(row),
            int(self.place[row]),
            attempt,
            int(self.part[row]),
        )

    def references(self, rows: Ints) -> list[str]:
        columns = (
            array[rows].tolist()
            for array in (self.kind, self.place, self.attempts, self.part)
        )
        return [
            spelt(self.stem, KINDS[kind], place, attempt, part)
            for kind, place, attempt, part in zip(*columns, strict=True)
        ]

    def row(self, place: int, what: str, part: int = 0) -> int | None:
        if what not in KINDS:
            return None
        key = _key(place, KINDS.index(what), part)
        at = int(self._keys.searchsorted(key))
        return at if at < len(self) and self._keys[at] == key else None

    def row_of(self, reference: Reference) -> int | None:
        row = self.row(reference.place, reference.what, reference.part)
        return (
            row if row is not None and reference.attempt <= self.attempts[row] else None
        )

    def with_parts(self, place: int, what: str) -> Ints:
        """The rows of one member's payment, however it has been divided."""
        kind = KINDS.index(what)
        first, last = self._keys.searchsorted(
            [_key(place, kind, 0), _key(place, kind + 1, 0)]
        )
        return np.arange(first, last)

    def sendings_of(self, row: int) -> Iterator[tuple[Sending, int]]:
        """Each time that a payment left, with its position in that sending's arrays."""
        for sending in self.sendings:
            if (at := sending.position(row)) is not None:
                yield sending, at

    def with_estates(self) -> Flags:
        """The payments that were sent to an estate's payees, and have not come back."""
        flags = self.nothing()
        for sending in self.sendings:
            flags[sending.rows] = (sending.payees == PAYEES.index(TO_ESTATE)) & (
                sending.returned == 0
            )
        return flags

    def covered(self, step: Step) -> Flags:
        return self.selected(step.values)

    def selected(self, selection: Payload) -> Flags:
        flags = self.nothing()
        for what, spans in selection["members"].items():
            edges = (
                np.array(spans, np.int64).reshape(-1, 2) + np.array([0, 1])
            ).ravel()
            inside = edges.searchsorted(self.place, "right") % 2 == 1
            flags |= inside & self.of_type(what) & (self.part == 0)
        rows = (self.row(*part) for part in selection.get("parts", []))
        return flags | self.only([row for row in rows if row is not None])

    def selection(self, chosen: Flags) -> Payload:
        """As a step stores it. A member with no such payment does not break a span, so few are needed."""
        members = {}
        for what in KINDS:
            rows = np.flatnonzero(self.of_type(what) & (self.part == 0))
            if chosen[rows].any():
                edges = np.flatnonzero(
                    np.diff(chosen[rows], prepend=False, append=False)
                ).reshape(-1, 2)
                members[what] = self.place[rows[edges - np.array([0, 1])]].tolist()
        parts = [
            [int(self.place[row]), self.type(row), int(self.part[row])]
            for row in np.flatnonzero(chosen & (self.part > 0)).tolist()
        ]
        return {"members": members, "parts": parts} if parts else {"members": members}

    def apply(self, step: Step) -> None:
        """A step that adds payments must have been among those that the run was built with."""
        self.steps.append(step)
        self.days[step.seq] = step.day
        name = step.name
        if name == SET_OFF:
            moved = self.covered(step)
            self.set_off[moved] += step.total
            self._move(moved & (self.amounts == 0), SET_OFF, step.seq)
        elif name in STATES:
            moved = self.covered(step)
            self._move(moved, name, step.seq)
            self.undone |= moved & step.undoes
            if name in SENT:
                self.sendings.append(self._sending(step, np.flatnonzero(moved)))
            elif name == RETURNED:
                for sending in self.sendings:
                    sending.returned[moved[sending.rows] & (sending.returned == 0)] = (
                        step.seq
                    )
        elif name == REISSUED:
            moved = self.covered(step)
            self._move(moved, NEW, step.seq)
            self.attempts += moved
        elif name == RECLAIMED:
            self.reclaimed |= self.covered(step)
        elif name in (DIVIDED, REFUNDED):
            found = (
                self.row(part.place, part.type, part.number) for part in _parts_in(step)
            )
            rows = [row for row in found if row is not None]
            if name == DIVIDED:
                self._set_aside(self.covered(step))
                self.divided_by.update(dict.fromkeys(rows, step.seq))
            self._move(self.only(rows), NEW, step.seq)

    def _move(self, moved: Flags, state: str, seq: int) -> None:
        self._states[moved] = STATES.index(state)
        self.moved_by[moved] = seq

    def _set_aside(self, divided: Flags) -> None:
        """All that stays of a payment that is divided is what had been set off."""
        self.gross[divided] = self.set_off[divided]
        self._states[divided] = np.where(
            self.set_off[divided] > 0, STATES.index(SET_OFF), _ABSENT
        )

    def _cancel(self, cancellation: Cancellation) -> None:
        self.days[cancellation.seq] = cancellation.day
        for row in self.with_parts(cancellation.place, cancellation.type).tolist():
            if self.state(row) in DUE:
                self._states[row] = STATES.index(CANCELLED)
                self.moved_by[row] = cancellation.seq
                self.undone[row] = True

    def _sending(self, step: Step, rows: Ints) -> Sending:
        payees = np.where(self.of_type(ESTATE), PAYEES.index(TO_ESTATE), 0)
        for payee, selection in step.values.get("to", {}).items():
            payees[self.selected(selection)] = PAYEES.index(payee)
        arrays = (self.attempts, self.gross, self.amounts, payees)
        attempts, gross, amounts, payees = (array[rows] for array in arrays)
        return Sending(step, rows, attempts, gross, amounts, payees, zeros(len(rows)))

    def _made(self) -> tuple[Ints, Ints, Ints]:
        """The place, kind and amount of each payment that the close booked."""
        found = [(zeros(0), zeros(0), zeros(0))]
        if self.close >= len(self.closes):
            return found[0]
        if (wanted := self.places) is None:
            whole = self.closes.columns(self.close, COLUMNS)
            wanted, parts = range(whole.size), [(0, whole)]
        else:
            parts = [
                (block * BLOCK, self.closes.block(self.close, block, COLUMNS))
                for block in range(wanted.start // BLOCK, -(-wanted.stop // BLOCK))
            ]
        for first, columns in parts:
            amounts = np.column_stack(
                [-columns.movement(name) for name in TYPES.values()]
            )
            rows, kinds = np.nonzero(amounts > 0)
            places = rows + first
            kept = (places >= wanted.start) & (places < wanted.stop)
            found.append((places[kept], kinds[kept], amounts[rows, kinds][kept]))
        place, kind, gross = (
            np.concatenate(arrays) for arrays in zip(*found, strict=True)
        )
        return place, kind, gross

    def _amounts_by_place(self, what: str) -> dict[int, int]:
        rows = self.of_type(what)
        return dict(
            zip(self.place[rows].tolist(), self.gross[rows].tolist(), strict=True)
        )

    def _add_parts(self, steps: Iterable[Step]) -> None:
        transfers = list(_transfers(self.requests))
        later = [part for step in steps for part in _parts_in(step)]
        later = [
            part for part in later if self.places is None or part.place in self.places
        ]
        self._keys = _key(self.place, self.kind, self.part)
        self._states = np.zeros(len(self), np.int8)
        if not transfers and not later:
            return
        replaced = self.of_type(LUMP_SUM) & np.isin(
            self.place, [part.place for part in transfers]
        )
        added = [
            (part.place, KINDS.index(part.type), part.number, part.gross, state)
            for parts, state in ((transfers, STATES.index(NEW)), (later, _ABSENT))
            for part in parts
        ]
        made = np.column_stack(
            [self.place, self.kind, self.part, self.gross, self._states]
        )
        table = np.concatenate([made[~replaced], np.array(added, np.int64)])
        keys = _key(table[:, 0], table[:, 1], table[:, 2])
        self.place, self.kind, self.part, self.gross, states = table[
            keys.argsort()
        ].T.copy()
        self._keys, self._states = np.sort(keys), states.astype(np.int8)
        for part in (*transfers, *later):
            if (
                part.payee
                and (row := self.row(part.place, part.type, part.number)) is not None
            ):
                self.fixed_payees[row] = part.payee


def _key(place: Any, kind: Any, part: Any) -> Any:
    """Of numbers, or of arrays."""
    return (place * len(KINDS) + kind) * (MOST_PARTS + 1) + part


def _parts_in(step: Step) -> list[Part]:
    return [
        Part(place, what, number, gross, None if label is None else (TO_ESTATE, label))
        for place, what, number, gross, label in step.values.get("adds", [])
    ]


def _transfers(requests: Mapping[int, list[PaidRequest]]) -> Iterator[Part]:
    """The lump sums of which some goes to another provider, with a part for each payee."""
    for place, paid in requests.items():
        amounts: dict[str | None, int] = {}
        for request in paid:
            amounts[request.provider] = (
                amounts.get(request.provider, 0) + request.amount
            )
        if any(amounts):
            first = 1 if len(amounts) > 1 else 0
            for number, (provider, amount) in enumerate(amounts.items(), first):
                yield Part(
                    place,
                    LUMP_SUM,
                    number,
                    amount,
                    (TO_PROVIDER, provider) if provider else None,
                )

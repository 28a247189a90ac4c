"""A close's payments, and the recorded steps that have moved them since: issued, withheld, returned and so on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ledger.arithmetic import Flags, Ints, zeros
from ledger.close.columns import in_each_account
from ledger.close.movements import PAYMENTS
from ledger.events.event import Draft, Event, Payload
from ledger.events.kinds import PAYMENT_STEP
from ledger.history.present import Present
from ledger.history.references import FILE, TYPES, References, spelt
from ledger.store.codec import BLOCK
from ledger.store.log import E

# A payment's state is its last step. It starts as NEW, and a reissue makes it NEW again.
STATES = NEW, ISSUED, WITHHELD, RETURNED, CANCELLED, PAID = (
    *("new", "issued", "withheld", "returned", "cancelled", "paid"),
)
REISSUED, COPIED = "reissued", "copied"  # a copy of a file moves nothing
DUE = (NEW, WITHHELD, RETURNED)
SETTLES = {ISSUED: 1, PAID: 1, CANCELLED: 1, RETURNED: -1}  # what each step does to the amount due
KINDS_OF_PAYMENT = tuple(TYPES)
_COLUMNS = in_each_account(*PAYMENTS)


@dataclass(frozen=True)
class Step:
    event: Event
    values: Payload

    @property
    def name(self) -> str:
        return str(self.values["step"])

    @property
    def day(self) -> date:
        return date.fromisoformat(self.values["on"])

    @cached_property
    def _edges(self) -> list[Ints]:
        """Each span of members as its first place and the one after its last."""
        spans = (self.values["members"].get(what, []) for what in TYPES)
        return [(np.array(pairs, np.int64).reshape(-1, 2) + np.array([0, 1])).ravel() for pairs in spans]

    def spans(self, column: int, places: Ints) -> Flags:
        inside: Flags = self._edges[column].searchsorted(places, "right") % 2 == 1
        return inside


class Run:
    """Arrays have a row for each member from place `first`, and a column for each type of payment."""

    def __init__(self, present: Present, close: int, member: int | None = None) -> None:
        self.present, self.close, self.date = present, close, present.calendar.date(close)
        self.stem = References.of(present.timeline.founding).stem(close)
        if member is None:
            self.first, columns = 0, present.closes.columns(close, _COLUMNS)
            rows = slice(None)
        else:
            self.first, columns = member, present.closes.block(close, member // BLOCK, _COLUMNS)
            rows = slice(member % BLOCK, member % BLOCK + 1)
        self.amounts: Ints = np.column_stack([-columns.movement(name)[rows] for name in TYPES.values()])
        self.places = self.first + np.arange(len(self.amounts))
        self.attempts = np.ones(self.amounts.shape, np.int16)
        self._states = np.zeros(self.amounts.shape, np.int8)
        self.steps: list[Step] = []
        for event in present.log.where(E.kind == PAYMENT_STEP, E.date == self.date.isoformat()):
            self._apply(Step(event, event.values))

    def _apply(self, step: Step) -> None:
        self.steps.append(step)
        if step.name != COPIED:
            moved = self.covered(step)
            self._states[moved] = STATES.index(NEW if step.name == REISSUED else step.name)
            self.attempts += moved * (step.name == REISSUED)

    def covered(self, step: Step) -> Flags:
        spanned = np.column_stack([step.spans(column, self.places) for column in range(len(TYPES))])
        covered: Flags = spanned & (self.amounts > 0)
        return covered

    def nothing(self) -> Flags:
        return np.zeros(self.amounts.shape, np.bool_)

    def in_state(self, *states: str) -> Flags:
        found: Flags = np.isin(self._states, [STATES.index(state) for state in states]) & (self.amounts > 0)
        return found

    def state(self, row: int, column: int) -> str:
        return STATES[int(self._states[row, column])]

    def reference(self, row: int, column: int, attempt: int | None = None) -> str:
        attempt = attempt or int(self.attempts[row, column])
        return spelt(self.stem, KINDS_OF_PAYMENT[column], self.first + row, attempt)

    def attempts_at(self, step: Step) -> Ints:
        """Which reference each payment had when a step was taken."""
        attempts = zeros(self.amounts.size).reshape(self.amounts.shape) + 1
        for earlier in self.steps[: self.steps.index(step)]:
            if earlier.name == REISSUED:
                attempts += self.covered(earlier)
        return attempts

    def outstanding(self, file: Step) -> Flags:
        """The payments of a file that still count as paid by it."""
        flags: Flags = self.covered(file) & self.in_state(ISSUED) & (self.attempts_at(file) == self.attempts)
        return flags

    def history(self, row: int, column: int) -> Iterator[tuple[Step, int]]:
        """One payment's steps, each with the attempt that it concerned."""
        attempt = 1
        for step in self.steps:
            if step.spans(column, self.places[row : row + 1])[0]:
                yield step, attempt
                attempt += step.name == REISSUED

    @property
    def files(self) -> list[Step]:
        return [step for step in self.steps if step.name == ISSUED]

    def file_reference(self, number: int) -> str:
        return spelt(self.stem, FILE, number - 1)

    def record(self, name: str, chosen: Flags, day: date, reason: str | None = None, **more: object) -> Step:
        values = {
            "step": name,
            "on": day.isoformat(),
            "count": int(chosen.sum()),
            "total": int(self.amounts[chosen].sum()),
            **more,
            "members": {
                what: self._spans(chosen, column)
                for column, what in enumerate(TYPES)
                if chosen[:, column].any()
            },
        }
        log, key = self.present.log, f"{self.date}/{len(self.steps) + 1}"
        seq = log.append([Draft(PAYMENT_STEP, key, values, date=self.date.isoformat(), reason=reason)])
        self._apply(Step(next(log.where(E.seq == seq)), values))
        return self.steps[-1]

    def _spans(self, chosen: Flags, column: int) -> list[list[int]]:
        """Members with no such payment do not break a span, so a million payments need only a few."""
        paid = np.flatnonzero(self.amounts[:, column] > 0)
        edges = np.flatnonzero(np.diff(chosen[paid, column], prepend=False, append=False)).reshape(-1, 2)
        spans: list[list[int]] = (self.first + paid[edges - np.array([0, 1])]).tolist()
        return spans


def cells(chosen: Flags) -> Iterator[list[tuple[int, int]]]:
    """The row and column of each chosen payment, a block of members at a time."""
    for start in range(0, len(chosen), BLOCK):
        rows, columns = np.nonzero(chosen[start : start + BLOCK])
        if len(rows):
            yield list(zip((rows + start).tolist(), columns.tolist(), strict=True))


def amounts_due(present: Present) -> dict[int, int]:
    """By close, what has yet to leave the bank. It reads no postings."""
    due = Counter({closed.record.number: -closed.record.total(*_COLUMNS) for closed in present.closes})
    for event in present.log.where(E.kind == PAYMENT_STEP):
        values = event.values
        close = present.calendar.dealing(date.fromisoformat(event.date or ""))
        due[close] -= SETTLES.get(values["step"], 0) * values["total"]
    return dict(+due)

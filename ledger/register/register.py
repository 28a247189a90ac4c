"""Answers what has happened to each payment, as of an event. Everything that reads payments starts here."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import msgspec
import numpy as np

from ledger.arithmetic import Flags
from ledger.events.close import Unpaid
from ledger.events.event import Draft
from ledger.events.kinds import PAYMENT_STEP
from ledger.history.references import (
    ARREARS,
    ESTATE,
    FILE,
    REFUND,
    Reference,
    References,
)
from ledger.history.timeline import Timeline
from ledger.register.rows import (
    CANCELLED,
    DUE,
    ISSUED,
    NONE,
    PAID,
    SENT,
    TO_ESTATE,
    Payments,
    merged,
)
from ledger.register.run import COLUMNS, Cancellation, Run
from ledger.register.steps import (
    COPIED,
    REFUNDED,
    UNDONE,
    WAITED,
    WITH_ROWS,
    Moves,
    Step,
    moves_between,
)
from ledger.store import codec, payment_blocks
from ledger.store.closes import Closes


@dataclass(frozen=True)
class PaymentFile:
    """It has a step for each close whose payments it holds."""

    reference: Reference
    # These are the file as first issued, then each copy, which may leave some payments out.
    versions: list[list[Step]]

    @property
    def first(self) -> Step:
        return self.versions[0][0]

    @property
    def day(self) -> date:
        """Gives the pay day, which a copy may have moved."""
        return self.versions[-1][0].day

    def net(self, version: int = 0) -> int:
        return sum(step.net for step in self.versions[version])

    def count(self, version: int = 0) -> int:
        return sum(step.count for step in self.versions[version])


class Sent(NamedTuple):
    """One attempt at a payment, as the bank saw it."""

    reference: Reference
    net: int
    day: date
    step: Step
    file: PaymentFile | None  # none for a cheque, or what was paid elsewhere
    returned: Step | None
    person: int  # the event that gives the account that it went to

    @property
    def key(self) -> tuple[Reference, int]:
        """Tells it from another attempt under the same reference."""
        return self.reference, self.step.seq


class Overdue(NamedTuple):
    """The payments of one close, in one state, that have yet to leave the bank."""

    close: date
    state: str
    payments: int
    total: int


class _Booked(NamedTuple):
    paid: int
    cancelled: list[Unpaid]
    misdirected: list[Unpaid]


# Every close of a replay asks about all those before it, and neither a close's record nor a step ever changes.
_BOOKED: WeakKeyDictionary[Closes, dict[int, _Booked]] = WeakKeyDictionary()
_STEPS: WeakKeyDictionary[Closes, dict[str, Step]] = WeakKeyDictionary()


class Register:
    """It reads only the events up to `as_of`; with none, all of them. `Present.register` is the one to write with."""

    def __init__(self, closes: Closes, as_of: int | None = None) -> None:
        self.closes, self.log, self.as_of = closes, closes.log, as_of
        self._whole_runs: dict[int, Run] = {}
        self._cancelled: dict[int, list[Cancellation]] = defaultdict(list)
        self._closes_read = 0
        # These are the places for which it has recorded a step of arrears, or of a payment that is due again.
        self.unsettled: set[int] = set()

    def until(self, seq: int) -> "Register":
        """Gives the register as it stood at an earlier event."""
        earlier = Register(self.closes, seq)
        earlier.references = self.references
        earlier.steps = [step for step in self.steps if step.seq <= seq]
        return earlier

    @property
    def made(self) -> int:
        """Counts the closes."""
        closes = self.closes
        if self.as_of is None:
            return len(closes)
        return sum(closes.seq(close) <= self.as_of for close in range(len(closes)))

    @cached_property
    def references(self) -> References:
        return References.of(Timeline.read(self.log, 1).founding)

    @cached_property
    def steps(self) -> list[Step]:
        known, steps = _STEPS.setdefault(self.closes, {}), []
        for event in self.log.events(PAYMENT_STEP, as_of=self.as_of):
            if event.hash not in known:
                close = self.references.calendar.dealing(event.day)
                known[event.hash] = Step.read(event, close)
            steps.append(known[event.hash])
        return steps

    def booked(self, close: int) -> _Booked:
        known = _BOOKED.setdefault(self.closes, {})
        if (seq := self.closes.seq(close)) not in known:
            record = self.closes[close].record
            known[seq] = _Booked(
                -record.total(*COLUMNS), record.cancelled, record.misdirected
            )
        return known[seq]

    def _cancellations(self, close: int) -> list[Cancellation]:
        for later in range(self._closes_read, made := self.made):
            entries = defaultdict(list)
            for one in self.booked(later).cancelled:
                entries[one.close].append(one)
            for of, some in entries.items():
                seq, day = self.closes.seq(later), self.references.calendar.date(later)
                self._cancelled[of].append(Cancellation(seq, day, some))
        self._closes_read = made
        return self._cancelled[close]

    def run(
        self, close: int, places: int | range | None = None, brief: bool = False
    ) -> Run:
        """Gives a close's payments: of everyone, of one member, or of a range of them."""
        places = range(places, places + 1) if isinstance(places, int) else places
        history: list[Step | Cancellation] = [
            *(step for step in self.steps if step.close == close),
            *self._cancellations(close),
        ]
        history.sort(key=lambda one: one.seq)
        return Run(self.closes, self.references, close, history, places, brief)

    def whole_run(self, close: int) -> Run:
        """Gives everyone's payments of a close, and keeps them for the next question."""
        if close not in self._whole_runs:
            self._whole_runs[close] = self.run(close)
        return self._whole_runs[close]

    def just_cancelled(self, rows: Payments) -> Flags:
        """Flags the rows whose cancellation no close has dealt."""
        return rows.in_state(CANCELLED) & (rows.by > self.closes.seq(self.made - 1))

    def recorded(self) -> set[int]:
        """Gives the closes whose payments are recorded here. Those of any other may have been made by hand."""
        return {step.close for step in self.steps if step.takes_in_hand}

    def filed(self) -> set[int]:
        """Gives the closes for which a file has been asked."""
        return {
            step.close
            for step in self.steps
            if step.name in (ISSUED, WAITED) and step.takes_in_hand
        }

    def due(self) -> dict[int, int]:
        """Gives by close what has yet to leave the bank. It reads no rows."""
        due: Counter[int] = Counter()
        for close in range(self.made):
            due[close] += self.booked(close).paid
            for one in self.booked(close).cancelled:
                due[one.close] -= one.amount
        for step in self.steps:
            due[step.close] += step.moves.due
        return dict(sorted((+due).items()))

    def untouched(self) -> list[int]:
        """Gives the closes with payments due that have had no file, and nothing that stays marked paid."""
        paid, made = {step.seq for step in self.standing(PAID)}, self.made
        recorded = {
            step.close
            for step in self.steps
            if step.takes_in_hand and (step.name != PAID or step.seq in paid)
        }
        return [
            close
            for close in self.due()
            if close < made and self.booked(close).paid and close not in recorded
        ]

    def overdue(self) -> Iterator[Overdue]:
        """Gives what is unpaid, oldest first. A payment has been due since the day of its close."""
        for close in self.due():
            run = self.run(close, brief=True)
            for state in DUE:
                if len(rows := run.rows[run.rows.in_state(state)]):
                    yield Overdue(run.date, state, len(rows), int(rows.amounts.sum()))

    def undoings(self, step: Step) -> list[Step]:
        return [later for later in self.steps if later.undoes == step.seq]

    def net_of(self, step: Step) -> int:
        """Gives a step's net, less what has been undone of it."""
        return step.net - sum(later.net for later in self.undoings(step))

    def standing(self, name: str) -> list[Step]:
        """Gives the steps of one name, but for those that have been undone whole."""
        undone: Counter[int] = Counter()
        for step in self.steps:
            if step.name == UNDONE:
                undone[step.undoes] += step.total
        return [
            step
            for step in self.steps
            if step.name == name
            and (step.seq not in undone or undone[step.seq] < step.total)
        ]

    def refunded(self) -> set[int]:
        """Gives the contributions that have been refunded."""
        return {step.fact for step in self.standing(REFUNDED)}

    @cached_property
    def files(self) -> dict[Reference, PaymentFile]:
        """Gives the payment files in the order of issue."""
        files: dict[Reference, PaymentFile] = {}
        for step in self.steps:
            if step.name in (ISSUED, COPIED):
                reference = _file_reference(step)
                file = files.setdefault(reference, PaymentFile(reference, []))
                if not step.continues:
                    file.versions.append([])
                file.versions[-1].append(step)
        return files

    def file_of(self, step: Step) -> PaymentFile | None:
        is_filed = step.name in (ISSUED, COPIED)
        return self.files[_file_reference(step)] if is_filed else None

    def day_of(self, step: Step) -> date:
        return file.day if (file := self.file_of(step)) else step.day

    def sent_under(self, reference: Reference) -> list[Sent]:
        """Gives all that left under a reference, oldest first. A cheque in place of a return keeps its reference."""
        if reference.close >= self.made:
            return []
        run = self.whole_run(reference.close)
        return [self.sending(run, at) for at in run.sendings(reference)]

    def net(self, reference: Reference) -> int | None:
        """Gives what the bank was told to pay under a payment's or a file's reference, if anything."""
        if reference.what == FILE:
            return file.net() if (file := self.files.get(reference)) else None
        sent = self.sent_under(reference)
        return sent[-1].net if sent else None

    def nets(self, close: int) -> dict[str, int]:
        """Gives `net` for every reference of a close that has one."""
        run = self.whole_run(close)
        rows = run.rows[run.rows.sent_by > 0]
        return {
            self.references.text(reference): file.net()
            for reference, file in self.files.items()
            if reference.close == close
        } | dict(zip(run.references(rows), rows.net.tolist(), strict=True))

    def sent_in(self, file: PaymentFile, version: int = 0) -> Iterator[Sent]:
        for step in file.versions[version]:
            run = self.whole_run(step.close)
            yield from self._sendings(run, run.taken(step))

    def returned_in(self, step: Step) -> Iterator[Sent]:
        run = self.whole_run(step.close)
        return self._sendings(run, run.rows.returned_by == step.seq)

    def _sendings(self, run: Run, chosen: Flags) -> Iterator[Sent]:
        return (self.sending(run, at) for at in np.flatnonzero(chosen).tolist())

    def sending(self, run: Run, at: int) -> Sent:
        """Describes a row that has been sent."""
        rows = run.rows
        step = run.steps[int(rows.sent_by[at])]
        return Sent(
            run.named(at),
            int(rows.net[at]),
            self.day_of(step),
            step,
            self.file_of(step),
            run.steps.get(int(rows.returned_by[at])),
            int(rows.person[at]),
        )

    def record(
        self,
        run: Run,
        name: str,
        rows: Payments,
        day: date,
        reason: str | None = None,
        *,
        also: Payments = NONE,
        restates: bool = False,
        **more: Any,
    ) -> Step:
        """Appends a step with its rows as it leaves them, and any that it `also` changes. `more` is for `Step`."""
        stored = merged([also.replaced(aside=1), rows])
        blocks = payment_blocks.encode(stored.columns)
        moves = moves_between(run.rows[run.rows.among(stored.keys)], stored)
        passed = rows.in_state(*SENT) & rows.to(TO_ESTATE)
        values: dict[str, Any] = {
            "count": len(rows),
            "total": int(rows.amounts.sum()),
            "refunds_only": bool(len(rows) and rows.of_type(REFUND).all()),
            "passed_on": bool((passed & ~rows.of_type(ESTATE)).any()),
            "stored_moves": None if moves == Moves() else moves,
            "blocks": {at: codec.digest(raw) for at, raw in blocks.items()},
        }
        payload = Step(name=name, on=day.isoformat(), **values | more)
        is_one_member = len(rows) and rows.place[0] == rows.place[-1]
        close = run.date.isoformat()
        number = 1 + sum(step.close == run.close for step in self.steps)
        draft = Draft(
            PAYMENT_STEP,
            f"{close}/{number}",
            msgspec.json.encode(payload).decode(),
            int(rows.place[0]) if is_one_member else None,
            close,
            reason=reason,
            restates_from=close if restates else None,
            version=WITH_ROWS,
        )
        step = Step.read(self.log.known(self.log.append([draft])), run.close)
        payment_blocks.add(self.log, step.seq, blocks)
        self.steps.append(step)
        if name != ISSUED or step.lost:
            theirs = stored.of_type(ARREARS) | (stored.turn > 0)
            self.unsettled.update(stored.place[theirs].tolist())
        vars(self).pop("files", None)
        self._whole_runs.clear()
        run.take(step, stored)
        return step


def _file_reference(step: Step) -> Reference:
    """A file is numbered among those of the latest close in it."""
    close = step.close if step.of_close is None else step.of_close
    return Reference(close, FILE, step.file - 1)

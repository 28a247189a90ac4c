"""Holds one close's payments that are due, with what stands in the way of each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, compress

import numpy as np
from msgspec import msgpack

from ledger.arithmetic import Flags, Ints, zeros
from ledger.payments import obstacles
from ledger.payments.addressing import instructions_of
from ledger.payments.instruction import Instruction
from ledger.payments.life_holds import POSSIBLY_DEAD
from ledger.register.rows import (
    DUE,
    NEW,
    RETURNED,
    WITHHELD,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import Planned

READY, WAITING, STOPPED = "ready", "waiting", "stopped"
_RELEASED = "no longer held up"
# The hooks are for a subclass of `date`, which a stopped clock gives.
_pack = msgpack.Encoder(enc_hook=str).encode
_unpack = msgpack.Decoder(
    list[Instruction], dec_hook=lambda kind, text: kind.fromisoformat(text)
).decode


class Proposal:
    """`rows` are those of one close that are due. In a copy, they are rows that were sent, as they would go today."""

    def __init__(self, run: Run, whole: Payments, how: Planned, is_copy: bool) -> None:
        self.run, self.how, self.is_copy = run, how, is_copy
        self.whole = whole  # with the rows that were divided to make these
        self.rows = whole[whole.in_state(*DUE)]
        self.reasons = np.full(len(self.rows), None, object)
        self.held = self.rows.only([])
        self.by_hand: dict[str, list[int]] = defaultdict(list)  # rows, by way of paying
        # Instructions are kept from the check to the writing of a file. Packed, they take a quarter of the room.
        self._packed: list[tuple[int, bytes]] = []

    def hold_back(self, rows: Flags | Sequence[int], reason: str) -> None:
        """Keeps some rows out of any file. The first reason that a row is given stands."""
        new = np.zeros_like(self.held)
        new[rows] = True
        self.reasons[new & ~self.held] = reason
        self.held |= new

    def because(self, *reasons: str) -> Flags:
        """Flags the rows that are held back for one of some reasons."""
        at = np.flatnonzero(self.held)
        return self.rows.only(at[[one in reasons for one in self.reasons[at]]])

    @property
    def ready(self) -> Flags:
        return self.rows.in_state(NEW) & ~self.held

    @property
    def unsent(self) -> Flags:
        """Flags the rows that no step has sent since they were proposed."""
        recorded = self.run.rows
        return ~self.rows.among(recorded.keys[recorded.sent_by > 0])

    def standing(self, at: int) -> tuple[str, str | None]:
        """Gives a row's status, and the reason for it."""
        state, reason = self.rows.state_of(at), self.reasons[at]
        if state == NEW and reason not in (
            *obstacles.WITHHOLDING,
            obstacles.NO_PROOF,
            POSSIBLY_DEAD,
        ):
            return (WAITING if reason else READY), reason
        if state == RETURNED:
            return state, reason
        return WITHHELD, _RELEASED if reason in (
            None,
            *obstacles.BY_HAND.values(),
        ) else reason

    def keep(self, start: int, instructions: list[Instruction]) -> None:
        """Keeps the instructions of a block of rows, from the row `start`."""
        self._packed.append((start, _pack(instructions)))

    def ready_by_person(self) -> tuple[Ints, Ints]:
        """Gives the people for whom anything is ready, and the net of each."""
        rows = self.rows[self.ready]
        people, which = np.unique(rows.person, return_inverse=True)
        sums = zeros(len(people))
        np.add.at(sums, which, rows.net)
        return people, sums

    def blocks(self, chosen: Flags) -> Iterator[list[Instruction]]:
        """Gives the instructions of some rows, a block at a time."""
        if not self._packed:
            yield list(instructions_of(self.run, self.rows[chosen]))
        ends = [*(start for start, _ in self._packed[1:]), len(chosen)]
        for (start, packed), end in zip(self._packed, ends, strict=False):
            if (wanted := chosen[start:end]).any():
                yield list(compress(_unpack(packed), wanted.tolist()))

    def instructions(self, chosen: Flags) -> Iterator[Instruction]:
        return chain.from_iterable(self.blocks(chosen))

    def divisions(self) -> Flags:
        """Flags the rows of `whole` that the plan has added or split, and that no step has recorded so."""
        whole, recorded = self.whole, self.run.rows
        known = whole.among(recorded.keys)
        old, changed = recorded[recorded.among(whole.keys)], ~known
        changed[known] = old.gross != whole.gross[known]
        return changed

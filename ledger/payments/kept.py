"""Instructions, packed from the check to the writing of a file. Reading them again would double the work."""

import pickle
from collections.abc import Iterator
from typing import Any

from ledger.arithmetic import Flags
from ledger.facts.bank_account import Account
from ledger.payments.instruction import Instruction

_BATCH = 4096
_ACCOUNT = Instruction._fields.index("account")


class Kept:
    """A million take about 150 MB, a quarter of what they would as objects. The bytes never leave memory."""

    def __init__(self) -> None:
        self._packed: list[tuple[slice, bytes]] = []
        self._loose: list[tuple[int, list[Any]]] = []

    def add(self, row: int, instruction: Instruction) -> None:
        """Rows must come in order."""
        fields: list[Any] = list(instruction)
        fields[_ACCOUNT] = tuple(instruction.account)
        self._loose.append((row, fields))
        if len(self._loose) == _BATCH:
            self._pack()

    def _pack(self) -> None:
        if self._loose:
            (first, _), (last, _) = self._loose[0], self._loose[-1]
            self._packed.append((slice(first, last + 1), pickle.dumps(self._loose)))
            self._loose = []

    def of(self, chosen: Flags) -> Iterator[Instruction]:
        self._pack()
        for rows, packed in self._packed:
            for row, fields in pickle.loads(packed) if chosen[rows].any() else ():
                if chosen[row]:
                    fields[_ACCOUNT] = Account._make(fields[_ACCOUNT])
                    yield Instruction._make(fields)

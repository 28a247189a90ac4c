"""Instructions, packed from the check to the writing of a file. Reading them again would double the work."""

import pickle
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

from ledger.arithmetic import Flags, Ints
from ledger.facts.bank_account import Account
from ledger.payments.instruction import Instruction
from ledger.records import from_columns

_ACCOUNT = Instruction._fields.index("account")


class Kept:
    """A million take about 150 MB, a quarter of what they would as objects. The bytes never leave memory."""

    def __init__(self) -> None:
        self._packed: list[tuple[Ints, bytes]] = []

    def add(self, rows: Ints, instructions: Sequence[Instruction]) -> None:
        columns: list[Any] = list(zip(*instructions, strict=True))
        columns[_ACCOUNT] = list(zip(*columns[_ACCOUNT], strict=True))
        self._packed.append((rows, pickle.dumps(columns)))

    def of(self, chosen: Flags) -> Iterator[list[Instruction]]:
        """A block at a time, in the order in which they were added."""
        for rows, packed in self._packed:
            if (wanted := chosen[rows]).any():
                columns = pickle.loads(packed)
                columns[_ACCOUNT] = from_columns(Account, *columns[_ACCOUNT])
                instructions = from_columns(Instruction, *columns)
                yield list(compress(instructions, wanted.tolist()))

"""Instructions, packed from the check to the writing of a file. Reading them again would double the work."""

from collections.abc import Iterator, Sequence
from itertools import compress

from msgspec import msgpack

from ledger.arithmetic import Flags, Ints
from ledger.payments.instruction import Instruction

# The hooks are for a subclass of `date`, which a stopped clock gives.
_pack = msgpack.Encoder(enc_hook=str).encode
_unpack = msgpack.Decoder(
    list[Instruction], dec_hook=lambda kind, text: kind.fromisoformat(text)
).decode


class Kept:
    """A million take about 150 MB, a quarter of what they would as objects. The bytes never leave memory."""

    def __init__(self) -> None:
        self._packed: list[tuple[Ints, bytes]] = []

    def add(self, rows: Ints, instructions: Sequence[Instruction]) -> None:
        self._packed.append((rows, _pack(instructions)))

    def of(self, chosen: Flags) -> Iterator[list[Instruction]]:
        """A block at a time, in the order in which they were added."""
        for rows, packed in self._packed:
            if (wanted := chosen[rows]).any():
                instructions = _unpack(packed)
                yield list(compress(instructions, wanted.tolist()))

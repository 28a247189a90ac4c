"""Columns as bytes. Digests are of these bytes, before compression: compressors change between versions."""

import json
from collections.abc import Collection, Iterable, Iterator
from hashlib import sha256

import numpy as np
import zstandard

from ledger.arithmetic import Ints, zeros
from ledger.close.columns import Columns

BLOCK = 4096  # members


def encode(columns: Columns, block: int = BLOCK) -> Iterator[bytes]:
    """For each block of members: a line of JSON, then each column's bytes, lowest first, as far as needed."""
    starts = range(0, columns.size, block)
    planes, widths = {}, {}
    for name in sorted(columns.arrays):
        # Zigzag coding puts the sign in the lowest bit, so small amounts of either sign have empty high bytes.
        folded = ((columns[name] << 1) ^ (columns[name] >> 63)).view(np.uint64).astype("<u8", copy=False)
        widths[name] = [(top.bit_length() + 7) // 8 for top in np.maximum.reduceat(folded, starts).tolist()]
        planes[name] = np.ascontiguousarray(folded.view(np.uint8).reshape(-1, 8)[:, : max(widths[name])].T)
    for number, start in enumerate(starts):
        present = {name: width[number] for name, width in widths.items() if width[number]}
        header = {"members": min(block, columns.size - start), "columns": present}
        parts = [planes[name][:width, start : start + block].tobytes() for name, width in present.items()]
        yield b"".join([json.dumps(header, separators=(",", ":")).encode(), b"\n", *parts])


def decode(blocks: Iterable[bytes], size: int, names: Collection[str] | None = None) -> Columns:
    """The named columns, or all, of blocks that hold `size` members between them."""
    arrays: dict[str, Ints] = {}
    start = 0
    for block in blocks:
        at = block.index(b"\n") + 1
        header = json.loads(block[:at])
        count = header["members"]
        for name, width in header["columns"].items():
            if names is None or name in names:
                if name not in arrays:
                    arrays[name] = zeros(size).astype("<i8", copy=False)
                target = arrays[name][start : start + count].view(np.uint8).reshape(count, 8)
                for plane in range(width):
                    target[:, plane] = np.frombuffer(block, np.uint8, count, at + plane * count)
            at += width * count
        start += count
    return Columns(size, {name: (folded >> 1) ^ -(folded & 1) for name, folded in _drain(arrays)})


def _drain(arrays: dict[str, Ints]) -> Iterator[tuple[str, Ints]]:
    """Lets go of each column as it is used, to halve the peak of memory."""
    for name in list(arrays):
        yield name, arrays.pop(name)


def encode_whole(columns: Columns) -> bytes:
    return b"".join(encode(columns, max(columns.size, 1)))


def decode_whole(raw: bytes) -> Columns:
    return decode([raw], json.loads(raw[: raw.index(b"\n")])["members"]) if raw else Columns(0, {})


def digest(raw: bytes) -> str:
    return sha256(raw).hexdigest()


def compress(raw: bytes) -> bytes:
    return zstandard.compress(raw, 1)


def unpack(data: bytes, expected: str) -> bytes | None:
    """The bytes that were stored, or None if they are not those of the digest."""
    try:
        reader = zstandard.ZstdDecompressor().decompressobj()
        raw = reader.decompress(data)
    except (zstandard.ZstdError, TypeError):
        return None
    return raw if reader.eof and not reader.unused_data and digest(raw) == expected else None

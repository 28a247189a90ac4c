"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.errors import Refused


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Gives a path to write, which takes the target's place if no error comes. Only its owner can read it."""
    if target.exists() and not target.is_file():
        if target.is_dir():
            raise Refused(f"{target} is a folder. Give the name of a file.")
        yield target  # a device or a pipe
        return
    target = target.resolve()
    if target.exists() and _is_database(target):
        raise Refused(
            f"{target.name} is a database, perhaps a ledger, and is never written over. Choose another name."
        )
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        partial.touch(mode=0o600, exist_ok=False)
        yield partial
        partial.replace(target)
    except OSError as error:
        raise Refused(
            f"{target} cannot be written: {os.strerror(error.errno) if error.errno else error}."
        ) from error
    finally:
        partial.unlink(missing_ok=True)


def _is_database(file: Path) -> bool:
    with file.open("rb") as content:
        return content.read(16) == b"SQLite format 3\0"

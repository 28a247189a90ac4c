"""A ledger's database, and the two ways into it: a snapshot to read, or the one write path."""

import getpass
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

from sqlalchemy import Connection

from ledger.errors import Refused, quoted
from ledger.store import migrate
from ledger.store.backend import Backend
from ledger.store.log import Log, one_line
from ledger.store.sqlite import SqliteFile

LOCK_WAIT_SECONDS = 30


def names_a_server(location: str) -> bool:
    """Generous, as what is taken for a file's name gets printed, with any password in it."""
    return re.search(r"://|^\s*postgres(ql)?(\+\w+)?:|password\s*=", location, re.IGNORECASE) is not None


def _backend(location: str) -> Backend:
    if not names_a_server(location):
        return SqliteFile(location, _lock_wait())
    if not location.lower().startswith("postgres"):
        raise Refused("A ledger is the name of a file, or a URL that begins postgresql://. Check --ledger.")
    if not find_spec("psycopg"):
        raise Refused("PostgreSQL needs its driver. Install tontine-ledger with the extra [postgres].")
    from ledger.store.postgres import PostgresDatabase

    return PostgresDatabase(location, _lock_wait())


def _lock_wait() -> float:
    given = os.environ.get("TONTINE_LOCK_WAIT") or str(LOCK_WAIT_SECONDS)
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", given):
        raise Refused(f"TONTINE_LOCK_WAIT {quoted(given)} must be a number of seconds, such as 120.")
    return float(given)


class Ledger:
    """One pool's ledger: a file's name, or a postgresql:// URL.

    It holds no connection between operations, so there is nothing to close, and it can be pickled.
    """

    def __init__(self, location: str | os.PathLike[str] = "pool.db", operator: str | None = None) -> None:
        self.backend = _backend(os.fspath(location))
        self.file = self.backend.path if isinstance(self.backend, SqliteFile) else None
        self._location = self.file or location
        self._operator = operator

    def __repr__(self) -> str:
        return f"Ledger({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Ledger, (self._location, self._operator)

    @property
    def name(self) -> str:
        """For printing: it holds no password, so it will not always open the ledger again."""
        return self.backend.name

    @property
    def operator(self) -> str:
        try:
            return one_line(self._operator or getpass.getuser(), "The operator's name")
        except (KeyError, OSError):
            raise Refused("There is no login name to record. Give --operator NAME.") from None

    def exists(self) -> bool:
        """Whether a pool has been founded here. What holds something else is refused."""
        if self.backend.absent():
            return False
        with self.backend.transaction(write=False) as connection:
            return self._founded(connection, migrate.stored_revision(connection, self.name))

    def outdated(self) -> bool:
        """Whether it is in an earlier release's format, which opening it will upgrade."""
        with self._transaction(write=False) as (_, outdated):
            return outdated

    @contextmanager
    def reading(self) -> Iterator[Log]:
        """The log as it stands now, whatever is written meanwhile."""
        with self._transaction(write=False) as (connection, outdated):
            if not outdated:
                yield Log(connection)
                return
        try:
            with self._transaction(write=True) as (connection, _):
                connection.commit()
        except Refused as refusal:
            raise Refused(
                f"The ledger must be upgraded to this release's format first. {refusal}"
            ) from refusal
        with self._transaction(write=False) as (connection, _):
            yield Log(connection)

    @contextmanager
    def writing(self, dry_run: bool = False, create: bool = False) -> Iterator[Log]:
        """Takes the write lock before anything is read. A dry run is the same, rolled back."""
        operator = self.operator
        if create:
            self.backend.prepare()
        with self._transaction(write=True, create=create) as (connection, _):
            yield Log(connection, operator)
            if not dry_run:
                connection.commit()
        if create and not dry_run:
            # A file gets its write-ahead log as a write begins. If this one cannot begin, the next will do.
            with suppress(Refused), self.backend.transaction(write=True):
                pass

    def scrub(self) -> None:
        """After an erasure is committed, clears the traces of it from the database's files. Safe to repeat."""
        try:
            self.backend.scrub()
        except Refused as refusal:
            raise Refused(
                f"The data is erased, but traces stay in the database's files until this is run again. {refusal}"
            ) from refusal

    @contextmanager
    def _transaction(self, write: bool, create: bool = False) -> Iterator[tuple[Connection, bool]]:
        """Also gives whether the format is out of date. A write brings it up to date first."""
        if self.backend.absent():
            raise self._missing()
        with self.backend.transaction(write) as connection:
            found = migrate.stored_revision(connection, self.name)
            if not create and not self._founded(connection, found):
                raise self._missing()
            if write and found != migrate.revisions()[-1]:
                migrate.upgrade(connection, found)
            yield connection, not write and found != migrate.revisions()[-1]

    @staticmethod
    def _founded(connection: Connection, revision: str | None) -> bool:
        return revision is not None and bool(
            connection.exec_driver_sql("SELECT min(seq) FROM events").scalar()
        )

    def _missing(self) -> Refused:
        return Refused(f"There is no ledger at {self.name}. Run `tontine init POOL.toml`, or give --ledger.")

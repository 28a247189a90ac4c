"""A ledger's database, and the two ways into it: a snapshot to read, or the one write path."""

import getpass
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, create_engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import NullPool

from ledger.errors import Refused
from ledger.store import migrate
from ledger.store.log import Log, one_line

LOCK_WAIT_SECONDS = 60


class Ledger:
    """One pool's ledger. It holds no connection between operations, so there is nothing to close."""

    def __init__(self, location: str | os.PathLike[str] = "pool.db", operator: str | None = None) -> None:
        self.name = os.fspath(location)
        self._operator = operator
        self._path = Path(location).absolute()
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)

    @property
    def operator(self) -> str:
        try:
            return one_line(self._operator or getpass.getuser(), "The operator's name")
        except (KeyError, OSError):
            raise Refused("There is no login name to record. Give --operator NAME.") from None

    def exists(self) -> bool:
        return self._path.exists()

    @contextmanager
    def reading(self) -> Iterator[Log]:
        """The log as it stands now, whatever is written meanwhile."""
        with self._transaction(write=False) as connection:
            if self._revision(connection) == migrate.revisions()[-1]:
                yield Log(connection)
                return
        with self.writing():  # upgrades
            pass
        with self._transaction(write=False) as connection:
            yield Log(connection)

    @contextmanager
    def writing(self, dry_run: bool = False, create: bool = False) -> Iterator[Log]:
        """Takes the write lock before anything is read. A dry run is the same, rolled back."""
        operator = self.operator
        if create and not self.exists():
            self._create()
        with self._transaction(write=True) as connection:
            if self._revision(connection, create) != migrate.revisions()[-1]:
                migrate.upgrade(connection)
            yield Log(connection, operator)
            if not dry_run:
                connection.commit()

    def _revision(self, connection: Connection, may_be_empty: bool = False) -> str | None:
        revision = migrate.stored_revision(connection, self.name)
        if revision is None and not may_be_empty:
            raise self._missing()
        return revision

    def _missing(self) -> Refused:
        return Refused(f"There is no ledger at {self.name}. Run `tontine init POOL.toml`, or give --ledger.")

    def _create(self) -> None:
        try:
            self._path.touch(mode=0o600)
        except OSError as error:
            raise Refused(f"{self.name} cannot be created: {error.strerror}.") from error

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self._path.as_uri()}?mode=rw"
        connection = sqlite3.connect(uri, uri=True, timeout=LOCK_WAIT_SECONDS, isolation_level=None)
        if self._path.stat().st_size == 0:
            connection.execute("PRAGMA journal_mode = WAL")  # readers and the writer never block each other
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA cache_size = -65536")
        return connection

    @contextmanager
    def _transaction(self, write: bool) -> Iterator[Connection]:
        if not self.exists():
            raise self._missing()
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
        except (DBAPIError, sqlite3.Error) as error:
            raise Refused(f"{self.name}: {getattr(error, 'orig', error)}.") from error

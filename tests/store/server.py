"""A real PostgreSQL server on loopback, from the programs on this machine."""

import os
import pwd
import resource
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg

from tests.programs import needs

PASSWORD = "s3cret-Passw0rd"


class Server:
    def __init__(self, durable=False):
        """Unless it is `durable`, it syncs nothing, and keeps its files small."""
        self._durable = durable
        self._bin = Path(needs("initdb")).resolve().parent
        self._user = {}
        self.folder = Path(tempfile.mkdtemp(prefix="tontine-postgres-"))
        (self.folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:
            self._leave_root()
        self._start(
            "initdb --username=postgres --pwfile=password --auth=password --encoding=UTF8 "
            f"--locale=C --no-sync --wal-segsize={16 if durable else 1} data"
        ).wait()
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def _leave_root(self):
        """PostgreSQL will not run as root."""
        nobody = pwd.getpwnam("nobody")
        self._user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        for path in (self.folder, *self.folder.rglob("*")):
            os.chown(path, nobody.pw_uid, nobody.pw_gid)

    def _start(self, line, **options):
        program, *arguments = shlex.split(line)
        with (self.folder / "log").open("a") as log:
            command = [self._bin / program, *arguments]
            return subprocess.Popen(
                command,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                **self._user,
                **options,
            )

    def start(self, largest_file=None, settings="", env=None):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        self.process = self._start(
            f"postgres -D data -h 127.0.0.1 -p {self.port} -k '' "
            f"--fsync={'on' if self._durable else 'off'} {settings}",
            env=os.environ | (env or {}),
            preexec_fn=limit if largest_file else None,
        )
        while self.process.poll() is None:
            try:
                return self.sql("SELECT 1")
            except psycopg.OperationalError:
                time.sleep(0.05)
        raise RuntimeError(
            f"PostgreSQL did not start:\n{(self.folder / 'log').read_text()}"
        )

    def stop(self, crash=False):
        self.process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self.process.wait()

    def remove(self):
        self.stop(crash=True)
        shutil.rmtree(self.folder)

    def url(self, database="postgres", user="postgres"):
        return f"postgresql://{user}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def sql(self, statement, database="postgres"):
        return sql(self.url(database), statement)

    def new_database(self, options=""):
        name = f"pool_{secrets.token_hex(4)}"
        self.sql(f"CREATE DATABASE {name} {options}")
        return self.url(name)


def sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None

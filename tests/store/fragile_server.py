"""A PostgreSQL server whose disk can fill, or lose all that was not synced.

Between checkpoints a server syncs only its write-ahead log. So after a power cut its disk may hold no more than
the files of the last checkpoint, and the log as it was last synced.
"""

import shutil
import subprocess
from contextlib import contextmanager

from tests.store.power_cuts import build_library
from tests.store.server import Server

# The server works in `data`. The size of `room`, if it is there, is how many more writes and syncs may succeed.
_FAULTS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int full(void) {
    struct stat room;
    if (stat("../room", &room)) return 0;
    if (room.st_size) return truncate("../room", room.st_size - 1);
    errno = ENOSPC;
    return 1;
}
#define MAY_FAIL(name) ssize_t name(int file, const void *data, size_t size, off_t at) { \\
    return full() ? -1 : ((typeof(name) *) dlsym(RTLD_NEXT, #name))(file, data, size, at); }
MAY_FAIL(pwrite) MAY_FAIL(pwrite64) MAY_FAIL(pwritev) MAY_FAIL(pwritev64)

int fsync(int file) { return 0; }
int fdatasync(int file) {
    return full() ? -1 : system("cp -a pg_wal ../wal && mv ../wal ../synced/$(ls ../synced | wc -l)");
}
"""
# As lax as a server can be: left to itself, it syncs a commit up to half a minute after reporting it.
_SETTINGS = (
    "--fsync=on --wal_sync_method=fdatasync --synchronous_commit=off --wal_writer_delay=10s "
    "--autovacuum=off --restart_after_crash=off --shared_buffers=16MB"
)


class FragileServer(Server):
    def __init__(self):
        super().__init__()
        self._library = build_library(self.folder, _FAULTS)
        self._synced = self.folder / "synced"

    def start(self):
        self._run("rm -rf wal synced && mkdir synced")
        super().start(settings=_SETTINGS, env={"LD_PRELOAD": str(self._library)})

    def _run(self, script):
        subprocess.run(["sh", "-c", script], cwd=self.folder, check=True, **self._user)

    def keep(self):
        """Notes the disk as it stands, with everything synced. Without the templates there is less to copy."""
        for template in ("template0", "template1"):
            self.sql(f"ALTER DATABASE {template} IS_TEMPLATE false")
            self.sql(f"DROP DATABASE {template}")
        self.sql("CHECKPOINT")
        self._run("cp -a data kept && rm kept/postmaster.pid")

    def go_back(self, log="kept/pg_wal"):
        """Stops dead, and starts on the files that were kept, with one of the `synced_logs`."""
        self.stop(crash=True)
        self._run(
            f"rm -r data; cp -a kept data; rm -r data/pg_wal; cp -a {log} data/pg_wal"
        )
        self.start()

    def syncs(self):
        """How often the log has been synced since the server started."""
        return len(list(self._synced.iterdir()))

    def synced_logs(self):
        """Stops dead. Gives the log as it stood after no sync, after one, and so on."""
        self.stop(crash=True)
        logs = [f"logs/{number}" for number in range(self.syncs())]
        shutil.rmtree(self.folder / "logs", ignore_errors=True)
        self._synced.rename(self.folder / "logs")
        return ["kept/pg_wal", *logs]

    @contextmanager
    def room_for(self, writes):
        """Afterwards there is room again, and the server, which may have died, is restarted."""
        self._run(f"truncate --size {writes} room")
        try:
            yield
        finally:
            self.stop(crash=True)
            (self.folder / "room").unlink()
            self.start()

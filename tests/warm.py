"""A `tontine` for shell scripts that starts at once: it is forked from a process that has loaded everything.

Loading takes most of a short command's time, and the docs have hundreds. Each still runs the real entry point,
in a process of its own, with the caller's arguments, folder, environment and standard streams.
"""

import gc
import io
import json
import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

_STREAMS = [0, 1, 2]
_LIBRARIES = (
    "alembic.command",
    "alembic.config",
    "sqlalchemy.dialects.sqlite",
    "schwifty",
    "scipy.stats",
)
_CALLER = """#!{python} -IS
import json, os, socket, sys
server = socket.socket(socket.AF_UNIX)
server.connect({address!r})
socket.send_fds(server, [b"."], {streams})
server.sendall(json.dumps([sys.argv[1:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
sys.exit(int(server.recv(8) or 70))
"""


@contextmanager
def warm_command():
    """Gives the folder to put first on the PATH."""
    with TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        address, caller = f"{folder}/socket", Path(folder, "tontine")
        listener.bind(address)
        listener.listen()
        caller.write_text(
            _CALLER.format(
                python=os.path.realpath(sys.executable),
                address=address,
                streams=_STREAMS,
            )
        )
        caller.chmod(0o700)
        server = subprocess.Popen(
            [sys.executable, "-m", "tests.warm", str(listener.fileno())],
            cwd=Path(__file__).parent.parent,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
        )
        listener.close()
        try:
            yield folder
        finally:
            server.kill()
            server.wait()


def _serve(listener):
    from ledger.cli.main import main

    from tests.support import load_the_package

    load_the_package()
    for name in _LIBRARIES:
        import_module(name)
    gc.freeze()
    while True:
        caller, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            _run(main, caller)
        caller.close()


def _run(main, caller):
    _, streams, _, _ = socket.recv_fds(caller, 1, len(_STREAMS))
    arguments, folder, environment = json.loads(caller.makefile().readline())
    for theirs, ours in zip(streams, _STREAMS, strict=True):
        os.dup2(theirs, ours)
        os.close(theirs)
    # The old ones remember whether they could seek. Unbuffered, the two outputs keep their order.
    sys.stdin = io.TextIOWrapper(io.BufferedReader(io.FileIO(0)))
    sys.stdout, sys.stderr = (
        io.TextIOWrapper(io.FileIO(n, "w"), write_through=True) for n in (1, 2)
    )
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["tontine", *arguments]
    try:
        main()
    except SystemExit as ending:
        sys.stdout.flush()
        caller.sendall(str(ending.code or 0).encode())
        os._exit(0)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))

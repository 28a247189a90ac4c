"""Runs the real command from a copy of the package that a test has changed.

    with ChangedCopy(tmp_path) as tontine:
        tontine.add("sharing/equal.py", source)
        tontine.replace("close/steps.py", old, new)
        tontine.init(rule="equal")

Make the changes before the first command. One process serves all the commands.
"""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import ledger
from tests.source_edits import replaced
from tests.support import ROOT, Tontine


def copy_package(folder):
    """Lays the package out as it is installed, so that nothing is found in the original."""
    package = folder / "ledger"
    shutil.copytree(ROOT / "ledger", package)
    for part in ("cli", "migrations"):
        shutil.copytree(ROOT / part, package / part, dirs_exist_ok=True)
    return package


class ChangedCopy(Tontine):
    def __init__(self, folder):
        super().__init__(folder)
        self.package = copy_package(self.folder / "changed")
        self.server = None

    def add(self, name, source):
        """Ends a file of the package with more source, or starts a new file."""
        with (self.package / name).open("a", encoding="utf-8") as file:
            file.write(source)

    def replace(self, name, old, new):
        file = self.package / name
        source = replaced(file.read_text(encoding="utf-8"), old, new)
        assert source is not None, f"{name} should have {old!r} once"
        file.write_text(source, encoding="utf-8")

    def __call__(self, line, status=0, input=None):
        self.server = self.server or self._start()
        print(
            json.dumps([self.ledger, line, input]), file=self.server.stdin, flush=True
        )
        answer = self.server.stdout.readline()
        assert answer, f"`{line}` crashed: see the captured standard error"
        result = SimpleNamespace(**json.loads(answer))
        assert status in (None, result.exit_code), (
            f"`{line}` exited {result.exit_code}:\n{result.output}"
        )
        return result

    def _start(self):
        path = os.pathsep.join([str(self.package.parent), str(ROOT)])
        return subprocess.Popen(
            [sys.executable, "-m", "tests.changed_copy", str(self.package)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.server:
            self.server.communicate()


def serve(package):
    assert ledger.__file__.startswith(package), (
        "the original was imported, not the copy"
    )
    for request in sys.stdin:
        ledger_file, line, typed = json.loads(request)
        result = Tontine(".", ledger_file)(line, status=None, input=typed)
        parts = ("exit_code", "stdout", "stderr", "output")
        print(json.dumps({part: getattr(result, part) for part in parts}), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])

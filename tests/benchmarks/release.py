"""Release 1, installed from git, to measure against in the same run."""

import os
import subprocess
import sys
import threading

from tests.benchmarks.timing import ROOT

RELEASE_1 = "357a7cf"
_installing = threading.Lock()


def command(scratch):
    """With the versions of its dependencies that it had. TONTINE_RELEASE_1 names one that is installed."""
    if given := os.environ.get("TONTINE_RELEASE_1"):
        return given
    with _installing:
        return _installed(scratch.parent / "release-1")


def _installed(folder):
    if not (installed := folder / ".venv/bin/tontine").exists():
        folder.mkdir(exist_ok=True)
        source = subprocess.run(
            ["git", "archive", RELEASE_1], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x"], cwd=folder, input=source.stdout, check=True)
        subprocess.run([sys.executable, "-m", "venv", ".venv"], cwd=folder, check=True)
        pip = [
            folder / ".venv/bin/python",
            "-m",
            "pip",
            "--quiet",
            "--disable-pip-version-check",
        ]
        subprocess.run(
            [*pip, "install", "--constraint", "constraints.txt", "."],
            cwd=folder,
            check=True,
        )
    return installed

"""A loss of power, and a full disk, at each moment of an import, a close and a payment run."""

import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from tests.programs import needs
from tests.store.power_cuts import build_library, power_cuts
from tests.store.support import events
from tests.support import ROOT, Tontine

JOBS = {
    "import": "import deaths deaths.csv",
    "close": "close --through 2024-01-31",
    "pay": "pay --format csv --output bank.csv",
}


def ready(tontine):
    tontine.paying().write("deaths.csv", "member_id,date\nB,2024-01-10\nC,2024-01-12\n")
    return tontine


def outcome(tontine):
    """The log, without what differs from run to run, and the file for the bank."""
    file = tontine.folder / "bank.csv"
    return [
        (event.kind, event.key) for event in events(tontine)
    ], file.exists() and file.read_bytes()


def survived(tontine, before, after):
    """Whether all was done. Else nothing was, or a file is recorded that the operator must ask for again."""
    tontine("audit replay")
    found = outcome(tontine)
    recorded, _ = after
    assert found in (before, (recorded, False), after)
    return found == after


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("power cuts are simulated only on Linux")
    return build_library(tmp_path_factory.mktemp("library"))


@pytest.mark.parametrize("job", JOBS)
def test_a_power_cut(tontine, library, job, tmp_path_factory):
    def restarted(disk):
        machine = Tontine(tmp_path_factory.mktemp("disk"))
        for name, content in disk.items():
            machine.write(name, content)
        return machine

    before = outcome(ready(tontine))
    during, ended = power_cuts(tontine, JOBS[job], library)
    after = outcome(tontine)
    assert {survived(restarted(disk), before, after) for disk in during} == {
        False,
        True,
    }
    for disk in ended:
        assert survived(restarted(disk), before, after)


def test_a_disk_that_fills_at_any_point(tontine):
    """A small file system, in a mount namespace that ends with the process."""
    ready(tontine)
    Path("small").mkdir()
    private = [needs("unshare"), "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=1m tmpfs small"
    if subprocess.run([*private, mount], capture_output=True).returncode:
        pytest.skip("this system gives no private mounts")
    script = f'{mount} && PYTHONPATH="$1" "$0" -m tests.store.test_durability'
    ran = subprocess.run(
        [*private, script, sys.executable, ROOT], capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr


def with_more_and_more_room(job):
    small = Tontine(Path("small").absolute())
    line = JOBS[job].replace("bank.csv", "small/bank.csv")

    def attempt(room):
        for file in small.folder.iterdir():
            file.unlink()
        shutil.copy("pool.db", small.folder)
        filler = small.write(
            "filler", bytes(max(0, shutil.disk_usage(small.folder).free - room))
        )
        result = small(line, status=None)
        (small.folder / filler).unlink()
        return result

    before = outcome(Tontine("."))
    assert attempt(room=2**20).exit_code == 0
    after = outcome(small)
    for pages in count(0, 3):
        result = attempt(room=4096 * pages)
        assert survived(small, before, after) == (result.exit_code == 0), result.stderr
        if result.exit_code == 0:
            assert pages
            return
        assert "space" in result.stderr and outcome(small) == before, result.stderr


if __name__ == "__main__":
    for name in JOBS:
        with_more_and_more_room(name)

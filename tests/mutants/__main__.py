"""`python -m tests.mutants [WORDS...]` breaks a copy of the code in one small way at a time.

With words, it tries only the breaks whose file or text has one of them. The stored ledgers and the
random histories are left out: they would notice a change, but they do not show what is right.
`--check` runs no test, and only says whether each break can still be made.
"""

import multiprocessing
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.util import cache_from_source
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.mutants.breaks import BREAKS, FOLDERS
from tests.mutants.catcher import LIBRARIES, first_failure
from tests.source_edits import replaced

ROOT = Path(__file__).parents[2]


def in_a_new_process(copy, tests, likely=""):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(first_failure, copy, tests, likely).result()


def write(file, source):
    """Without its bytecode, which is judged by size and whole seconds, and so could outlive a break."""
    file.write_text(source)
    Path(cache_from_source(file)).unlink(missing_ok=True)


def catcher(copy, name, tests, one):
    """The test that fails. Those named for the file go first, as they are quick and likely."""
    file = copy / "ledger" / name
    source = file.read_text()
    write(file, replaced(source, one.right, one.wrong))
    caught = None
    for paths in (tests, FOLDERS):
        caught = caught or in_a_new_process(
            copy, [f"tests/{path}" for path in paths.split()], one.likely
        )
    write(file, source)
    return caught


def misfit(name, one):
    """Why a break cannot be made in the code as it now is."""
    broken = replaced((ROOT / "ledger" / name).read_text(), one.right, one.wrong)
    if broken is None:
        return f"{name} should have {one.right!r} once"
    try:
        compile(broken, name, "exec")
    except SyntaxError:
        return f"{name} does not compile without {one.right!r}"
    return None


def main(*arguments):
    check_only = "--check" in arguments
    words = [word for word in arguments if word != "--check"]
    chosen = [
        (name, tests, one)
        for (name, tests), breaks in BREAKS.items()
        for one in breaks
        if not words or any(word in f"{name} {one.right}" for word in words)
    ]
    stale = [fault for name, _, one in chosen if (fault := misfit(name, one))]
    if stale:
        return "\n".join(stale)
    if check_only:
        return print(f"All {len(chosen)} breaks apply.")
    catchers = []
    with TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for folder in ("ledger", "cli", "migrations", "tests", "fixtures", "docs"):
            shutil.copytree(ROOT / folder, copy / folder)
        shutil.copy(ROOT / "pyproject.toml", copy)
        os.environ.update(PYTHONPATH=scratch, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
        for name, tests, one in chosen:
            catchers.append(caught := catcher(copy, name, tests, one))
            print(
                f"{name}: {one.right.strip()!r}\n    {caught or 'SURVIVED'}", flush=True
            )
        failing = sorted(set(catchers) - {None})
        if failing and (anyway := in_a_new_process(copy, failing)):
            return f"{anyway} fails without any break."
    survivors = catchers.count(None)
    print(f"{len(chosen) - survivors} of {len(chosen)} breaks were caught.")
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

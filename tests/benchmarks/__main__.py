"""`python -m tests.benchmarks [--quick] [NAME...]` runs each bench_NAME.py in this folder, or those named."""

import argparse
import sys
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import timing

_FOUND = sorted(
    file.stem.removeprefix("bench_")
    for file in Path(__file__).parent.glob("bench_*.py")
)
_FIRST = [
    "import",
    "month",
    "close",
    "covers",
    "replay",
    "corrections",
    "postgres",
    "release",
]
NAMES = [*_FIRST, *(name for name in _FOUND if name not in _FIRST)]


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.benchmarks", description="Measures whole commands."
    )
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; default: all"
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="small pools: checks the method, not the targets",
    )
    parser.add_argument(
        "--keep",
        type=Path,
        metavar="DIR",
        help="keep the ledgers here, and use them again",
    )
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(
            f"there is no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}"
        )

    sys.stdout.reconfigure(line_buffering=True)
    print(timing.machine())
    if given.quick:
        print(
            "Quick run: the targets are set for the full sizes, so a miss here means little."
        )
    with TemporaryDirectory(prefix="tontine-bench-") as temporary:
        for name in given.names or NAMES:
            # Each has a folder of its own; `pools.built` shares ledgers through their parent.
            parent = (given.keep or Path(temporary)).absolute()
            parent.mkdir(parents=True, exist_ok=True)
            print(f"\n== {name} ==")
            started = time.perf_counter()
            with (
                timing.going_on(name),
                TemporaryDirectory(prefix=f"{name}-", dir=parent) as scratch,
            ):
                import_module(f"tests.benchmarks.bench_{name}").run(
                    Path(scratch), given.quick
                )
            print(f"({name} took {time.perf_counter() - started:.0f} s)")
    if missed := [line for line in timing.targets if line.endswith("MISSED")]:
        print(f"\nMissed, of {len(timing.targets)} targets:", *missed, sep="\n  ")
    if timing.failed:
        sys.exit(f"\nFailed: {', '.join(timing.failed)}")


if __name__ == "__main__":
    main()

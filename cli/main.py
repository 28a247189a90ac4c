"""The entry point. Each module in this package adds its commands to the group as it is imported."""

import gc
import io
import os
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from .app import tontine

__all__ = ["main", "tontine"]

for _module in iter_modules([str(Path(__file__).parent)]):
    import_module(f".{_module.name}", __package__)


def main() -> None:
    # Nothing here uses BLAS, and starting its threads is slow; so is collecting while libraries load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 20, 20)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            encoding=None if sys.stdout.isatty() else "utf-8", errors="replace"
        )
    try:
        tontine(prog_name="tontine")
    finally:
        gc.freeze()  # spares a last collection of everything at exit

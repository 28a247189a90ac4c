"""Runs tests on a copy of the code, in a process that has loaded the libraries and nothing of ours."""

import os
import sys

import pytest

LIBRARIES = [
    "alembic.command",
    "click",
    "hypothesis",
    "jinja2",
    "numpy",
    "pydantic",
    "pytest",
    "sqlmodel",
]


class Catcher:
    """A plugin for pytest, which puts the likely tests first."""

    def __init__(self, likely):
        self.likely, self.failed = likely, None

    def pytest_collection_modifyitems(self, items):
        items.sort(key=lambda item: self.likely not in item.name)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed = self.failed or report.nodeid


def first_failure(copy, tests, likely):
    os.chdir(copy)
    sys.path.insert(0, str(copy))
    sys.dont_write_bytecode = False
    del sys.modules["tests"]
    catcher = Catcher(likely)
    options = [
        "-x",
        "--tb=no",
        "-p",
        "no:cacheprovider",
        "--ignore=tests/close/test_histories.py",
    ]
    with open(os.devnull, "w") as sys.stdout:  # noqa: PTH123
        status = pytest.main([*options, *tests], [catcher])
    sys.stdout = sys.__stdout__
    assert status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED), (
        f"pytest could not run {tests}"
    )
    assert sys.modules["ledger"].__file__.startswith(str(copy))
    return catcher.failed

"""A program written against a release keeps working."""

import os
import subprocess
import sys

import pytest

from tests.promises import surface
from tests.support import COMMAND


def test_nothing_public_goes_missing():
    offered, promised = surface.offered(), surface.promised()
    # What was required may become optional.
    assert sorted(promised - offered - {line.removesuffix(" (optional)") for line in offered}) == []
    assert sorted(offered - promised) == [], "Promise these with `make docs`."


def test_help_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", COMMAND, "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert loaded & {"click", "numpy", "sqlalchemy"} == {"click"}
    assert "Other:" not in run.stdout


@pytest.mark.parametrize(
    ("path", "command"), list(surface.commands())[1:], ids=lambda item: item if isinstance(item, str) else ""
)
def test_each_command_has_examples_that_parse(tontine, path, command):
    examples = [line.strip().removeprefix("tontine ") for line in command.epilog.splitlines()[2:]]
    assert any(path.removeprefix("tontine ") in example for example in examples)
    for example in examples:
        assert tontine(example, status=None).exit_code != 2, example


@pytest.mark.parametrize(
    ("typed", "offered"), [("audit re", "replay"), ("import dea", "deaths"), ("close --thr", "--through")]
)
def test_shell_completion(typed, offered):
    asked = {"_TONTINE_COMPLETE": "bash_complete", "COMP_WORDS": f"tontine {typed}", "COMP_CWORD": "2"}
    assert subprocess.check_output([COMMAND], env=os.environ | asked, text=True).split() == [
        f"plain,{offered}"
    ]

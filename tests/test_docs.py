"""Runs the docs' transcripts: each page's `console` blocks, in order, in one scratch folder."""

import doctest
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import ledger
from tests import reference
from tests.support import COMMAND, ROOT
from tests.warm import warm_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def steps(page):
    return [
        step
        for block in BLOCK.findall(page.read_text())
        for step in STEP.findall(block)
    ]


@pytest.fixture(scope="module")
def path():
    with warm_command() as folder:
        yield os.pathsep.join([folder, str(Path(COMMAND).parent), os.environ["PATH"]])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if steps(page)], ids=lambda page: page.name
)
def test_transcript(page, path, tmp_path):
    if (files := ROOT / "fixtures" / "docs" / page.stem).exists():
        shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    env = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("TONTINE_")
    }
    env |= {"PATH": path}
    for command, expected in steps(page):
        printed = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=env,
            text=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        if not doctest.OutputChecker().check_output(
            expected.strip(), printed.stdout.strip(), LOOSELY
        ):
            pytest.fail(
                f"$ {command}\n{printed.stdout}\nbut the page says:\n{expected}",
                pytrace=False,
            )
        if printed.returncode:
            assert expected.strip() not in ("", "..."), (
                f"$ {command} failed:\n{printed.stdout}"
            )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()
    ):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                for heading in headings
            ]


def test_the_python_page_runs_and_names_the_whole_api(tontine):
    shutil.copytree(ROOT / "fixtures/docs/payments", tontine.folder, dirs_exist_ok=True)
    text = (ROOT / "docs/python-api.md").read_text().replace("```", "")
    session = doctest.DocTestParser().get_doctest(text, {}, "python-api.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=LOOSELY).run(session)
    assert tried and not failed
    assert [
        name for name in ledger.__all__ if not re.search(f"`{name}[`(]", text)
    ] == []


def test_the_command_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), (
        "Run `make docs`."
    )


def test_the_index_lists_every_page():
    _, index = (ROOT / "README.md").read_text().split("## The manual")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in index] == []

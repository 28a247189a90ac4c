"""A program can act on any refusal or warning."""

import ast
import json
import re

import pytest
from ledger.cli.main import tontine as commands

import ledger
from tests import messages
from tests.support import ROOT


def test_each_has_a_code():
    found = list(messages.messages())
    assert len(found) > 200
    assert [
        one.place
        for one in found
        if not re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", one.code or "")
    ] == []


def test_the_reference_is_current():
    assert messages.PAGE.read_text(encoding="utf-8") == messages.page(), (
        "Run `make docs`."
    )


def texts(file):
    """Its strings, but for docstrings."""
    nodes = list(ast.walk(ast.parse(file.read_text())))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    return [
        node.value
        for node in nodes
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and id(node) not in docstrings
    ]


COMMAND = re.compile(
    rf"(?:`|^|  |: )tontine ({'|'.join(commands.commands)})\b(?: ([a-z][a-z-]*))?"
)


def test_commands_are_named_only_in_the_advice():
    files = [
        file for file in (ROOT / "ledger").rglob("*.py") if file.parent.name != "advice"
    ]
    assert [
        (file.name, text)
        for file in files
        for text in texts(file)
        if COMMAND.search(text)
    ] == []


def test_the_advice_names_only_commands_that_exist():
    advice = [
        text for file in (ROOT / "ledger/advice").glob("*.py") for text in texts(file)
    ]
    named = {
        found
        for text in advice
        for found in re.findall(r"`tontine ([a-z-]+)(?: ([a-z][a-z-]*))?", text)
    }
    assert len(named) > 20
    for name, inner in named:
        assert name in commands.commands
        group = commands.commands[name]
        if inner and hasattr(group, "commands"):
            assert group.get_command(None, inner), f"{name} {inner}"


def test_a_refusal_and_a_warning_as_json_and_in_python(tontine, monkeypatch):
    tontine.paying()("close --through 2024-02-29")
    tontine("record withdrawal --member A --date 2024-03-10 --amount 99999")
    monkeypatch.setenv("TONTINE_MESSAGES", "json")
    lines = tontine("close --through 2024-04-30", status=1).stderr.splitlines()
    said = {
        one["code"]: one
        for one in (json.loads(line) for line in lines if line.startswith("{"))
    }
    assert said["lump-sum-declined"]["fields"]["most"] == "9970.00"
    assert (said["price-missing"]["level"], said["price-missing"]["fields"]) == (
        "error",
        {"funds": ["cash"], "close": "2024-04-30"},
    )
    with pytest.raises(ledger.Refused) as refusal:
        ledger.close_next(ledger.Ledger(tontine.ledger))
    assert (refusal.value.code, refusal.value.fields["funds"]) == (
        "price-missing",
        ["cash"],
    )

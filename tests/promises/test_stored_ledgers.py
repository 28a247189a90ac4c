"""A ledger stored by a release opens whole, and replays to the same figures."""

import csv
import shutil

import pytest

from ledger import facts
from ledger.events import kinds
from ledger.sharing import RULES
from tests.support import ROOT

STORED = sorted(file.parent for file in (ROOT / "fixtures/stored").glob("*/pool.db"))


@pytest.fixture(params=STORED, ids=lambda folder: folder.name)
def stored(request, tontine):
    shutil.copytree(request.param, tontine.folder, dirs_exist_ok=True)
    return tontine


def test_it_replays_and_closes_once_more(stored):
    with (stored.folder / "movements.csv").open(newline="") as file:
        expected = list(csv.DictReader(file))

    def movements():
        return [{column: row[column] for column in expected[0]} for row in stored.rows("movements")]

    assert "Replayed 5 closes" in stored("audit replay").stdout
    assert movements() == [row for row in expected if row["close_date"] < "2024-05-31"]
    stored("close")
    assert movements() == expected
    assert "Replayed 6 closes" in stored("audit replay").stdout
    stored("audit verify --seal pool.seal --public-key key.pub")
    assert "Ελένη Marsh" in stored("statement E").stdout
    assert "erased" in stored("member show F").stdout


def test_it_has_every_kind_of_event(stored):
    events = [row for row in stored.rows("audit log") if row["action"] not in ("posting", "correction")]
    others = {kinds.TERMS, kinds.CLOSE, kinds.PAYMENT_STEP, kinds.HOLD, kinds.APPROVAL, kinds.ERASURE}
    assert {event["kind"] for event in events} == {*facts.KINDS, *others}
    steps = {"issued", "copied", "withheld", "returned", "reissued", "cancelled", "paid"}
    assert {event["action"] for event in events} == {"record", "supersede", "retract", *steps}


def test_every_rule_has_one():
    assert {folder.name.partition("-")[2] for folder in STORED} == set(RULES)

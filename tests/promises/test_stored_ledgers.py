"""A ledger stored by a release opens whole, and replays to the same figures."""

import csv
import shutil
from typing import NamedTuple

import pytest

from tests.support import ROOT

STORED = sorted(file.parent for file in (ROOT / "fixtures/stored").glob("*/pool.db"))


class Release(NamedTuple):
    """What a release could store. Later kinds and rules are no concern of its ledgers."""

    rules: str
    kinds: str
    steps: str


RELEASES = {
    "0001": Release(
        rules="dgn gsa sabin survivor",
        kinds="members contributions withdrawals repayments write-offs deaths payees elections prices returns "
        "terms close payment hold approval erasure",
        steps="issued copied withheld returned reissued cancelled paid",
    ),
}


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


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_it_has_every_kind_of_event(folder, tontine):
    shutil.copy(folder / "pool.db", tontine.folder)
    release = RELEASES[folder.name.partition("-")[0]]
    events = [row for row in tontine.rows("audit log") if row["action"] not in ("posting", "correction")]
    assert {event["kind"] for event in events} == set(release.kinds.split())
    assert {event["action"] for event in events} == {"record", "supersede", "retract", *release.steps.split()}


def test_every_rule_of_a_release_has_one():
    wanted = {f"{number}-{rule}" for number, release in RELEASES.items() for rule in release.rules.split()}
    assert {folder.name for folder in STORED} == wanted

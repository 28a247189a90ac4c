"""Each period runs under the version of the rules that its close was made under."""

import shutil
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from ledger.close import rulebook, steps
from ledger.close.columns import TONTINE
from tests.support import ROOT


def flat_fee(work):
    work.post(TONTINE, "fees", -np.minimum(work.state[TONTINE], 100))


@pytest.fixture
def later(tontine, monkeypatch):
    """A stored ledger of the first release, and a made-up version in which the fee is 1.00 an account."""
    shutil.copy(ROOT / "fixtures/stored/0001-dgn/pool.db", tontine.folder)
    latest = rulebook.RULEBOOK[version := rulebook.latest_version()]
    changed = tuple(
        flat_fee if step is steps.charge_fees else step for step in latest.steps
    )
    monkeypatch.setitem(rulebook.RULEBOOK, version + 1, replace(latest, steps=changed))
    return tontine


def test_a_stored_ledger_goes_on_under_a_later_version_and_both_parts_replay(later):
    before = later.rows("movements")
    later("close")
    assert later.rows("movements --to 2024-04-30") == before
    assert [
        row["fees"] for row in later.rows("movements --member A --from 2024-05-31")
    ] == ["-1.00"]
    assert "Replayed 6 closes" in later("audit replay").stdout


def test_a_restatement_runs_each_period_under_its_own_version(later, tmp_path):
    """Money recorded late for a period of the first version bears that version's fee, not the flat one."""
    later(
        "record contribution --member A --date 2024-03-10 --amount 100000 --restate --reason Missed"
    )
    later("close")
    fees = [
        Decimal(row["amount"])
        for row in later.rows("audit log --member A")
        if (row["date"], row["kind"], row["action"])
        == ("2024-05-31", "fees", "correction")
    ]
    assert sum(fees) < -10
    assert "Replayed 6 closes" in later("audit replay").stdout


def test_a_close_from_a_newer_release_is_refused_by_name(later, monkeypatch):
    later("close")
    monkeypatch.delitem(rulebook.RULEBOOK, version := rulebook.latest_version())
    for command in ("audit replay", "close", "balances"):
        assert (
            f"The close of 2024-05-31 was made by a newer release, under version {version}"
            in later.refused(command)
        )

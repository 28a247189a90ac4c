"""The process that checks the chain reads while `pay` holds the write lock."""

import io

import ledger
from ledger.payments import precautions
from ledger.payments.pay import pay


def test_the_write_lock_does_not_keep_the_worker_waiting(store, monkeypatch):
    store.paying()
    monkeypatch.setenv("TONTINE_LOCK_WAIT", "1")
    monkeypatch.setattr(precautions, "_WORTH_WORKERS", 0)
    [file] = pay(ledger.Ledger(store.ledger), "csv", io.StringIO(), workers=2).files
    assert (file.count, str(file.total)) == (2, "150.00")

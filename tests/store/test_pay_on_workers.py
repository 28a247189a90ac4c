"""The process that checks the chain reads while `pay` holds the write lock."""

import io
import secrets

import psycopg
import pytest

import ledger
from ledger.payments import precautions
from ledger.payments.pay import pay


def test_the_write_lock_does_not_keep_the_worker_waiting(store, monkeypatch):
    store.paying()
    monkeypatch.setenv("TONTINE_LOCK_WAIT", "1")
    monkeypatch.setattr(precautions, "_WORTH_WORKERS", 0)
    [file] = pay(ledger.Ledger(store.ledger), "csv", io.StringIO(), workers=2).files
    assert (file.count, str(file.total)) == (2, "150.00")


@pytest.mark.parametrize("is_sound", [True, False])
def test_a_role_with_one_connection_checks_the_chain_on_that(
    new_place, monkeypatch, is_sound
):
    pool, role = new_place("postgres").paying(), f"clerk_{secrets.token_hex(4)}"
    with psycopg.connect(pool.ledger, autocommit=True) as owner:
        owner.execute(f"CREATE ROLE {role} LOGIN PASSWORD 'x' CONNECTION LIMIT 1")
        owner.execute(f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {role}")
        if not is_sound:
            owner.execute("ALTER TABLE events DISABLE TRIGGER USER")
            owner.execute("UPDATE events SET operator = 'Z' WHERE seq = 5")
    monkeypatch.setattr(precautions, "_WORTH_WORKERS", 0)
    store, out = ledger.Ledger(f"{pool.ledger}?user={role}&password=x"), io.StringIO()
    if is_sound:
        [file] = pay(store, "csv", out, workers=2).files
        assert (file.count, str(file.total)) == (2, "150.00")
    else:
        with pytest.raises(ledger.Damaged, match="breaks at event 5"):
            pay(store, "csv", out, workers=2)
        assert (out.getvalue(), pool.rows("payment files")) == ("", [])

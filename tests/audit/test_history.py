"""Attempts to alter the history, and the replay or the seal that exposes each."""

import json
import subprocess
import sys
from decimal import Decimal

import pytest

from tests.audit import verifier
from tests.audit.tampering import opened, tamper
from tests.support import IBANS

VERIFY = "audit verify --seal month.seal --public-key key.pem.pub"
MORE_MONEY = "UPDATE events SET payload = replace(payload, '2000000', '2000100') WHERE key = 'IN-C'"
DROP_LAST_CLOSE = """DELETE FROM events WHERE seq = (SELECT max(seq) FROM events);
    DELETE FROM blocks WHERE close = 2; DELETE FROM caches"""
SWAP_IBAN = f"UPDATE personal SET data = replace(data, '{IBANS[0]}', '{IBANS[2]}') WHERE seq = 2"
INTO_THE_SALT = """UPDATE personal SET salt = salt || substr(data, 1, instr(data, ',') - 1),
    data = substr(data, instr(data, ',')) WHERE seq = 2"""
# Events: 1 the terms, 2 to 4 the members, 5 to 7 contributions, 8 to 10 returns, 11 and 12 closes, 13 a late death,
# and 14 the close that restates.
EDITS = {
    MORE_MONEY: "breaks at event 7",
    "UPDATE events SET operator = 'someone' WHERE seq = 12": "breaks at event 12",
    "UPDATE events SET reason = 'x' WHERE seq = 14": "breaks at event 14",
    "DELETE FROM events WHERE seq = 6": "Event 6 is missing",
    "UPDATE events SET seq = -seq WHERE seq IN (5, 6); UPDATE events SET seq = 11 + seq WHERE seq < 0": "event 5",
    "DELETE FROM blocks WHERE close = 1": "2024-01-31",
    "UPDATE blocks SET data = (SELECT data FROM blocks WHERE close = 0) WHERE close = 1": "2024-01-31",
    "UPDATE blocks SET data = x'00' WHERE close = 2": "2024-02-29",
    "INSERT INTO blocks SELECT 1, 1, data FROM blocks WHERE close = 1": "2024-01-31",
    "INSERT INTO blocks SELECT 7, 0, data FROM blocks WHERE close = 1": "close number 7",
    SWAP_IBAN: "event 2",
    INTO_THE_SALT: "event 2",
    "DELETE FROM personal WHERE seq = 3": "event 3",
    "INSERT INTO personal VALUES (5, 'salt', '{}')": "event 5",
}


@pytest.fixture
def sealed(tontine):
    tontine.paying()("close")
    tontine("record death --member B --date 2024-01-10")
    tontine("close")
    tontine("audit keygen key.pem")
    tontine("audit seal --key key.pem --output month.seal")
    return tontine


def independently(tontine):
    """In a process that cannot import the product."""
    key = tontine("audit public-key key.pem.pub").stdout.strip()
    run = "import runpy, sys; sys.modules['ledger'] = None; runpy.run_path(sys.argv.pop(1), None, '__main__')"
    command = [
        sys.executable,
        "-c",
        run,
        verifier.__file__,
        tontine.ledger,
        "month.seal",
        key,
    ]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_documented_format_gives_the_balances(sealed):
    found = independently(sealed)
    assert found.stderr == ""
    assert json.loads(found.stdout) == {
        row["member_id"]: [
            100 * Decimal(row["tontine"]),
            100 * Decimal(row["bequest"]),
            -100 * Decimal(row["owing"]),
        ]
        for row in sealed.rows("balances")
    }


def test_the_documented_format_holds_past_one_block(tontine):
    tontine.example("--members 4200 --years 1", close=False)
    tontine("close --through 2020-01-31")
    found = {
        member: sum(accounts)
        for member, accounts in verifier.verify(tontine.ledger).items()
    }
    booked = {
        row["member_id"]: 100 * Decimal(row["total"])
        for row in tontine.rows("balances")
    }
    assert {member: found[member] for member in booked} == booked
    assert len(booked) > 4096


@pytest.mark.parametrize(("script", "named"), EDITS.items())
def test_an_edit_is_found_and_named(sealed, script, named):
    tamper(sealed, script)
    assert named in sealed.refused("audit replay")
    assert independently(sealed).returncode == 1


def test_a_rehashed_fact_no_longer_gives_the_postings(sealed):
    tamper(sealed, MORE_MONEY, rehash=True)
    assert "2023-12-31 does not replay" in (message := sealed.refused("audit replay"))
    assert 'member "C"' in message


def test_a_rehashed_total_is_found(sealed):
    tamper(
        sealed,
        """UPDATE events SET payload = replace(payload, '"members":3', '"members":4') WHERE seq = 12""",
        True,
    )
    assert "its event has members 4, but the facts give 3" in sealed.refused(
        "audit replay"
    )


def test_a_rewritten_chain_with_valid_hashes_is_exposed_by_the_seal(sealed):
    sealed(VERIFY)
    tamper(sealed, "UPDATE events SET operator = 'someone' WHERE seq = 13", rehash=True)
    sealed("audit replay")
    assert "rewritten" in sealed.refused(VERIFY)
    assert "the seal" in independently(sealed).stderr


def test_a_dropped_last_close_is_exposed_by_the_seal(sealed):
    tamper(sealed, DROP_LAST_CLOSE)
    sealed("audit replay")
    assert "The close of 2024-02-29 is gone" in sealed.refused(VERIFY)
    assert "the seal" in independently(sealed).stderr
    sealed("close --operator someone")
    assert "rewritten" in sealed.refused(VERIFY)


def test_a_seal_outlasts_later_work(sealed):
    sealed("close")
    assert "says nothing of the 1 event since" in sealed(VERIFY).stdout


def test_an_altered_seal_or_anothers_is_refused(sealed):
    file = sealed.folder / "month.seal"
    file.write_text(
        json.dumps(json.loads(file.read_text()) | {"last_close": "2024-01-31"})
    )
    assert "it was altered" in sealed.refused(VERIFY)
    sealed("audit keygen other.pem")
    sealed("audit seal --key other.pem --output month.seal")
    assert "Do not rely on this seal" in sealed.refused(VERIFY)


def test_a_damaged_ledger_is_not_sealed(sealed):
    tamper(
        sealed,
        "UPDATE blocks SET data = (SELECT data FROM blocks WHERE close = 0) WHERE close = 1",
    )
    assert "2024-01-31" in sealed.refused("audit seal --key key.pem")


def test_an_altered_block_is_never_listed_or_closed_from(sealed):
    tamper(
        sealed,
        "UPDATE blocks SET data = (SELECT data FROM blocks WHERE close = 1) WHERE close = 2",
    )
    for line in ("balances", "close", "statement A", "payments --format csv"):
        assert "2024-02-29" in sealed.refused(line)


def test_an_altered_cache_is_reported_and_never_used(sealed):
    honest = sealed("close --dry-run").stdout
    tamper(sealed, "UPDATE caches SET data = (SELECT data FROM blocks WHERE close = 0)")
    assert sealed("close --dry-run").stdout == honest
    assert "was altered" in sealed.refused("audit replay")
    sealed("audit clear-caches")
    sealed("audit replay")


@pytest.mark.parametrize("form", ["csv", "pain.001"])
@pytest.mark.parametrize("vouched", [False, True])
def test_a_swapped_iban_stops_the_payment_file(sealed, form, vouched):
    tamper(sealed, SWAP_IBAN)
    if vouched:
        with opened(sealed) as database:
            [(salt, data)] = database.execute(
                "SELECT salt, data FROM personal WHERE seq = 2"
            )
        digest = verifier.digest(salt + data)
        tamper(
            sealed,
            f"UPDATE events SET payload = json_set(payload, '$.personal', '{digest}') WHERE seq = 2",
        )
    assert "event 2" in sealed.refused(f"payments --format {form} --output pay")
    assert not (sealed.folder / "pay").exists()


def test_a_seal_is_not_written_over_its_key_under_another_name(sealed):
    (sealed.folder / "other.pem").hardlink_to(sealed.folder / "key.pem")
    assert (
        "would write over"
        in sealed("audit seal --key key.pem --output other.pem", 2).stderr
    )


def test_a_name_moved_into_the_salt_stops_a_payment_file(sealed):
    tamper(sealed, INTO_THE_SALT)
    assert "event 2 was altered" in sealed.refused("payments --format csv --output pay")
    assert not (sealed.folder / "pay").exists()

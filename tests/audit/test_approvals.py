"""Attempts to close, pay or change the approvers with only one pair of eyes."""

import re

import pytest

from tests.audit import verifier
from tests.audit.tampering import tamper
from tests.support import IBANS

APPROVE = "approve --key ann.pem --operator ann"
AMEND = "amend pool.toml --from 2024-01-31"
NEW_ACCOUNT = f"record member --member A --birth-date 1950-03-14 --iban {IBANS[2]} --restate --reason Moved"


def name_approvers(tontine, *names):
    file = tontine.folder / "pool.toml"
    keys = "".join(
        f'{name} = "{tontine(f"audit public-key {name}.pem").stdout.strip()}"\n'
        for name in names
    )
    file.write_text(
        file.read_text().partition("[approvers]")[0] + f"[approvers]\n{keys}"
    )


@pytest.fixture
def pool(tontine):
    tontine.paying()
    for name in ("ann", "mal"):
        tontine(f"audit keygen {name}.pem")
    name_approvers(tontine, "ann")
    tontine(AMEND)
    return tontine


def digest_of_dry_run(pool):
    return re.search("[0-9a-f]{64}", pool("close --dry-run").output)[0]


def test_a_close_needs_an_approval_which_serves_once(pool):
    assert "needs approval" in pool.refused("close")
    pool(f"{APPROVE} {digest_of_dry_run(pool)[:12]}")
    assert "2024-02-29 needs approval" in pool.refused("close --through 2024-02-29")
    assert [row["close_date"] for row in pool.rows("closes")] == [
        "2023-12-31",
        "2024-01-31",
    ]
    assert "1 approval" in pool("audit replay").stdout
    assert verifier.verify(pool.ledger)["A"] == [9_980_000, 0, 0]


@pytest.mark.parametrize("name", ["ann", "Ann", "' A.N.N '"])
def test_nobody_approves_their_own_close(pool, name):
    pool(APPROVE)
    assert "their own work" in pool.refused(f"close --operator {name}")


@pytest.mark.parametrize(
    "news",
    [
        "record death --member C --date 2024-01-05",
        "record contribution --member C --date 2024-01-05 --amount 0.01",
        "record return --fund cash --date 2024-01-31 --return 1% --restate --reason Typo",
        NEW_ACCOUNT,
    ],
)
def test_news_voids_an_approval(pool, news):
    checked = digest_of_dry_run(pool)
    pool(APPROVE)
    pool(news)
    assert "void" in pool.refused("close")
    assert "Something was recorded since" in pool.refused(f"{APPROVE} {checked}")
    pool(APPROVE)
    pool("close")


def test_news_of_a_later_period_leaves_it_good(pool):
    pool(APPROVE)
    pool("record contribution --member C --date 2024-02-05 --amount 10")
    assert "Close of 2024-01-31" in pool("close").stdout


def test_only_an_approvers_own_key_signs(pool):
    assert "not that of an approver" in pool.refused(
        "approve --key mal.pem --operator ann"
    )
    assert "under their own name" in pool.refused(
        "approve --key ann.pem --operator mal"
    )


def test_an_old_signature_cannot_be_moved_to_a_new_result(pool):
    pool(APPROVE)
    pool("record death --member C --date 2024-01-05")
    tamper(
        pool,
        f"UPDATE events SET key = '{digest_of_dry_run(pool)}' WHERE kind = 'approval'",
        rehash=True,
    )
    assert "needs approval" in pool.refused("close")
    assert "forged" in pool.refused("audit replay")
    assert "forged" in pool.refused("payments --format csv")


def test_a_close_by_its_own_approver_fails_the_audit(pool):
    pool(APPROVE)
    pool("close")
    tamper(
        pool,
        "UPDATE events SET operator = 'ann' WHERE key = '2024-01-31' AND kind = 'close'",
        rehash=True,
    )
    assert "was not approved" in pool.refused("audit replay")
    with pytest.raises(SystemExit, match="approval"):
        verifier.verify(pool.ledger)


@pytest.mark.parametrize("names", [("ann", "mal"), ("mal",), ()])
def test_changing_the_approvers_needs_approval(pool, names):
    name_approvers(pool, *names)
    assert "approv" in pool.refused(AMEND)
    pool.refused(
        "approve --amend pool.toml --from 2024-01-31 --key mal.pem --operator mal"
    )
    pool(f"{APPROVE} --amend pool.toml --from 2024-01-31")
    pool.refused(f"{AMEND} --operator ann")
    pool(AMEND)
    assert "1 approval" in pool("audit replay").stdout
    assert verifier.verify(pool.ledger)


def test_retracting_the_amendment_does_not_shed_the_approvers(pool):
    amendment = [row for row in pool.rows("audit log") if row["kind"] == "terms"][-1]
    assert (
        "approvers stay" in pool(f"retract fact {amendment['seq']} --reason Sly").stderr
    )
    assert "needs approval" in pool.refused("close")


def test_an_account_changed_after_the_close_waits_for_an_approver(pool):
    def accounts():
        return [row["iban"] for row in pool.rows("payments") if row["iban"]]

    pool(NEW_ACCOUNT)
    assert accounts() == [IBANS[1]]
    assert f"{IBANS[2]}, was" in pool(f"{APPROVE} --bank-details").stdout
    assert accounts() == [IBANS[2]]


def test_an_approver_cannot_pass_their_own_change_of_account(pool):
    pool(f"{NEW_ACCOUNT} --operator ann")
    assert "another approver must sign" in pool.refused(f"{APPROVE} --bank-details")

"""`audit pack`, on a ledger that release 1 stored, and on one with approvers."""

import csv
import shutil
from decimal import Decimal
from hashlib import sha256
from pathlib import Path

import pytest

from ledger.reports import audit_pack
from tests.store.support import sql
from tests.support import IBANS, ROOT, Tontine

PERIOD = "--from 2024-01-01 --to 2024-03-31"


def read(file, *columns):
    with Path(file).open(newline="", encoding="utf-8") as text:
        return [
            tuple(row[column] for column in columns) for row in csv.DictReader(text)
        ]


@pytest.fixture
def stored(tontine):
    shutil.copytree(
        ROOT / "fixtures/stored/0001-dgn", tontine.folder, dirs_exist_ok=True
    )
    return tontine


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    tontine = Tontine(tmp_path_factory.mktemp("pack"))
    shutil.copytree(
        ROOT / "fixtures/stored/0001-dgn", tontine.folder, dirs_exist_ok=True
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tontine.folder)
        result = tontine(
            f"audit pack {PERIOD} --seal pool.seal --public-key key.pub --sample 3 --seed 7"
        )
    return tontine, tontine.folder / "audit-pack-2024-01-01-to-2024-03-31", result


def test_the_manifest_holds_the_digest_of_every_other_file(packed):
    _, folder, result = packed
    digests = {
        file.name: sha256(file.read_bytes()).hexdigest() for file in folder.iterdir()
    }
    assert digests.pop("manifest.csv") in result.stdout and not result.stderr
    assert dict(read(folder / "manifest.csv", "file", "sha256")) == digests
    assert "Replayed 5 closes" in (folder / "replay.txt").read_text()
    assert (folder / "seal.json").read_text() == (
        folder.parent / "pool.seal"
    ).read_text()
    assert not [
        file
        for file in folder.iterdir()
        if "Alma" in file.read_text() or IBANS[0] in file.read_text()
    ]


def test_the_books_balance_and_the_roll_forward_joins_the_members_balances(packed):
    tontine, folder, _ = packed
    for column in ("opening", "movement", "closing"):
        amounts = [
            Decimal(amount) for (amount,) in read(folder / "trial-balance.csv", column)
        ]
        assert sum(amounts) == 0 and any(amounts)
    opening, *moves, closing = (
        Decimal(amount) for (amount,) in read(folder / "roll-forward.csv", "amount")
    )
    assert opening + sum(moves) == closing
    for day, total in (("2023-12-31", opening), ("2024-03-31", closing)):
        assert (
            sum(Decimal(row["total"]) for row in tontine.rows(f"balances --at {day}"))
            == total
        )
    assert read(folder / "closes.csv", "close_date") == [
        ("2024-01-31",),
        ("2024-02-29",),
        ("2024-03-31",),
    ]


def test_restatements_have_their_reasons_and_costs_and_include_those_found_later(
    packed,
):
    tontine, folder, _ = packed
    assert read(
        folder / "restatements.csv", "kind", "member_id", "reason", "corrected_at"
    ) == [
        ("deaths", "D", "", "2024-03-31"),
        ("contributions", "A", "Bounced", "2024-03-31"),
        ("prices", "", "Typo", "2024-03-31"),
        ("deaths", "E", "", ""),
    ]
    [march] = [
        row for row in tontine.rows("closes") if row["close_date"] == "2024-03-31"
    ]
    [own] = tontine.rows("movements --member A --from 2024-03-31 --to 2024-03-31")
    cost = str(-Decimal(march["corrections_account"]))
    assert read(folder / "restatements.csv", "member_correction", "close_cost")[1] == (
        own["correction"],
        cost,
    )
    assert read(folder / "corrections.csv", "close_date", "facts", "close_cost") == [
        ("2024-03-31", "3", cost)
    ]


def test_the_sample_is_the_one_that_its_seed_gives(packed):
    tontine, folder, _ = packed
    wanted = sorted(
        "ABCDE", key=lambda member: sha256(f"7:{member}".encode()).hexdigest()
    )[:3]
    drawn = read(folder / "sample.csv", "member_id", "close_date", "workings")
    assert [member for member, _, _ in drawn] == wanted
    for member, close, name in drawn:
        assert (folder / name).read_text() == tontine(
            f"explain {member} --close {close}"
        ).stdout


def test_changes_of_account_show_who_made_and_approved_them_and_files_their_totals(
    tontine,
):
    def change(member, iban):
        tontine.load(
            "members",
            "member_id,birth_date,name,income,tontine_share,iban",
            f"{member},{iban}",
            options="--restate --reason Moved --operator clerk",
        )

    key = tontine("audit keygen checker.pem").stdout.strip()
    tontine.paying()
    tontine("payments --format csv")
    tontine.write(
        "pool.toml", Path("pool.toml").read_text() + f'[approvers]\nchecker = "{key}"\n'
    )
    tontine("amend pool.toml --from 2024-01-31")
    alma, bruno, cora = (
        "A,1950-03-14,Alma Reed,1200,100%",
        "B,1948-07-02,Bruno Hale,600,50%",
        "C,1953-11-23,Cora Finch,240,50%",
    )
    change(alma, IBANS[1])
    change(alma, IBANS[2])
    tontine("approve --bank-details --key checker.pem --operator checker")
    change(cora, IBANS[0])
    tontine("approve --key checker.pem --operator checker")
    tontine("close")
    change(bruno, IBANS[0])
    tontine("audit pack --output pack --key checker.pem --sample 1")
    assert read(
        "pack/bank-details.csv",
        "key",
        "was",
        "now",
        "operator",
        "approval",
        "approved_by",
    ) == [
        (
            "A",
            "ending 1111",
            "ending 2222",
            "clerk",
            "changed again before approval",
            "",
        ),
        ("A", "ending 2222", "ending 3333", "clerk", "approved", "checker"),
        ("C", "", "ending 1111", "clerk", "approved", "checker"),
        ("B", "ending 2222", "ending 1111", "clerk", "not approved", ""),
    ]
    assert read("pack/payment-files.csv", "format", "closes", "payments", "net") == [
        ("csv", "2023-12-31", "2", "150.00")
    ]
    tontine("audit verify --seal pack/seal.json --public-key checker.pem.pub")


def test_a_pack_is_whole_or_absent(stored, monkeypatch):
    before = set(Path().iterdir())
    assert "No close has been made" in stored.refused("audit pack --from 2030-01-01")
    assert "is not empty" in stored.refused("audit pack --output .")
    with monkeypatch.context() as patch:
        patch.setattr(
            audit_pack, "draw", lambda *_: stored("hold A --reason Meanwhile") and []
        )
        assert "while the pack was being made" in stored.refused("audit pack")
    sql(stored, "UPDATE personal SET data = replace(data, 'Alma', 'Thief')")
    assert "was altered" in stored.refused("audit pack")
    assert set(Path().iterdir()) == before


def test_a_pack_without_a_seal_says_so(stored):
    assert "[pack-without-seal]" in stored("audit pack --output pack --sample 1").stderr
    assert "has no seal" in Path("pack/README.txt").read_text()

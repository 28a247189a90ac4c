"""Who can open the files that commands make, and when they are on the disk."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from ledger.files import make_folder, replacing
from ledger.store.database import Ledger
from ledger.store.sqlite import file_uri


def mode(file):
    return stat.S_IMODE(Path(file).stat().st_mode)


@pytest.mark.parametrize(
    ("folder", "file", "inner"),
    [
        (0o700, 0o600, 0o700),
        (0o755, 0o600, 0o700),
        (0o1777, 0o600, 0o700),
        (0o770, 0o660, 0o2770),
        (0o2775, 0o660, 0o2770),
        (0o2750, 0o640, 0o2750),
    ],
)
def test_a_new_file_gives_a_group_what_its_folder_shares(tmp_path, folder, file, inner):
    tmp_path.chmod(folder)
    with replacing(tmp_path / "listing.csv") as partial:
        partial.write_text("x")
    make_folder(tmp_path / "statements")
    assert (mode(tmp_path / "listing.csv"), mode(tmp_path / "statements")) == (
        file,
        inner,
    )


def test_a_shared_folder_shares_the_ledger_and_its_backups_but_no_private_key(tontine):
    group = 4321 if os.geteuid() == 0 else max(os.getgroups())
    os.chown(".", -1, group)
    tontine.folder.chmod(0o770)
    tontine.init()
    tontine("backup saved.db")
    tontine("audit keygen key.pem")
    with Ledger("pool.db").reading():
        for file in ("pool.db", "pool.db-wal", "pool.db-shm", "saved.db"):
            assert (file, mode(file), Path(file).stat().st_gid) == (file, 0o660, group)
    assert mode("key.pem") == 0o600


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (
            PureWindowsPath(r"\\office\backups\pool 1.db"),
            "file:////office/backups/pool%201.db",
        ),
        (PureWindowsPath(r"C:\pools\a#1.db"), "file:///C:/pools/a%231.db"),
        (PurePosixPath("/srv/é?.db"), "file:///srv/%C3%A9%3F.db"),
    ],
)
def test_a_uri_names_no_host(path, uri):
    assert file_uri(path) == uri


def test_sqlite_takes_a_share_as_a_path(tmp_path):
    """Two slashes, which begin a share on Windows, are the root here."""
    share = PureWindowsPath(f"/{tmp_path}/pool.db")
    assert share.drive.startswith(r"\\")
    with closing(sqlite3.connect(file_uri(share), uri=True)) as made:
        made.execute("CREATE TABLE t (x)")
    assert (tmp_path / "pool.db").exists()


def test_keys_seals_backups_and_payment_files_are_synced_and_then_their_folder(
    tontine, monkeypatch
):
    tontine.paying()
    synced = []
    monkeypatch.setattr(os, "fsync", lambda number: synced.append(os.fstat(number)))
    for line, name in (
        ("audit keygen", "key.pem"),
        ("audit seal --key key.pem --output", "pool.seal"),
        ("backup", "saved.db"),
        ("pay --format pain.001 --output", "pay.xml"),
    ):
        synced.clear()
        tontine(f"{line} {name}")
        file = Path(name).stat()
        assert (file.st_ino, file.st_size) in [
            (one.st_ino, one.st_size) for one in synced[:-1]
        ]
        assert synced[-1].st_ino == tontine.folder.stat().st_ino

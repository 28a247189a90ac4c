import secrets

import pytest

from tests.store.server import Server
from tests.support import Tontine


@pytest.fixture(scope="session")
def server():
    running = Server()
    running.start()
    yield running
    running.remove()


@pytest.fixture
def new_place(request, tmp_path, monkeypatch):
    """`new_place(kind)` gives the real command, aimed where there is no ledger yet."""
    monkeypatch.chdir(tmp_path)

    def make(kind):
        if kind == "sqlite":
            return Tontine(tmp_path, tmp_path / f"pool-{secrets.token_hex(4)}.db")
        return Tontine(tmp_path, request.getfixturevalue("server").new_database())

    return make


@pytest.fixture(params=["sqlite", "postgres"])
def kind(request):
    return request.param


@pytest.fixture
def store(kind, new_place):
    """As the `tontine` fixture, on each kind of database in turn."""
    return new_place(kind)

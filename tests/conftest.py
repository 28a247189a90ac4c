import pytest
from hypothesis import HealthCheck, settings

from tests.support import Tontine

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def tontine(tmp_path, monkeypatch):
    """The real command, run in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)
    return Tontine(tmp_path)

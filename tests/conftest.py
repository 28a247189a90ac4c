import gc

import pytest
from hypothesis import HealthCheck, settings

from tests.programs import skipped_line
from tests.support import Tontine

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips", action="store_true", help="Fail if any test is skipped."
    )


def pytest_collection_finish():
    """As the command does. Otherwise each collection walks every library that the tests have loaded."""
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)


def _skipped(config):
    reports = config.pluginmanager.get_plugin("terminalreporter").stats.get(
        "skipped", []
    )
    return [report.longrepr[2].removeprefix("Skipped: ") for report in reports]


def pytest_terminal_summary(terminalreporter, config):
    if reasons := _skipped(config):
        terminalreporter.write_line(skipped_line(reasons), yellow=True)


def pytest_sessionfinish(session):
    is_worker = hasattr(session.config, "workerinput")
    if (
        session.config.getoption("--no-skips")
        and not is_worker
        and _skipped(session.config)
    ):
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def tontine(tmp_path, monkeypatch):
    """The real command, run in an empty folder of its own."""
    monkeypatch.chdir(tmp_path)
    return Tontine(tmp_path)

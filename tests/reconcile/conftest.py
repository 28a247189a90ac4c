import shutil

import pytest

from tests.support import Tontine


@pytest.fixture(scope="package")
def _paid(tmp_path_factory):
    tontine = Tontine(tmp_path_factory.mktemp("paid"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tontine.folder)
        tontine.paying()("payments --format csv --date 2024-01-02")
        tontine(
            "record contribution --member C --date 2024-01-02 --amount 500 --reference IN-9"
        )
        references = {name.lower(): tontine.reference(name) for name in "ABC"}
    return tontine.ledger, references | {
        "file": references["a"].removesuffix("I1") + "F1"
    }


@pytest.fixture
def paid(tontine, _paid):
    """A's 100.00 and B's 50.00 were issued for 2 January, and C paid in 500.00. Gives the references."""
    ledger, references = _paid
    shutil.copyfile(ledger, tontine.ledger)
    return references

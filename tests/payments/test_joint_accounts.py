"""An account that was a dead person's may be given again, with a warning."""

import pytest

from tests.payments.paying import HEIR
from tests.support import BANK, IBANS, pool_file

WARNED = "[account-shared-with-the-dead]"


@pytest.fixture
def couple(tontine):
    tontine(f"init {tontine.write('pool.toml', pool_file() + BANK)}")
    tontine.load(
        "members", "member_id,birth_date,name,iban", f"A,1950-03-14,Alan,{IBANS[0]}"
    )
    tontine.load(
        "spouses",
        "member_id,birth_date,share,name,iban",
        f"A,1952-01-01,50%,Edith,{IBANS[1]}",
    )
    return tontine


@pytest.mark.parametrize(
    ("death", "line", "warned"),
    [
        ("death", f"member update A --spouse --iban {IBANS[0]}", True),
        (
            "death",
            "member update A --spouse --bank-code 20-20-15 --account-number 11111111",
            True,
        ),
        ("death", f"member update A --spouse --iban {HEIR}", False),
        ("death", f"record payee A --name Heir --iban {IBANS[0]}", True),
        ("death", f"record payee A --name Edith --iban {IBANS[1]}", False),
        ("spouse-death", f"member update A --iban {IBANS[1]}", True),
    ],
)
def test_the_account_of_the_dead_is_given_for_another(couple, death, line, warned):
    couple(f"record {death} A --date 2024-01-10")
    assert (WARNED in couple(line).stderr) == warned


def test_a_joint_account_given_in_life_gets_no_warning(couple):
    assert WARNED not in couple(f"member update A --spouse --iban {IBANS[0]}").stderr
    couple("record death A --date 2024-01-10")
    assert WARNED not in couple("member update A --spouse --name 'Edith Reed'").stderr

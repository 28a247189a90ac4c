"""A bank shows a cheque by the number on its paper, whenever its payee gets round to it."""

import pytest

from tests.reconcile.test_unquoted_lines import differences


@pytest.fixture
def cheque(tontine, paid):
    """C's 20.00 was paid by a cheque of 3 January."""
    tontine(f"payment paid {paid['c']} --date 2024-01-03")
    return paid


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["01-09,CHECK 1042,-20"], []),
        (["07-03,CHQ000017,-20"], []),
        (["07-04,CHEQUE 17,-20"], ["unmatched"]),
        (["01-02,CHECK 1042,-20"], ["unmatched"]),
        (["01-09,CHECK 1042,-21"], ["unmatched"]),
        (["01-09,CHECK 1042,20"], ["unmatched"]),
        (["01-09,CHECK CARD 1042,-20"], ["unmatched"]),
        (["01-09,TO CHECKING,-20"], ["unmatched"]),
        (["01-09,CHECK 1042,-50"], ["unmatched"]),  # B's went in the file
        (["01-09,CHECK 1042,-20", "01-12,CHECK 1043,-20"], ["unmatched"]),
        (["01-09,CHECK 1042,-20", "01-12,CHECK 1042,-20"], ["duplicate"]),
        (["01-09,CHECK 1042,-20", "01-12,{c},-20"], ["unmatched"]),
    ],
)
def test_a_cheque_is_known_by_its_amount(tontine, cheque, lines, expected):
    found = differences(
        tontine, cheque, *(f"2024-{line}".format(**cheque) for line in lines)
    )
    assert [row["result"] for row in found] == expected


@pytest.mark.parametrize(
    "step", ["returned {c} --date 2024-02-05", "undo {c} --reason Unwritten"]
)
def test_a_cheque_that_no_longer_stands_should_not_be_paid(tontine, cheque, step):
    tontine(f"payment {step}".format(**cheque))
    [found] = differences(tontine, cheque, "2024-01-09,CHECK 1042,-20")
    assert found["result"] == "unmatched"


def test_bai2_says_by_a_code_alone_that_it_is_a_cheque(tontine, cheque):
    records = (
        *("01,EXB,POOL,240109,2359,1,,,2/", "02,POOL,EXB,1,240109,2359,GBP,2/"),
        *("03,31926819,GBP,010,2000,,,015,0,,/", "16,475,2000,,,1042/"),
        *("49,4000,3/", "98,4000,1,5/", "99,4000,1,7/"),
    )
    tontine.write("bank.bai", "\n".join(records))
    [found] = tontine.rows("reconcile bank bank.bai --all")
    assert (found["result"], found["reference"]) == ("matched", cheque["c"])


@pytest.fixture
def replaced(tontine, paid):
    """B's 50.00 was reported as returned on 3 January, and a cheque of the 4th took its place."""
    tontine(f"payment returned {paid['b']} --date 2024-01-03")
    tontine(f"payment paid {paid['b']} --date 2024-01-04")
    return paid


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["05,RETURN {b},50"], []),
        (["05,RETURN {b},50", "09,CHEQUE 1,-50"], []),
        (["05,ARUCS,50", "09,CHEQUE 1,-50"], []),
        (["05,RETURN {b},50", "04,{b},-50"], []),
        (["09,CHEQUE 1,-50"], ["missing"]),
        (["05,RETURN {b},50", "04,{b},-50", "09,CHEQUE 1,-50"], ["unmatched"]),
        (["04,{b},-50", "09,{b},-50"], ["duplicate", "missing"]),
        (["03,RETURN {b},50", "03,RETURN {b},50"], ["duplicate"]),
        (["05,RETURN {b},50", "04,{b},-50", "09,RETURN {b},50"], ["returned"]),
    ],
)
def test_each_attempt_under_one_reference_is_matched_by_itself(
    tontine, replaced, lines, expected
):
    found = differences(
        tontine, replaced, *(f"2024-01-{line}".format(**replaced) for line in lines)
    )
    assert [row["result"] for row in found] == expected
    assert not any("payment returned" in row["note"] for row in found)


def test_a_late_credit_may_be_of_either_attempt(tontine, replaced):
    tontine.write(
        "bank.csv",
        f"date,description,credit,debit\n2024-02-20,RETURN {replaced['b']},50,",
    )
    said = " ".join(tontine("reconcile bank bank.csv --format csv", 1).stdout.split())
    assert "Ask the bank which this is" in said

"""Lines in the bank's own words, which quote none of the pool's references."""

import csv
import io

import pytest


def differences(tontine, paid, *lines):
    usual = [f"2024-01-02,{paid['file']},-150", "2024-01-02,IN-9,500"]
    tontine.write("bank.csv", "\n".join(["date,description,amount", *usual, *lines]))
    printed = tontine("reconcile bank bank.csv --format csv", status=None).stdout
    return list(csv.DictReader(io.StringIO(printed)))


@pytest.mark.parametrize(
    ("returned", "lines", "expected"),
    [
        ("b", ["06,BACS RETURN B HALE,50"], []),
        ("ab", ["06,ARUCS,150"], []),
        ("ab", ["06,ARUCS,50", "06,ARUCS,100"], []),
        ("ab", ["06,ARUCS,50"], ["missing"]),
        ("b", ["06,ARUCS,50", "07,ARUCS,50"], ["unmatched"]),
        ("b", ["06,ARUCS,49"], ["unmatched", "missing"]),
        ("b", ["20,ARUCS,50"], ["unmatched", "missing"]),
        ("b", ["06,B HALE,50"], ["unmatched", "missing"]),
    ],
)
def test_a_recorded_return_is_known_by_its_amount_and_day(
    tontine, paid, returned, lines, expected
):
    for member in returned:
        tontine(f"payment returned {paid[member]} --date 2024-01-05")
    found = differences(tontine, paid, *(f"2024-01-{line}" for line in lines))
    assert [row["result"] for row in found] == expected


def test_a_return_or_a_remittance_that_is_not_recorded_says_how(tontine, paid):
    back, tax = differences(
        tontine, paid, "2024-01-06,BACS RETURN,50", "2024-01-19,HMRC PAYE,-20"
    )
    assert "`tontine payment returned REFERENCE --date 2024-01-06`" in back["note"]
    assert "`tontine record remittance --date 2024-01-19 --amount 20.00`" in tax["note"]

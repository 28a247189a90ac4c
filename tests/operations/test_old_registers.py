"""An old system's list of pensioners is taken over as it stands, with its guarantees and its tax."""

from datetime import datetime

import openpyxl
import pytest

START = "Member No,DOB,Date Pension Commenced"


@pytest.fixture
def pool(tontine):
    tontine.init(rule="gsa")
    return tontine


def years(pool):
    return [row["guarantee_years"] for row in pool.rows("list members")]


def deducted(pool):
    return [
        (row["member_id"], row["date"], row["label"], row["rate"], row["amount"])
        for row in pool.rows("list deductions")
    ]


def test_a_listing_needs_no_editing_and_its_pensions_are_paid_net(pool):
    book = openpyxl.Workbook()
    headings = (
        "Member No,Surname,Forename(s),Date of Birth,Status,Date Pension Commenced,Monthly Pension (Gross),"
        "Tax Withheld,Net Pay,Guarantee End Date,Spouse DOB,Percentage Continuing,Date of Death"
    )
    born, began = datetime(1950, 3, 14), datetime(2019, 4, 1)
    for row in (
        ["PENSIONERS IN PAYMENT as at 31/12/2023"],
        [],
        headings.split(","),
        ["001", "REED", "Alma", born, "In Payment", began, 1200, 30.5, 1169.5, datetime(2029, 3, 31), born, "50%"],
        ["002", "HALE", "Edith", born, "Widow", began, 400, 0, 400],
        ["003", "WYNN", "Dov", born, "Deceased", began, 0, 0, 0, None, None, None, datetime(2023, 10, 14)],
        ["004", "FINCH", "Cora", born, "Suspended", began, 1100, 10, 1090],
        ["TOTAL", None, None, None, None, None, 2700, 40.5, 2659.5],
    ):  # fmt: skip
        book.active.append(row)
    book.save(pool.folder / "old.xlsx")
    take = "import members old.xlsx --with spouses --with openings --with deductions"
    told = pool(take).stderr
    assert 'Columns not used: "Net Pay".' in told
    [warning] = [line for line in told.splitlines() if line.startswith("Warning")]
    assert '"Suspended"' in warning and "tontine hold MEMBER" in warning
    assert years(pool) == ["10", "", "", ""]
    assert "2 deductions already recorded" in pool(take).stdout
    pool("close")
    assert [row["amount"] for row in pool.rows("payment due")] == [
        "1169.50",
        "400.00",
        "1090.00",
    ]


@pytest.mark.parametrize(
    "heading", ["Guarantee End Date", "Gtee Expiry", "Guaranteed to", "Guarantee"]
)
def test_a_guarantee_is_read_from_its_end(pool, heading):
    pool.load(
        "members",
        f"{START},{heading}",
        "A,1950-01-01,01/04/2019,31/03/2029",
        "B,1950-01-01,01/04/2019,01/03/2024",  # the sixtieth payment
        "C,1950-01-01,01/04/2009,17/08/2014",
        "D,1950-01-01,01/04/2019,31/12/9999",
        "E,1950-01-01,01/04/2019,",
    )
    assert years(pool) == ["10", "5", "", "", ""]


def test_a_guarantee_that_is_not_whole_years_from_a_known_day_is_refused(pool):
    def refusal(first, options=""):
        rows = (f"{first},Guarantee End", "A,1950-01-01,2019-04-01,2027-09-30")
        return pool.load("members", *rows, options=options, status=1).stderr

    assert (
        'members.csv:2: Guarantee End "2027-09-30" is not a whole number of years'
        in refusal(START)
    )
    assert "--column joined=HEADING" in refusal("Member No,DOB,Vested")
    assert "after Vested, 2019-04-01" in refusal(
        "Member No,DOB,Vested", "--column joined=Vested"
    )
    assert pool.rows("list members") == []


def test_the_day_that_is_named_starts_both_the_guarantee_and_the_opening(pool):
    pool.load(
        "members",
        "Member No,DOB,Vested,Pension,Guarantee End",
        "A,1950-01-01,2019-04-01,100,2024-04-01",
        options="--with openings --column joined=Vested",
    )
    assert years(pool) == ["5"]
    assert pool.rows("list openings")[0]["joined"] == "2019-04-01"


def test_each_tax_has_its_label_and_is_never_passed_over_in_silence(pool):
    rows = (
        "Member No,DOB,Tax Code,Tax YTD,Federal Tax,Provincial Tax %",
        "A,1950-01-01,1257L,900,75.00,5%",
        "B,1950-01-01,BR,0,0.00,",
    )
    told = pool.load("members", *rows).stderr
    assert 'tax to deduct, in "Federal Tax", "Provincial Tax %".' in told
    pool.load("members", *rows, options="--with deductions")
    assert deducted(pool) == [
        ("A", "2023-12-31", "federal", "", "75.00"),
        ("A", "2023-12-31", "provincial", "5%", ""),
    ]


@pytest.mark.parametrize(
    ("headings", "remedy"),
    [
        ("Annual Pension,Tax", '--column amount="Tax"'),
        ("Pension,Annual Tax", '--column amount="Annual Tax"'),
        ("PAYE,Tax", '--ignore-column "PAYE"'),
    ],
)
def test_tax_that_could_be_read_in_two_ways_is_asked_about(pool, headings, remedy):
    rows = (f"Member No,DOB,{headings}", "A,1950-01-01,1200,24")
    assert (
        remedy
        in pool.load("members", *rows, options="--with deductions", status=1).stderr
    )
    pool.load("members", *rows, options=f"--with deductions {remedy}")
    assert deducted(pool) == [("A", "2023-12-31", "tax", "", "24.00")]


def test_a_tax_that_cannot_be_read_stops_the_whole_import(pool):
    rows = ("Member No,DOB,Tax", "A,1950-01-01,lots")
    assert (
        "members.csv:2"
        in pool.load("members", *rows, options="--with deductions", status=1).stderr
    )
    assert pool.rows("list members") == []


def test_prices_need_no_fund_named_in_a_pool_of_one(pool):
    assert (
        'Read "Unit Price" as cash'
        in pool.load("prices", "Date,Unit Price", "2023-12-31,1.5").stderr
    )
    assert pool.rows("list prices")[0]["fund"] == "cash"

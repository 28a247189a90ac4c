"""Faults that users of other ledgers have met, each through the real command."""

import json
from datetime import date, datetime

import pytest

from ledger.facts import KINDS

MEMBERS = "member_id,birth_date"
PAID = "member_id,date,amount"


@pytest.fixture
def pool(tontine):
    tontine.init(funds='["cash", "equity"]')
    tontine.load(
        "members",
        MEMBERS,
        "A,1950-01-01",
        "00123,1952-02-29",
        "123456789012,1950-01-01",
    )
    return tontine


def listed(pool, kind, column):
    return [row[column] for row in pool.rows(f"list {kind}")]


def test_the_same_file_with_an_earlier_row_adds_only_that_row(pool):
    pool.load("contributions", PAID, "A,2024-01-20,100")
    pool.load("contributions", PAID, "A,2024-01-10,70", "A,2024-01-20,100")
    assert sorted(listed(pool, "contributions", "amount")) == ["100.00", "70.00"]


def test_two_equal_payments_on_one_day_both_count_once(pool):
    twice = ("contributions", PAID, "A,2024-01-20,50.00", "A,2024-01-20,50.00")
    assert "Warning" in pool.load(*twice).stderr
    pool.load(*twice)
    assert listed(pool, "contributions", "amount") == ["50.00", "50.00"]


def test_born_on_a_leap_day(pool):
    assert "1952-02-29" in listed(pool, "members", "birth_date")


@pytest.mark.parametrize("zone", ["UTC+12", "UTC-14"])
def test_a_date_is_the_day_written_in_any_time_zone(pool, workbook, zone):
    pool.write("a.csv", "member_id,date\nA,2025-07-01T00:00:00+02:00\n")
    pool.write(
        "b.xlsx",
        workbook({"S": [["member_id", "date"], ["00123", datetime(2025, 7, 1)]]}),
    )
    for name in ("a.csv", "b.xlsx"):
        pool.process(f"import deaths {name}", {"TZ": zone}).communicate()
    assert listed(pool, "deaths", "date") == ["2025-07-01"] * 2


@pytest.mark.parametrize("options", ["", "--date-order dmy"])
def test_a_two_digit_year_of_birth_is_refused(pool, options):
    assert (
        "century"
        in pool.load("members", MEMBERS, "B,03/04/55", options=options, status=1).stderr
    )


def test_dates_that_read_both_ways(pool):
    assert (
        "--date-order dmy|mdy"
        in pool.load("members", MEMBERS, "B,03/04/1955", status=1).stderr
    )
    pool.load("members", MEMBERS, "B,03/04/1955", options="--date-order mdy")
    assert (
        "day first"
        in pool.load("members", MEMBERS, "C,03/04/1955", "D,25/04/1955").stderr
    )
    assert listed(pool, "members", "birth_date")[3:] == [
        "1955-03-04",
        "1955-04-03",
        "1955-04-25",
    ]


@pytest.mark.parametrize(
    ("amount", "options", "expected"),
    [
        *(
            (amount, "", "3000.00")
            for amount in ["3.000,00", "3,000.00", "£3,000", "3 000"]
        ),
        ("3.000", "--decimal ,", "3000.00"),
        ("1234.5600000000002", "", "1234.56"),
    ],
)
def test_amounts(pool, amount, options, expected):
    pool.load("contributions", PAID, f'A,2024-01-20,"{amount}"', options=options)
    assert listed(pool, "contributions", "amount") == [expected]


@pytest.mark.parametrize(
    ("amount", "cause"),
    [("3.000", "--decimal"), ("$100", "GBP"), ("10.0051", "minor unit")],
)
def test_amounts_that_are_refused(pool, amount, cause):
    message = pool.load(
        "contributions", PAID, "A,2024-01-19,5", f"A,2024-01-20,{amount}", status=1
    ).stderr
    assert f'contributions.csv:3: amount "{amount}"' in message
    assert cause in message
    assert pool.rows("list contributions") == []


@pytest.mark.parametrize("shares", [("80%", "100%"), ("0.8", "1"), ("80", "100")])
def test_shares(pool, shares):
    pool.load(
        "members",
        f"{MEMBERS},tontine_share",
        f"B,1950-01-01,{shares[0]}",
        f"C,1950-01-01,{shares[1]}",
    )
    assert listed(pool, "members", "tontine_share")[3:] == ["80%", "100%"]


def test_bare_returns_that_may_be_percentages(pool):
    rows = ("cash,2024-01-31,1.5", "cash,2024-02-29,-0.7")
    assert (
        "per cent or not"
        in pool.load("returns", "fund,date,return", *rows, status=1).stderr
    )


def test_two_exports_joined(pool):
    first, second = (
        f"\ufeff{MEMBERS}\r\nM001,1950-01-01\r\n{other},1951-01-01\r\n"
        for other in ("M002", "M003")
    )
    pool("import members -", input=(first + second).encode())
    assert listed(pool, "members", "member_id")[3:] == ["M001", "M002", "M003"]


@pytest.mark.parametrize(
    ("typed", "meant"), [("123", "00123"), ("1.23457E+11", "123456789012")]
)
def test_an_id_that_a_spreadsheet_has_damaged(pool, typed, meant):
    message = pool.load(
        "deaths", "member_id,date", f"{typed},2024-01-20", status=1
    ).stderr
    assert f'"{meant}"' in message
    assert "spreadsheet" in message.lower()


def test_a_rounded_id_is_not_enrolled(pool):
    assert (
        "rounded"
        in pool.load("members", MEMBERS, "1.23457E+11,1950-01-01", status=1).stderr
    )


def test_a_total_row(pool):
    rows = (PAID, "A,2024-01-20,1000000.00", "00123,2024-01-20,250000.00")
    assert (
        "not the sum"
        in pool.load("contributions", *rows, "Total,,1250000.01", status=1).stderr
    )
    assert (
        "Skipped the total"
        in pool.load("contributions", *rows, "Total,,1250000.00").stderr
    )
    assert len(pool.rows("list contributions")) == 2


def test_names_that_look_like_code_stay_text(pool):
    rows = [
        "../x,1950-01-01,=1+1",
        "-5,1950-01-01,<script>",
        'C,1950-01-01,"#read(""x"")"',
        'D,1950-01-01,"""; drop"',
    ]
    pool.load("members", f"{MEMBERS},name", *rows)
    names = ["=1+1", "<script>", '#read("x")', '"; drop']
    assert [
        row["name"] for row in json.loads(pool("list members --format json").stdout)
    ][3:] == names
    assert listed(pool, "members", "name")[3] == "'=1+1"


def test_a_price_history_downloaded_again(pool):
    history = ["Date,Adj Close", "2024-01-02,100", "2024-01-03,110"]
    pool.load("prices", *history, options="--fund equity")
    assert (
        "2 already"
        in pool.load(
            "prices", *history, "2024-01-04,120", options="--fund equity"
        ).stdout
    )
    rescaled = ["Date,Adj Close", "2024-01-03,55", "2024-01-04,60", "2024-01-05,66"]
    assert (
        "--rebase"
        in pool.load("prices", *rescaled, options="--fund equity", status=1).stderr
    )
    pool.load("prices", *rescaled, options="--fund equity --rebase")
    assert listed(pool, "prices", "price") == ["100", "110", "120", "132"]


def test_contradictory_prices_name_their_lines(pool):
    rows = ("Date,equity", "2024-01-02,1", "2024-01-02,2", "2024-01-03,3")
    message = pool.load("prices", *rows, status=1).stderr
    assert "prices.csv:3" in message
    assert "line 2" in message
    pool.load("prices", *rows, options="--from '3 Jan 2024'")
    assert listed(pool, "prices", "price") == ["3"]


@pytest.mark.parametrize("last", ["0.4", "1"])
def test_a_table_keeps_its_last_row(tontine, last):
    tontine.write("t.csv", f"age,q\n99,0.3\n100,{last}\n")
    assert tontine.rows("mortality show t.csv") == [
        {"age": "99", "q": "0.3"},
        {"age": "100", "q": last},
    ]


@pytest.mark.parametrize(
    ("table", "looks_like"),
    [
        ("soa:750", "lapse"),
        ("soa:2583", "improvement scale"),
        ("t.csv", "per thousand"),
    ],
)
def test_what_is_not_mortality_is_named(tontine, table, looks_like):
    tontine.write("t.csv", "age,q\n65,11.2\n")
    assert looks_like in tontine.refused(f"mortality show {table}")


def test_finding_and_choosing_a_table(tontine):
    assert [
        row["table"]
        for row in tontine.rows("mortality search S1PMA")
        if row["name"] == "S1PMA"
    ] == ["soa:2386"]
    assert "fewer words" in tontine.refused("mortality search zzzz")
    assert "--part 2" in tontine.refused("mortality show soa:2360")
    assert {"age": "65", "q": "0.014243"} in tontine.rows(
        "mortality show soa:2360 --part ultimate"
    )


def test_many_bad_rows_are_counted_and_saved(pool):
    rows = [f"A,2024-01-20,x{number}x" for number in range(300)]
    message = pool.load(
        "contributions", PAID, *rows, options="--errors bad.csv", status=1
    ).stderr
    assert "280 more" in message
    assert len((pool.folder / "bad.csv").read_text().splitlines()) == 301


def test_a_field_can_be_left_out(pool):
    rows = (f"{MEMBERS},funds", "B,1950-01-01,plenty")
    assert "--column fund=-" in pool.load("members", *rows, status=1).stderr
    assert (
        'not used: "funds"'
        in pool.load("members", *rows, options="--column fund=-").stderr
    )


def test_every_listing_imports_back(tontine):
    tontine.init(currency="KWD")
    day = date(2024, 1, 31)
    tontine.load(
        "members",
        f"{MEMBERS},name,tontine_share,income,age_rating,address",
        "-1,1950-01-01,''=x,0.8,3.000,-2,\"1 High St,\nLeeds\"",
        "Total,1950-01-01,@y,0.01,none,0,",
    )
    tontine.load(
        "contributions",
        f"{PAID},reference",
        f"-1,{day},3.000,+44",
        f"Total,{day},1.500,",
    )
    tontine.load("withdrawals", PAID, f"-1,{day},1.000")
    tontine.load("elections", "member_id,date,tontine_share", f"-1,{day},90%")
    tontine.load("deaths", "member_id,date", "Total,2024-03-01")
    tontine.load("prices", "fund,date,price", "cash,2024-06-28,1.004")
    for kind in KINDS:
        tontine(f"list {kind} --format csv --output out.csv")
        count = len(tontine.rows(f"list {kind}"))
        said = tontine(f"import {kind} out.csv").stdout
        assert "Nothing new" in said
        assert not count or f"{count} already recorded" in said

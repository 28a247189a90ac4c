import pytest

from ledger.errors import Refused

WIDE = "Date,Equity,Bonds,Gold\n1/31/2024,1.004,0,9\n2/1/2024,1.10,2.50,9\n"
QUOTES = "Date,Open,Close,Adj Close,Volume\n2024-01-31,1,10.500000,8.250000,0\n2024-02-01,null,null,null,null\n"


def facts(rows):
    assert rows.problems == []
    return list(zip(*rows.columns.values(), strict=True))


def test_a_wide_file_loads_the_pool_s_funds(read):
    rows = read("prices", WIDE)
    assert facts(rows) == [
        ("equity", "2024-01-31", "1.004"),
        ("equity", "2024-02-01", "1.1"),
        ("bonds", "2024-02-01", "2.5"),
    ]
    assert rows.lines == [2, 3, 3]
    assert {
        'Columns not used: "Gold".',
        "Skipped 1 row with no price for bonds.",
    } <= set(rows.notes)


def test_funds_and_columns_pick_from_a_wide_file(read):
    assert facts(read("prices", WIDE, funds=["bonds"])) == [
        ("bonds", "2024-02-01", "2.5")
    ]
    gold = [("bonds", "2024-01-31", "9")]
    assert (
        facts(
            read(
                "prices",
                WIDE,
                funds=["bonds"],
                columns={"price": "Gold"},
                last="2024-01-31",
            )
        )
        == gold
    )
    assert gold[0] in facts(read("prices", WIDE, columns={"bonds": "Gold"}))


def test_close_or_adjusted_close_is_asked(read):
    with pytest.raises(
        Refused, match='--column price="Close" or --column price="Adj Close"'
    ):
        read("prices", QUOTES, funds=["equity"])
    for options in (
        {"funds": ["equity"], "columns": {"price": "adj close"}},
        {"columns": {"equity": "Adj Close"}},
    ):
        assert facts(read("prices", QUOTES, **options)) == [
            ("equity", "2024-01-31", "8.25")
        ]


def test_a_lone_series_is_the_price_whatever_its_code(read):
    rows = read(
        "prices", "DATE,XYZ100\n2024-01-01,.\n2024-01-02,7.50\n", funds=["equity"]
    )
    assert facts(rows) == [("equity", "2024-01-02", "7.5")]


@pytest.mark.parametrize(
    ("text", "funds", "message"),
    [
        ("date,volume\n2024-01-02,7\n", ["equity"], "no column is headed price"),
        ("date,bonds\n2024-01-02,7\n", ["equity"], "no column is headed price"),
        ("date,nav\n2024-01-02,7\n", [], "--fund NAME"),
        ("date,nav\n2024-01-02,7\n", ["equty"], 'Did you mean "equity"'),
        ("fund,date,price\nbonds,2024-01-02,7\n", ["equity"], 'no rows for "equity"'),
    ],
)
def test_whose_prices_is_never_guessed(read, text, funds, message):
    with pytest.raises(Refused, match=message):
        read("prices", text, funds=funds)


def test_a_zero_under_a_price_heading_is_a_fault(read):
    rows = read("prices", "date,price\n2024-01-02,0\n", funds=["equity"])
    assert [problem.cause for problem in rows.problems] == ["not positive"]


def test_a_range_leaves_out_the_faults_outside_it(read):
    text = "fund;date;price\nequity;2024-01-02;x\nequity;2024-01-03;1.234,5\nbonds;2024-01-03;2\n"
    rows = read("prices", text, first="2024-01-03", funds=["equity"])
    assert facts(rows) == [("equity", "2024-01-03", "1234.5")]


def test_a_return_of_zero_in_a_wide_file_is_a_return(read):
    rows = read("returns", "Month end,equity,bonds\n2024-01-31,0,\n")
    assert facts(rows) == [("equity", "2024-01-31", "0")]

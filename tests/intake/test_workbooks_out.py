import io
from datetime import date, datetime
from decimal import Decimal

from openpyxl import load_workbook

from ledger.facts.values import Figure
from ledger.listings import workbook
from ledger.listings.listing import Listing


def written(columns, rows):
    workbook.write_workbook(Listing(columns, rows), file := io.BytesIO())
    return load_workbook(file)


def test_numbers_are_numbers_and_text_is_text():
    texts = ["007", "=1+1", "{=A1}", "http://example.org", "<r><t>x</t></r>", "1e5"]
    figures = [Decimal("-1234.50"), Figure("12.5%"), 3, date(1950, 1, 2)]
    beyond = [
        Decimal("1234567890123456.78"),
        date(1899, 1, 1),
    ]  # what a spreadsheet cannot hold
    values = [*texts, *figures, *beyond, None]
    _, cells = written(
        [f"={place}" for place in range(len(values))], [values]
    ).active.rows
    assert [(cell.value, cell.data_type) for cell in cells[:6]] == [
        (text, "s") for text in texts
    ]
    assert [(cell.value, cell.number_format) for cell in cells[6:10]] == [
        (-1234.5, "#,##0.00"),
        (0.125, "0.0%"),
        (3, "0"),
        (datetime(1950, 1, 2), "yyyy-mm-dd"),
    ]
    assert [cell.value for cell in cells[10:]] == [
        "1234567890123456.78",
        "1899-01-01",
        None,
    ]


def test_a_long_listing_goes_on_over_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_TO_A_SHEET", 2)
    sheets = written(["n"], [[number] for number in range(5)])
    assert [[value for (value,) in sheet.values] for sheet in sheets] == [
        ["n", 0, 1],
        ["n", 2, 3],
        ["n", 4],
    ]


def test_a_listing_as_a_workbook_imports_back(tontine):
    tontine.init()
    tontine.load(
        "members",
        "member_id,birth_date,name,tontine_share,income",
        "007,1950-01-02,=1+1,12.5%,900",
    )
    tontine("list members --output members.xlsx")
    assert "Nothing new; 1 already" in tontine("import members members.xlsx").stdout
    assert tontine("list members --format xlsx").stdout_bytes.startswith(b"PK")


def test_text_under_a_workbooks_name_is_pointed_out(tontine):
    tontine.init()
    said = tontine("books --output journals.xlsx").stderr
    assert "journals.xlsx is in the csv format, so it will not open" in said
    assert "will not open" not in tontine("closes --output closes.xlsx").stderr

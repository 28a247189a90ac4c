"""A number that is shown or headed as a percentage, or in a currency."""

import io

import openpyxl
import pytest
import xlwt

from tests.intake.opendocument import ods_of

CURRENCIES = {
    "[$£-809]#,##0.00": "GBP",
    '"£"#,##0.00': "GBP",
    "[$$-409]#,##0.00": "USD",
    '#,##0.00 "€"': "EUR",
    "[$CHF] #,##0.00": "CHF",
}


def xlsx(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line, row in enumerate(rows, 1):
        for place, (value, shown) in enumerate(row, 1):
            book.active.cell(line, place, value).number_format = shown
    book.save(saved)
    return saved.getvalue()


def xls(rows):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet")
    for line, row in enumerate(rows):
        for place, (value, shown) in enumerate(row):
            sheet.write(line, place, value, xlwt.easyxf(num_format_str=shown))
    book.save(saved)
    return saved.getvalue()


def ods(rows):
    def cell(value, shown):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if code := CURRENCIES.get(shown):
            return f'<table:table-cell office:value-type="currency" office:currency="{code}" office:value="{value}"/>'
        kind = "percentage" if shown.endswith("%") else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    body = "".join(
        f"<table:table-row>{gap}{''.join(cell(*one) for one in row)}</table:table-row>"
        for row in rows
    )
    return ods_of(body)


def sheet(tontine, save, first, heading, cells):
    """Each of `cells` is an ID or a fund, a number and its format."""
    rows = [[(text, "General") for text in (first, "date", heading)]] + [
        [(whose, "General"), ("2024-03-31", "General"), (number, shown)]
        for whose, number, shown in cells
    ]
    return tontine.write("book", save(rows))


def deductions(tontine, save, heading, *cells):
    return f"import deductions {sheet(tontine.paying(), save, 'member_id', heading, cells)}"


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_percentage_is_not_an_amount(tontine, save):
    line = deductions(tontine, save, "amount", ("A", 0.2, "0.00"), ("B", 0.2, "0%"))
    message = tontine.refused(line)
    assert 'book:3: amount "0.2" is shown as 20%' in message
    assert "book:2" not in message


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_percentages_are_read_as_they_are_shown(tontine, save):
    cells = ("A", 0.005, "0.0%"), ("B", 1, "0.00%"), ("C", 20, "General")
    tontine(deductions(tontine, save, "Rate %", *cells))
    rates = [row["rate"] for row in tontine.rows("list deductions")]
    assert rates == ["0.5%", "100%", "20%"]


@pytest.mark.parametrize("shown", ["General", '0.0"%"', "0.0\\%"])
def test_a_bare_fraction_under_a_heading_of_percentages_reads_two_ways(tontine, shown):
    line = deductions(tontine, xlsx, "Rate %", ("A", 0.5, shown), ("B", 0, shown))
    message = tontine.refused(line)
    assert "could be 0.5% or 50%" in message
    assert "book:3" not in message


def test_a_return_that_is_shown_as_a_percentage_agrees_with_its_heading(tontine):
    tontine.init()
    file = sheet(tontine, xlsx, "fund", "Return (%)", [("cash", -0.015, "0.0%")])
    tontine(f"import returns {file}")
    assert tontine.rows("list returns")[-1]["return"] == "-1.5%"


def test_a_stake_under_a_heading_of_percentages_is_a_fraction_and_said_to_be(tontine):
    tontine.init()
    rows = "member_id,birth_date,Stake %\nA,1950-01-01,0.8\nB,1950-01-01,0.5\n"
    file = tontine.write("members.csv", rows)
    said = tontine(f"import members {file} --column 'tontine_share=Stake %'").output
    assert "as fractions: 0.8 is 80%" in said
    shares = [row["tontine_share"] for row in tontine.rows("list members")]
    assert shares == ["80%", "50%"]


@pytest.mark.parametrize("save", [xlsx, xls, ods])
@pytest.mark.parametrize(
    ("kind", "first", "heading"),
    [("contributions", "member_id", "amount"), ("prices", "fund", "price")],
)
def test_a_number_shown_in_another_currency_is_refused(
    read, save, kind, first, heading
):
    formats = [*CURRENCIES, r"#,##0.00\ _€"]
    rows = [[(text, "General") for text in (first, "date", heading)]] + [
        [("equity", "General"), (f"2024-03-1{day}", "General"), (25, shown)]
        for day, shown in enumerate(formats)
    ]
    problems = read(kind, save(rows)).problems
    assert [(one.line, one.cause) for one in problems] == [
        (line, "not in the pool's currency") for line in (4, 5, 6)
    ]

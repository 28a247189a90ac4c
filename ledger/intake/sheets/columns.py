"""A column of cells to a column of values. A format is decided once for the column, never row by row."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ledger.currency import MAX_AMOUNT, Currency
from ledger.errors import quoted
from ledger.facts import Field, Type
from ledger.intake import national_accounts as national
from ledger.intake.bank_accounts import are_ibans, read_bic, read_iban
from ledger.intake.rows import ReadOptions
from ledger.intake.sheets import choices, numbers
from ledger.intake.sheets.cells import Cell, Unreadable, trimmed
from ledger.intake.sheets.dates import (
    ORDERS,
    half_converted,
    has_year_last,
    order_shown,
    read_date,
)
from ledger.intake.sheets.percentages import return_reader, share_reader
from ledger.terms import HOME_COUNTRIES

MAX_ID_LENGTH = 200  # an ID is a key in an index, and PostgreSQL limits those
AMOUNTS = (Type.AMOUNT, Type.AMOUNT_OR_ZERO, Type.SIGNED, Type.AMOUNT_OR_ALL)
NUMERIC = (*AMOUNTS, Type.INCOME, Type.SHARE, Type.RETURN, Type.PRICE)
# What databases, and then people and statistics packages, write for "nothing".
_NULLS = frozenset(("NULL", "null", "\\N"))
NOTHING = _NULLS | {"N/A", "n/a", "NA", "NaN", "nan", "-"}
# In any language: #REF!, #WERT!, #¿NOMBRE?, #NV.
SPREADSHEET_ERROR = re.compile(
    r"#(N/?[AVDB]|[¡¿]?[A-ZÀ-Ü][A-ZÀ-Ü/0._ ]+[!?]|UNCALCULATED|GETTING_DATA|#{3,})|Err:\d{3}"
)
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d\d")
_ESCAPED = re.compile(r"'+[=+\-@\t\r]")
_QUOTED_FORMULA = re.compile(r'="([^"]*)"')
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_UNTIDY_START = re.compile(r"\|[ '=#]")
_PLAIN_AMOUNTS = re.compile(r"(?:[0-9]{1,12}\.[0-9]{2}\|)++")
_SAMPLE = 20_000
_AT_ONCE = 2_000

Parser = Callable[[Cell], Any]


@dataclass(frozen=True)
class Setting:
    """What is known about the input that a column is in."""

    currency: Currency
    options: ReadOptions
    delimiter: str | None = None  # of a text file
    commas: bool = (
        True  # typed or comma-separated, where a decimal comma is not at home
    )
    enrolling: bool = (
        False  # the IDs are new, so there is no list of members to check them against
    )
    mark: tuple[str, str] | None = (
        None  # the decimal mark shown anywhere in the file, and by which value
    )
    notes: list[str] = field(default_factory=list)
    country: str | None = (
        None  # of accounts without an IBAN, if it is not the currency's
    )
    dates: Sequence[
        Sequence[Cell]
    ] = ()  # the file's columns of dates, of which any may show their order


@dataclass(frozen=True)
class Column:
    field: Field
    heading: str
    cells: Sequence[Cell]


def read_column(
    column: Column, setting: Setting
) -> tuple[list[Any], dict[Cell, Unreadable]]:
    """A value for each cell, None if blank or bad; and what is wrong with each distinct bad cell."""
    if column.field.type in (Type.ID, Type.TEXT) and _is_tidy(column):
        return [cell or None for cell in column.cells], {}
    if column.field.type in AMOUNTS and (amounts := _plain_amounts(column, setting)):
        return amounts, {}
    if column.field.type is Type.IBAN and (ibans := _plain_ibans(column)):
        return ibans, {}
    # Each distinct cell is read once, unless hardly any repeat and looking them up would cost more.
    sample = column.cells[:_SAMPLE]
    varied = len(set(sample)) > _SAMPLE * 0.9
    distinct = column.cells if varied else list(dict.fromkeys(column.cells))
    parse = _parser(column, distinct, setting)
    blanks = _blanks(column.field)
    faults: dict[Cell, Unreadable] = {}
    placeholders = set()

    def read(cell: Cell) -> Any:
        text = trimmed(cell)
        try:
            if not text and column.field.required:
                raise Unreadable(
                    f"blank {column.field.name}",
                    "is blank. Fill it in, or remove the row.",
                )
            if not text or text in blanks:
                placeholders.add(text)
                return None
            if text[0] in "#E" and SPREADSHEET_ERROR.fullmatch(text):
                raise spreadsheet_error()
            return parse(text if isinstance(cell, str) else cell)
        except Unreadable as fault:
            faults[cell] = fault.with_traceback(None)
            return None

    values = list(map(read, distinct))
    if shown := sorted(placeholders - {""}):
        setting.notes.append(
            f"Read {', '.join(map(quoted, shown))} in {column.heading} as blank."
        )
    if not varied:
        values = list(
            map(dict(zip(distinct, values, strict=True)).__getitem__, column.cells)
        )
    return values, faults


def spreadsheet_error() -> Unreadable:
    return Unreadable(
        "spreadsheet error", "is a formula with no result. Mend it, and save the file."
    )


def _blanks(field: Field) -> frozenset[str]:
    # Among numbers a dash may be zero, and NaN a failed sum; read as blank, they would become the default.
    return (
        frozenset() if field.required else _NULLS if field.type in NUMERIC else NOTHING
    )


def _is_tidy(column: Column) -> bool:
    """Whether every text can stand as it is: a few passes over a million IDs or names."""
    try:
        joined = "|".join(["", *column.cells, ""])  # type: ignore[list-item]
    except TypeError:
        return False
    return (
        joined.isprintable()
        and max(map(len, column.cells), default=0) <= MAX_ID_LENGTH  # type: ignore[arg-type]
        and unicodedata.is_normalized("NFC", joined)
        and not (_UNTIDY_START.search(joined) or " |" in joined or "E+" in joined)
        and (
            "||" not in joined
            if column.field.required
            else NOTHING.isdisjoint(column.cells)
        )
    )


def _plain_amounts(column: Column, setting: Setting) -> list[int] | None:
    """All at once, if each is above zero and written like 1234.50, which can be read in only one way."""
    if (
        setting.options.decimal == ","
        or setting.currency.digits != 2
        or set(map(type, column.cells)) != {str}
    ):
        return None
    joined = "|".join(column.cells) + "|"  # type: ignore[arg-type]
    if not _PLAIN_AMOUNTS.fullmatch(joined):
        return None
    amounts = list(map(int, joined.replace(".", "")[:-1].split("|")))
    sound = (
        len(amounts) == len(column.cells)
        and min(amounts) > 0
        and max(amounts) <= MAX_AMOUNT
    )
    return amounts if sound else None


def _plain_ibans(column: Column) -> list[str | None] | None:
    """Many at once, if each is sound, with or without spaces, or is a blank that is allowed."""
    cells = column.cells
    if set(map(type, cells)) != {str}:
        return None
    ibans = [cell.replace(" ", "") or None for cell in cells]  # type: ignore[union-attr]
    sound = all(
        are_ibans(list(filter(None, ibans[start : start + _AT_ONCE])))
        for start in range(0, len(ibans), _AT_ONCE)
    )
    return ibans if sound and (all(ibans) or not column.field.required) else None


def _parser(column: Column, distinct: Collection[Cell], setting: Setting) -> Parser:
    match column.field.type:
        case Type.ID | Type.TEXT:
            return lambda cell: _text(cell, column.field, setting)
        case Type.DATE:
            return _dates(column, distinct, setting)
        case Type.AMOUNT:
            return _amounts(_mark(column, distinct, setting), setting, ())
        case Type.SIGNED:
            return _amounts(_mark(column, distinct, setting), setting, (), least=None)
        case Type.AMOUNT_OR_ZERO:
            return _amounts(_mark(column, distinct, setting), setting, (), least=0)
        case Type.AMOUNT_OR_ALL:
            return _amounts(_mark(column, distinct, setting), setting, ("all",))
        case Type.INCOME:
            return _amounts(
                _mark(column, distinct, setting), setting, ("level", "none")
            )
        case Type.PRICE:
            return _prices(_mark(column, distinct, setting), setting)
        case Type.SHARE:
            return share_reader(
                column.heading, distinct, setting.options.decimal, setting.notes
            )
        case Type.RETURN:
            return return_reader(
                column.heading, distinct, setting.options.decimal, setting.notes
            )
        case Type.YEARS:
            return _years
        case Type.SEX:
            return choices.one_of(choices.SEXES, "M or F")
        case Type.ACCOUNT:
            return choices.one_of(choices.OWN_ACCOUNTS, "tontine or bequest")
        case Type.YES_NO:
            return choices.read_yes
        case Type.LIFE:
            return choices.one_of(choices.LIVES, "member or spouse")
        case Type.LANGUAGE:
            return choices.read_language
        case Type.ACCOUNT_TYPE:
            return lambda cell: national.read_account_type(str(cell))
        case Type.BANK_CODE:
            return _national(national.read_bank_code, setting)
        case Type.ACCOUNT_NUMBER:
            return _national(national.read_account_number, setting)
        case Type.RATIO:
            return _ratio
        case Type.IBAN:
            return lambda cell: read_iban(str(cell))
        case Type.BIC:
            return lambda cell: read_bic(str(cell))


def _text(cell: Cell, field: Field, setting: Setting) -> str | None:
    text = str(cell)
    if setting.delimiter and _ESCAPED.match(text):
        text = text[1:].strip()
    elif (
        setting.delimiter
        and (formula := _QUOTED_FORMULA.fullmatch(text))
        and formula[1].strip()
    ):
        text = formula[
            1
        ].strip()  # how exports keep a spreadsheet from dropping leading zeros
    text = unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
    text = text.replace("\xa0", " ")
    if _CONTROL.search(text) or (field.type is Type.ID and not text.isprintable()):
        raise Unreadable(
            "control character",
            "holds a line break or an invisible character. Retype it.",
        )
    if field.type is Type.ID and len(text) > MAX_ID_LENGTH:
        raise Unreadable(
            "ID too long", f"is over {MAX_ID_LENGTH} characters. Shorten it."
        )
    if (
        (setting.enrolling or field.name == "reference")
        and field.type is Type.ID
        and _ROUNDED_ID.fullmatch(text)
    ):
        raise _rounded()
    return text


def _dates(column: Column, distinct: Collection[Cell], setting: Setting) -> Parser:
    order = setting.options.date_order
    short_years = order is not None and column.field.name != "birth_date"
    if short_years and any(
        re.fullmatch(r"\d\d?\W\w+\W\d\d( .*)?", trimmed(cell)) for cell in distinct
    ):
        setting.notes.append(
            f"Read two-digit years in {column.heading} as 1969 to 2068."
        )
    if (
        order is None
        and not setting.delimiter
        and not setting.commas
        and half_converted(map(trimmed, distinct))
    ):
        return _refuse_text_dates
    if order is None:
        shown = order_shown(map(trimmed, distinct))
        if not shown and (
            stated := re.search(r"(dd\W?mm|mm\W?dd)\W?yy", column.heading.casefold())
        ):
            shown = ("dmy" if stated[1].startswith("d") else "mdy", column.heading)
        if (
            not shown
            and len(setting.dates) > 1
            and any(map(has_year_last, map(trimmed, distinct)))
        ):
            others = dict(
                filter(
                    None,
                    (
                        order_shown(map(trimmed, dict.fromkeys(cells)))
                        for cells in setting.dates
                    ),
                )
            )
            shown = others.popitem() if len(others) == 1 else None
        if shown:
            order = shown[0]
            setting.notes.append(
                f"Read {column.heading} {ORDERS[order]}, as {quoted(shown[1])} shows."
            )
    return lambda cell: read_date(str(cell), order, short_years).isoformat()


def _refuse_text_dates(cell: Cell) -> str:
    if order_shown([str(cell)]):
        raise Unreadable(
            "dates half converted",
            "is text among date cells that all read both ways: the spreadsheet has probably swapped their "
            "days and months. Import the original file; or, if the date cells are right, add --date-order.",
        )
    return read_date(str(cell)).isoformat()


def _mark(column: Column, distinct: Collection[Cell], setting: Setting) -> str | None:
    if setting.options.decimal:
        return setting.options.decimal
    shown = numbers.mark_shown(distinct) or setting.mark
    grouped = (cell for cell in distinct if isinstance(cell, str) and "," in cell)
    if example := next(grouped, None):
        mark, example = shown or (".", example)
        if shown or column.field.type is not Type.PRICE:
            setting.notes.append(
                f"Read {column.heading} with a {numbers.MARKS[mark]}, as in {quoted(example)}."
            )
    elif shown and shown[0] == ",":
        setting.notes.append(
            f"Read {column.heading} with a decimal comma, as in {quoted(shown[1])}."
        )
    return shown[0] if shown else None


def _amounts(
    mark: str | None, setting: Setting, words: tuple[str, ...], least: int | None = 1
) -> Parser:
    currency = setting.currency
    is_plain = re.compile(rf"[0-9]{{1,12}}\.[0-9]{{{currency.digits}}}").fullmatch
    hint = f" It may also be {' or '.join(words)}." if words else ""

    def parse(cell: Cell) -> int | str:
        if isinstance(cell, Decimal):
            amount = numbers.minor_units(cell, currency)
        elif mark == "." and is_plain(cell):
            amount = int(cell.replace(".", ""))
        elif cell.casefold() in words:
            return cell.casefold()
        elif hint and not re.search(r"\d", cell):
            raise Unreadable("not a number", f"is not an amount like 1234.50.{hint}")
        else:
            amount = numbers.minor_units(
                numbers.read_money(cell, currency, mark, setting.commas, False),
                currency,
            )
        if least == 0 and amount < 0:
            raise Unreadable("negative", "is negative. Give an amount of zero or more.")
        if least and amount < least:
            raise Unreadable(
                "not positive", f"is not positive. Give an amount above zero.{hint}"
            )
        return amount

    return parse


def _prices(mark: str | None, setting: Setting) -> Parser:
    def parse(cell: Cell) -> str:
        if isinstance(cell, str):
            cell = numbers.read_money(
                cell, setting.currency, mark, setting.commas, True
            )
        if cell <= 0:
            raise Unreadable(
                "not positive",
                "is not positive. Give a price above zero, or leave it blank.",
            )
        if not -12 <= cell.adjusted() <= 15:
            raise Unreadable(
                "price out of range",
                "is too large or too small to be a price. Correct it.",
            )
        return numbers.plain(numbers.without_noise(cell))

    return parse


def _years(cell: Cell) -> int | None:
    if str(cell).casefold() in ("none", "nil"):
        return None
    match = re.fullmatch(
        r"([+-]?[0-9]{1,2})([.,]0+)?( ?(years?|yrs?|y|ans?))?",
        str(cell).replace("−", "-").casefold(),
    )
    if not match or abs(int(match[1])) > 60:
        raise Unreadable(
            "not a number of years",
            "is not a whole number of years from -60 to 60. Correct it.",
        )
    return int(match[1])


def _national(read: Callable[[str, str], str], setting: Setting) -> Parser:
    """A bank code or an account number, by the rules of the pool's country."""
    country = setting.country or HOME_COUNTRIES.get(setting.currency.code)

    def parse(cell: Cell) -> str:
        if not country:
            raise Unreadable(
                "country not stated",
                "is part of an account without an IBAN, but the pool file does not say in which country. "
                "Give an IBAN, or set country under [bank].",
            )
        text = str(cell).removeprefix("'")
        if formula := _QUOTED_FORMULA.fullmatch(text):
            text = formula[1]
        if re.fullmatch(r"(19|20)\d\d-[01]\d-[0-3]\d|\d\d?/\d\d?/\d{4}", text):
            raise Unreadable(
                "turned into a date",
                "is a date, which a spreadsheet may have made of a code such as 20-11-05. "
                "Format the column as text, and type it again.",
            )
        return read(text, country)

    return parse


def _ratio(cell: Cell) -> str:
    """2, 1.5, 2:1, 1/3 or "2 for 1": new units for old."""
    text = re.sub(r" ?(stock |share |unit )?split$", "", str(cell).casefold())
    figure = r"(\d{1,20}(?:[.,]\d{1,20})?)"
    match = re.fullmatch(rf"{figure}(?:[ -]?(?::|/|for)[ -]?{figure})?", text)
    new, old = (
        Fraction(part.replace(",", "."))
        for part in (match.groups("1") if match else "00")
    )
    if not new or not old or not 10**-9 < new / old < 10**9:
        raise Unreadable(
            "not a ratio",
            "is not the new units for each old one. Write it like 2, 1.5 or 1 for 10.",
        )
    return str(new / old)


def _rounded() -> Unreadable:
    return Unreadable(
        "ID rounded by a spreadsheet",
        "is a long number that a spreadsheet has rounded. Export it again with the column as text.",
    )

"""Unpacks an xlsx, xls or ods workbook, from standard input to standard output, as a process of its own.

A few kilobytes of workbook can ask the native parser for terabytes, which aborts the process it runs in.
Here that ends in a refusal. This file runs as a script, so it imports nothing from the package.
"""

import io
import marshal
import re
import sys
import zipfile
from contextlib import suppress
from datetime import date

MAX_UNPACKED_BYTES = 2**30
MAX_MEMORY_BYTES = 3 * 2**30
MAX_CELLS = 30_000_000

# The parser gives a blank for an error, or for a formula that was never calculated; blank means "default".
_ERROR_CELL = re.compile(rb'(<c [^>]*?)t="e"')
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
# In ods an error is stored as a blank or a zero, and only the text shown for the formula gives it away.
_ODS_ERROR = re.compile(rb'<table:table-cell((?: [\w:-]+="[^"]*")+)>(?=\s*<text:p>(?:#[A-Z]|Err:\d))')
_ODS_VALUE = re.compile(rb' office:[\w-]*value[\w-]*="[^"]*"')


class OverLimit(Exception):
    pass


def _with_errors_as_text(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise OverLimit(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20:,} MB")
        mended = {}
        for name in archive.namelist():
            xml = archive.read(name)  # also proves the stated size and the checksum
            if name.endswith(".xml") and b"<!ENTITY" in xml:
                raise OverLimit("declares XML entities, which are not expanded")
            if name.startswith("xl/worksheets/") and (b't="e"' in xml or b"<f" in xml):
                xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
                mended[name] = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED</v></c>', xml)
            elif name == "content.xml" and b"table:formula=" in xml:
                mended[name] = _ODS_ERROR.sub(_as_shown, xml)
        if not mended:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in dict.fromkeys(archive.namelist()):
                rewritten.writestr(name, mended.get(name) or archive.read(name))
        return copy.getvalue()


def _as_shown(cell: re.Match[bytes]) -> bytes:
    if b"table:formula=" not in cell[1]:
        return cell[0]
    return b'<table:table-cell office:value-type="string"%s>' % _ODS_VALUE.sub(b"", cell[1])


def _xls_errors(data: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """By sheet: each error's row, column and text. A second parser finds them, as the first gives blanks."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=sys.stderr, ragged_rows=True, ignore_workbook_corruption=True
    )
    return {
        sheet.name: [
            (row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A"))
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        ]
        for sheet in book.sheets()
    }


def _cell(value: object) -> str | float | int:
    if isinstance(value, str | float | int) and not isinstance(value, bool):
        return value
    return value.isoformat() if isinstance(value, date) else str(value)


def _sheets(data: bytes) -> list[tuple[str, bool, list[bytes]]]:
    """Each worksheet's name, whether it is visible, and its rows in marshalled batches."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    zipped = data.startswith(b"PK")
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(data) if zipped else data))
    errors = {} if zipped else _xls_errors(data)
    sheets, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        if (cells := cells + (last_row + 1) * (last_column + 1)) > MAX_CELLS:
            raise OverLimit(f"spans more than the limit of {MAX_CELLS:,} cells")
        rows = sheet.to_python(skip_empty_area=False)
        for row, column, text in errors.get(about.name, ()):
            rows[row][column] = text
        batches = [
            marshal.dumps([list(map(_cell, row)) for row in rows[start : start + 500]])
            for start in range(0, len(rows), 500)
        ]
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, batches))
    return sheets


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    from python_calamine import PasswordError

    answer: object
    try:
        answer = _sheets(sys.stdin.buffer.read())
    except OverLimit as limit:
        answer = str(limit)
    except PasswordError:
        answer = "is locked with a password"
    sys.stdout.buffer.write(marshal.dumps(answer))


if __name__ == "__main__":
    main()

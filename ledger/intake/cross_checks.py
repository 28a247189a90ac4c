"""What a file says about its own figures: a column of currencies, and rows of totals."""

from bisect import bisect
from collections.abc import Mapping
from dataclasses import replace

from ledger.currency import Currency
from ledger.errors import Problem
from ledger.facts import Field, Type
from ledger.intake.rows import Rows
from ledger.intake.sheets.body import Body
from ledger.intake.sheets.cells import Cell, trimmed
from ledger.intake.sheets.columns import Column, Setting, read_column
from ledger.intake.sheets.numbers import is_sign_of, mark_shown


def other_currencies(heading: str, lines: list[int], cells: list[Cell], currency: Currency) -> list[Problem]:
    # Quotations in pence are marked GBp.
    own = {
        cell
        for cell in set(cells)
        if not (text := trimmed(cell)) or (is_sign_of(text, currency.code) and text != "GBp")
    }
    remedy = f"is not {currency.code}, the pool's currency. Convert the row, or remove it."
    return [
        Problem(line, heading, trimmed(cell), "not in the pool's currency", remedy)
        for line, cell in zip(lines, cells, strict=True)
        if cell not in own
    ]


def wrong_totals(body: Body, rows: Rows, places: Mapping[str, int], setting: Setting) -> list[Problem]:
    """A total must be that of all the rows above it, or of those since the total before."""
    if "amount" not in places:
        rows.notes += [f"Skipped the total on line {line}." for line, _ in body.totals]
        return []
    if not body.totals or rows.problems or body.problems:  # a sum without the bad rows would only mislead
        return []
    running = [0]
    for amount in rows.columns["amount"]:
        running.append(running[-1] + (amount if isinstance(amount, int) else 0))
    place, problems, start = places["amount"], [], 0
    setting = replace(setting, mark=mark_shown(body.cells[place]), notes=[])
    for line, row in body.totals:
        end = bisect(rows.lines, line)
        filled = [cell for cell in row if trimmed(cell)]
        cell = filled[-1] if len(filled) == 2 or place >= len(row) else row[place]
        (total,), _ = read_column(Column(Field("total", Type.SIGNED), "total", [cell]), setting)
        if total in (running[end], running[end] - running[start]):
            rows.notes.append(f"Skipped the total on line {line}, which equals the sum of the rows.")
        else:
            remedy = (
                f"is not the sum above it, {setting.currency.plain(running[end] - running[start])}. "
                "A row may be missing or changed: check the file, or remove the total."
            )
            problems.append(Problem(line, "total", trimmed(cell), "wrong total", remedy))
        start = end
    return problems

"""Mortality tables. These commands need no ledger."""

from pathlib import Path

import click

from ledger.errors import Refused, quoted

from .app import example, tontine
from .options import SOURCE, formats, table_choice
from .output import note, show


@tontine.group(
    epilog=example("mortality search pensioners male", "mortality show soa:2386")
)
def mortality() -> None:
    """Find and read mortality tables."""


@mortality.command(
    "show",
    epilog=example(
        "mortality show soa:2386",
        "mortality show life-tables.xlsx --sheet 2021-2023 --sex F",
    ),
)
@click.argument("table", type=SOURCE)
@table_choice
@formats()
def show_table(
    table: str,
    sex: str | None,
    year: int | str | None,
    sheet: str | None,
    part: str | None,
    form: str,
    output: Path | None,
) -> None:
    """List a table's yearly death rates, as a pool would read them.

    TABLE is soa:ID or a file. A file with several tables is refused with a list to choose from.
    """
    from ledger.intake.mortality.tables import TableChoice, read_table
    from ledger.listings.listing import Listing

    found = read_table(table, TableChoice(sex, year, sheet, part))
    note(found.name)
    show(Listing(("age", "q"), enumerate(found.rates, found.first_age)), form, output)


@mortality.command(epilog=example("mortality search CPM2014 female"))
@click.argument("words", nargs=-1, required=True)
@formats()
def search(words: tuple[str, ...], form: str, output: Path | None) -> None:
    """Find the soa:ID of a published table or scale, by words of its name."""
    from ledger.intake.mortality.xtbml import Listed, search_tables
    from ledger.listings.listing import Listing

    if not (found := search_tables(words)):
        raise Refused(
            f"No table has all of {quoted(' '.join(words))}. Try fewer words.",
            code="no-table-matches",
            words=list(words),
        )
    if form == "table":  # descriptions are too long for a terminal
        show(
            Listing(
                ("table", "name", "content"),
                [(one.table, one.name, one.content) for one in found],
            ),
            form,
            output,
        )
    else:
        show(Listing(Listed._fields, found), form, output)

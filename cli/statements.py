"""Members' statements."""

from datetime import date
from pathlib import Path

import click

from .app import example, tontine
from .options import date_range, formats, the_ledger
from .output import destination


@tontine.command(epilog=example("statement M0042"))
@click.argument("member_id", metavar="MEMBER")
@date_range
@formats("json")
def statement(member_id: str, first: date | None, last: date | None, form: str, output: Path | None) -> None:
    """Show one member's statement."""
    from ledger.listings.listing import to_json
    from ledger.statements import figures

    with destination(output) as out:
        print(to_json(figures.statement(the_ledger(), member_id, first, last), indent=2), file=out)

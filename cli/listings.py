"""Balances and movements."""

from datetime import date
from pathlib import Path

import click

from .app import example, tontine
from .options import at_close, date_range, formats, member, only, the_ledger
from .output import progress_bar, show


@tontine.command(epilog=example("balances --at 2024-12-31 --restated"))
@at_close
@click.option("--restated", is_flag=True, help="As now known, not as the books stood.")
@member
@formats()
def balances(
    at: date | None,
    restated: bool,
    member_id: str | None,
    form: str,
    output: Path | None,
) -> None:
    """List every member's balances."""
    from ledger.listings import accounts

    show(
        only(member_id, accounts.balances(the_ledger(), at, restated=restated)),
        form,
        output,
    )


@tontine.command(
    epilog=example("movements --member M0042 --from 2024-01-01 --format csv")
)
@member
@date_range
@formats()
def movements(
    member_id: str | None,
    first: date | None,
    last: date | None,
    form: str,
    output: Path | None,
) -> None:
    """List what each close did to each member.

    Amounts are signed by their effect on the member, so fees, forfeits and payments are negative.
    """
    from ledger.listings import accounts

    with progress_bar() as bar:
        show(
            accounts.movements(the_ledger(), member_id, first, last, progress=bar),
            form,
            output,
        )


@tontine.command(epilog=example("closes --format csv"))
@formats()
def closes(form: str, output: Path | None) -> None:
    """List the pool's totals, close by close."""
    from ledger.listings import closes

    show(closes.closes(the_ledger()), form, output)


@tontine.command(epilog=example("owing"))
@at_close
@member
@formats()
def owing(
    at: date | None, member_id: str | None, form: str, output: Path | None
) -> None:
    """List who was overpaid, what they owe, and since when."""
    from ledger.listings import accounts

    show(only(member_id, accounts.owing(the_ledger(), at)), form, output)

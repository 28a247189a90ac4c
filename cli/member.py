"""What is held on one person."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from . import options
from .app import example, tontine
from .options import any_reason, formats, the_ledger, writes
from .output import destination, note_dry_run


@tontine.group(epilog=example("member show M0042"))
def member() -> None:
    """Show or erase what is held on one person."""


@member.command(epilog=example("member show M0042 --format json"))
@click.argument("member_id", metavar="ID")
@formats("text", "json")
def show(member_id: str, form: str, output: Path | None) -> None:
    """Show everything held on one member."""
    from ledger.listings.listing import to_json, write
    from ledger.operations.people import show_member

    person = show_member(the_ledger(), member_id)
    with destination(output) as out:
        if form == "json":
            print(to_json(asdict(person), indent=2), file=out)
            return
        for number, (title, table) in enumerate(person.tables().items()):
            print(f"\n{title}" if number else title, file=out)
            write(table, "table", out)


@member.command(epilog=example('member erase M0042 --reason "Retention period over"'))
@click.argument("member_id", metavar="ID")
@any_reason
@options.yes
@writes
def erase(member_id: str, reason: str | None, yes: bool, dry_run: bool) -> None:
    """Erase a settled member's personal data, for good."""
    from ledger.operations.people import erase_member

    if (
        sys.stdin.isatty()
        and not (yes or dry_run)
        and erase_member(the_ledger(), member_id, dry_run=True).records
    ):
        click.confirm("This cannot be undone. Erase?", abort=True, err=True)
    click.echo(erase_member(the_ledger(), member_id, reason=reason, dry_run=dry_run))
    note_dry_run(dry_run)

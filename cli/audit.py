"""Proving the history."""

from datetime import date
from pathlib import Path

import click

from ledger.wording import count

from .app import example, tontine
from .options import DATE, formats, member, the_ledger, writes
from .output import note_dry_run, progress_bar, show


@tontine.group(epilog=example("audit replay"))
def audit() -> None:
    """Prove the history, or read the log."""


@audit.command(epilog=example("audit replay --through 2024-12-31"))
@click.option(
    "--through", type=DATE, help="Replay the closes up to this date. The whole chain is always checked."
)
def replay(through: date | None) -> None:
    """Check the hash chain, and recompute every close.

    Each close is derived again from the facts known when it was made. Exit 1 names the first difference.
    """
    from ledger.audit import replays

    with progress_bar() as bar:
        replayed = replays.replay(the_ledger(), through, progress=bar)
    click.echo(replayed)


@audit.command(epilog=example("audit log --member M0042 --format jsonl"))
@member
@formats("table", "csv", "json", "jsonl")
def log(member_id: str | None, form: str, output: Path | None) -> None:
    """List the events, with each close's postings.

    The table leaves out each event's hash and payload; the other formats have them.
    """
    from ledger.audit.events import audit_log
    from ledger.listings.listing import Listing

    events = audit_log(the_ledger(), member_id)
    show(
        Listing(events.columns[:-2], (row[:-2] for row in events.rows)) if form == "table" else events,
        form,
        output,
    )


@audit.command(epilog=example("audit clear-caches"))
@writes
def clear_caches(dry_run: bool) -> None:
    """Delete the caches. No figure changes."""
    from ledger.audit import replays

    click.echo(f"{count(replays.clear_caches(the_ledger(), dry_run=dry_run), 'cache')} deleted.")
    note_dry_run(dry_run)

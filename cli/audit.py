"""Proving the history."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from ledger.wording import count

from .app import example, tontine
from .options import DATE, date_range, formats, member, the_ledger, writes
from .output import note_dry_run, progress_bar, show


@tontine.group(epilog=example("audit replay"))
def audit() -> None:
    """Prove the history, or read the log."""


@audit.command(epilog=example("audit replay --through 2024-12-31"))
@click.option(
    "--through",
    type=DATE,
    help="Replay the closes up to this date. The whole chain is always checked.",
)
def replay(through: date | None) -> None:
    """Check the hash chain, and recompute every close.

    Each close is derived again from the facts known when it was made. Exit 1 names the first difference.
    """
    from ledger.audit import replays

    with progress_bar() as bar:
        replayed = replays.replay(the_ledger(), through, progress=bar, workers=None)
    click.echo(replayed)


@audit.command(
    epilog=example(
        "audit log --member M0042 --format jsonl",
        "audit log --restatements --from 2025-01-01 --to 2025-12-31",
        "audit log --kind deaths --kind payment --operator ann",
    )
)
@member
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    metavar="KIND",
    help="Only this kind of event or movement. Repeatable.",
)
@date_range
@click.option(
    "--recorded-from",
    type=DATE,
    help="Only what was recorded on or after this day (UTC).",
)
@click.option(
    "--recorded-to",
    type=DATE,
    help="Only what was recorded on or before this day (UTC).",
)
@click.option("--operator", metavar="NAME", help="Only what this operator recorded.")
@click.option(
    "--restatements",
    is_flag=True,
    help="Only what changed a closed period, or replaced a fact for a reason.",
)
@formats("table", "csv", "json", "jsonl", "xlsx")
def log(form: str, output: Path | None, **filters: Any) -> None:
    """List the events, with each close's postings.

    --from and --to go by the day on which an event takes effect. `was` and `now` show what changed in a
    fact that was superseded or retracted. The table leaves out each event's hash and payload; the other
    formats have them.
    """
    from ledger.audit.events import audit_log, without_proof

    with progress_bar() as bar:
        events = audit_log(the_ledger(), progress=bar, **filters)
        show(without_proof(events) if form == "table" else events, form, output)


@audit.command(epilog=example("audit clear-caches"))
@writes
def clear_caches(dry_run: bool) -> None:
    """Delete the caches. No figure changes."""
    from ledger.audit import replays

    click.echo(
        f"{count(replays.clear_caches(the_ledger(), dry_run=dry_run), 'cache')} deleted."
    )
    note_dry_run(dry_run)

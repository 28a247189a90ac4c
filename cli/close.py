"""The close, and what it is waiting for."""

from dataclasses import asdict
from datetime import date
from pathlib import Path

import click

from ledger.errors import Refused
from ledger.wording import count

from .app import example, tontine
from .options import DATE, formats, the_ledger, writes
from .output import destination, note, note_dry_run, progress_bar, warn


@tontine.command(epilog=example("status"))
@formats("text", "json")
def status(form: str, output: Path | None) -> None:
    """Say where the pool stands, and what to do next."""
    from ledger.listings.listing import to_json
    from ledger.operations import status

    found = status.status(the_ledger())
    with destination(output) as out:
        print(to_json(asdict(found), indent=2) if form == "json" else found, file=out)


@tontine.command(epilog=example("close --dry-run", "close --through 2025-03-31"))
@click.option(
    "--through", type=DATE, help="Make every close up to this date. Safe to repeat."
)
@click.option(
    "--accept-unusual",
    is_flag=True,
    help="Accept a fund that more than doubled or halved, or moved as in a split.",
)
@writes
def close(through: date | None, accept_unusual: bool, dry_run: bool) -> None:
    """Close the next period: returns, credits and payments."""
    from ledger.operations.close import close_next, closing
    from ledger.operations.close_warnings import Unsaid

    ledger, made, unsaid = the_ledger(), [], Unsaid()
    try:
        with progress_bar() as bar:
            if through:
                reports = closing(ledger, through, accept_unusual, dry_run, bar)
            else:
                reports = iter(
                    [
                        close_next(
                            ledger,
                            accept_unusual=accept_unusual,
                            dry_run=dry_run,
                            progress=bar,
                        )
                    ]
                )
            for report in reports:
                made.append(report.record.date)
                if len(made) > 1:
                    print()
                print(report, flush=True)
                warn(
                    warning.reworded(f"{report.record.date}: {warning}")
                    for warning in unsaid(report.warnings)
                )
    except (Refused, KeyboardInterrupt, BrokenPipeError):
        if made and not dry_run:
            note(
                f"Made before stopping, and standing: {count(len(made), 'close')}, from {made[0]} to {made[-1]}."
            )
        raise
    if not made:
        click.echo(f"Every close up to {through} is already made.")
    note_dry_run(dry_run)

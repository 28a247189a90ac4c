"""Paying members, and the payments that go wrong."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from .app import example, tontine
from .options import DATE, F, any_reason, close_date, formats, member, reason, stacked, the_ledger, writes
from .output import destination, note, note_dry_run, progress_bar, show, warn

_FILES = ("csv", "pain.001", "pain.001.001.03", "pain.001.001.09")


@tontine.command(
    epilog=example(
        "payments --close 2025-03-31", "payments --close 2025-03-31 --format pain.001 --output pay.xml"
    )
)
@close_date
@formats("table", "json", *_FILES)
@click.option("--date", "day", type=DATE, help="When the bank is to pay. Default: today.")
@click.option("--again", type=click.IntRange(1), metavar="N", help="Copy this close's Nth file.")
@writes
def payments(
    close: date | None, form: str, output: Path | None, day: date | None, again: int | None, dry_run: bool
) -> None:
    """List a close's payments, or issue them to the bank.

    table and json only show where each payment stands. csv and pain.001 (version 09, unless you name 03) issue a
    file of those that are ready, and record it. Asking again gives a copy, with the same references and a warning.
    """
    from ledger.payments import issue, payables

    if form not in _FILES:
        if day or again:
            raise click.UsageError(
                "--date and --again are for a file: add --format csv or --format pain.001."
            )
        listing = payables.payments(the_ledger(), close)
        show(payables.without_accounts(listing) if form == "table" else listing, form, output)
        return
    replaces = output and output.is_file() and not dry_run
    with destination(None if dry_run else output) as out, progress_bar() as bar:
        issued = issue.issue_payments(
            the_ledger(), form, out, close, day=day, again=again, dry_run=dry_run, progress=bar
        )
    note(str(issued))
    warn(issued.warnings)
    if replaces:
        warn(
            [
                f"{output} was written over. If it held a file that the bank never got, --again N makes that again."
            ]
        )
    note_dry_run(dry_run)


@tontine.group(epilog=example("payment due", "payment reissue KXQ-202503-I42"))
def payment() -> None:
    """Deal with withheld and returned payments."""


@payment.command(epilog=example("payment due --format csv"))
@formats()
def due(form: str, output: Path | None) -> None:
    """List the payments of every close that are still due."""
    from ledger.payments import payables

    show(payables.payments_due(the_ledger()), form, output)


@payment.command(epilog=example("payment holds"))
@formats()
def holds(form: str, output: Path | None) -> None:
    """List the members who are on hold."""
    from ledger.payments import holds

    show(holds.holds(the_ledger()), form, output)


def _which(command: F) -> F:
    return stacked(
        click.argument("references", nargs=-1, metavar="[REFERENCE]..."),
        member,
        click.option("--close", type=DATE, help="Only this close."),
    )(command)


def _settle(step: str, **given: Any) -> None:
    from ledger.payments.settlements import settle_payments

    if bool(given["references"]) == any(given.get(name) for name in ("member_id", "close", "through")):
        raise click.UsageError(
            "Give the payments' references, or else options that select them, such as --member."
        )
    settled = settle_payments(the_ledger(), step, **given)
    click.echo(settled)
    warn(settled.warnings)
    note_dry_run(given["dry_run"])


@payment.command(epilog=example('payment returned KXQ-202503-I42 --reason "Account closed"'))
@click.argument("references", nargs=-1, required=True, metavar="REFERENCE...")
@click.option("--date", "day", type=DATE, help="When the money came back. Default: today.")
@any_reason
@writes
def returned(**given: Any) -> None:
    """Record that the bank sent a payment back, or never made it.

    It is then due again. A file's reference stands for every payment in it.
    """
    _settle("returned", **given)


@payment.command(epilog=example("payment reissue KXQ-202503-I42", "payment reissue --member M0042"))
@_which
@any_reason
@writes
def reissue(**given: Any) -> None:
    """Give a withheld or returned payment a new reference.

    It goes in the next file that `tontine payments` issues for its close.
    """
    _settle("reissued", **given)


@payment.command(epilog=example('payment cancel --member M0042 --reason "Died before it was due"'))
@_which
@any_reason
@writes
def cancel(**given: Any) -> None:
    """Cancel a payment that is due, which records a repayment.

    The next close gives the money back to the member's account, or to the estate. It cannot be undone.
    --member and --close take only payments that are withheld or returned.
    """
    _settle("cancelled", **given)


@payment.command(
    epilog=example('payment paid KXQ-202503-E17 --reason "Cheque 1042"', "payment paid --through 2024-12-31")
)
@_which
@click.option("--through", type=DATE, help="Every close up to this date.")
@click.option("--date", "day", type=DATE, help="When the money left. Default: today.")
@any_reason
@writes
def paid(**given: Any) -> None:
    """Record a payment made without a file, as by cheque."""
    _settle("paid", **given)


@tontine.command(epilog=example('hold M0042 --reason "Post returned unopened"'))
@click.argument("member_id", metavar="MEMBER")
@reason
@writes
def hold(member_id: str, reason: str, dry_run: bool) -> None:
    """Withhold a member's payments until released."""
    from ledger.payments import holds

    click.echo(done := holds.hold(the_ledger(), member_id, reason=reason, dry_run=dry_run))
    warn(done.warnings)
    note_dry_run(dry_run)


@tontine.command(epilog=example("release M0042"))
@click.argument("member_id", metavar="MEMBER")
@any_reason
@writes
def release(member_id: str, reason: str | None, dry_run: bool) -> None:
    """Take a member off hold."""
    from ledger.payments import holds

    click.echo(done := holds.release(the_ledger(), member_id, reason=reason, dry_run=dry_run))
    warn(done.warnings)
    note_dry_run(dry_run)

"""Paying members, and the payments that go wrong."""

import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ledger.errors import Notice

from .app import example, tontine
from .options import (
    DATE,
    F,
    any_reason,
    close_date,
    dates_of,
    dates_or_year,
    formats,
    member,
    member_argument,
    only,
    output,
    reason,
    stacked,
    the_ledger,
    writes,
    yes,
)
from .output import destination, note, note_dry_run, progress_bar, show, warn

_LISTINGS = ("table", "json", "xlsx")


class _Formats(click.Choice):  # type: ignore[type-arg]
    """The formats of payment file, which are looked for only when they are needed."""

    def __init__(self, *first: str) -> None:
        self._first, self.case_sensitive = first, True

    @property
    def choices(self) -> Sequence[str]:  # type: ignore[override]
        from ledger.payments.formats import formats

        return (*self._first, *sorted(formats()))


def say(done: Any, dry_run: bool) -> None:
    click.echo(done)
    warn(getattr(done, "warnings", ()))
    note_dry_run(dry_run)


@tontine.command(
    epilog=example(
        "pay --format bacs --output pay.txt",
        "pay --output pay-2025-04.txt --date 2025-04-02",
        "pay --format bacs --output pay.txt --again KXQ-202503-F1",
    )
)
@click.option(
    "--format",
    "form",
    type=_Formats(),
    help="Default, with --output: that of the last file.",
)
@output
@click.option(
    "--date",
    "day",
    type=DATE,
    help="When members are paid. Default: the first day allowed.",
)
@click.option(
    "--close",
    "closes",
    type=DATE,
    multiple=True,
    help="Only this close; may be repeated.",
)
@click.option("--again", metavar="FILE_REFERENCE", help="Copy a file that was issued.")
@click.option(
    "--test", is_flag=True, help="Make a test file for a new bank. It pays no member."
)
@click.option(
    "--no-file-sent-since",
    "no_file_since",
    is_flag=True,
    help="In a restored ledger: no file was sent since its backup, or what it held is marked paid.",
)
@yes
@writes
def pay(
    form: str | None,
    output: Path | None,
    test: bool,
    yes: bool,
    dry_run: bool,
    **given: Any,
) -> None:
    """Issue a file of every payment that is ready.

    From then on its payments count as paid. It is refused while an earlier close has had no file and nothing
    marked paid, so that history is never paid again. A run that passes a format's limit makes several files.
    """
    from ledger.payments.pay import pay
    from ledger.payments.trial_file import trial_file
    from ledger.payments.usual_format import last_format

    if sum(map(bool, (given["closes"], given["again"], test))) > 1:
        raise click.UsageError("Give only one of --close, --again and --test.")

    to_file = output is not None and str(output) != "-"
    # A bare `pay` must not issue the month's payments to the screen.
    if (
        form is None
        and (to_file or dry_run)
        and not (given["again"] or test)
        and (form := last_format(the_ledger()))
    ):
        note(f"The format is {form}, as it was for the last file.")
    if form is None:
        raise click.UsageError(
            f"Give --format, one of {', '.join(_Formats().choices)}. After the first file, --output FILE is enough."
        )

    def confirm(warnings: list[Notice]) -> None:
        warn(warnings)
        if sys.stdin.isatty() and not (yes or dry_run):
            click.confirm("Issue it for that day?", abort=True, err=True)

    out = output if output and to_file and not dry_run else sys.stdout
    with progress_bar() as bar:
        done = (
            trial_file(the_ledger(), form, out, day=given["day"], dry_run=dry_run)
            if test
            else pay(
                the_ledger(),
                form,
                out,
                confirm=confirm,
                dry_run=dry_run,
                progress=bar,
                workers=None,
                **given,
            )
        )
    note(str(done))
    warn(done.warnings)
    note_dry_run(dry_run)


@tontine.command(
    epilog=example(
        "payments --close 2025-03-31", "payments --close 2025-03-31 --format json"
    )
)
@close_date
@member
@click.option(
    "--format",
    "form",
    type=_Formats(*_LISTINGS),
    default=_LISTINGS[0],
    show_default=True,
)
@output
@click.option(
    "--date", "day", type=DATE, help="When the bank is to pay. Default: today."
)
@click.option(
    "--again", type=click.IntRange(1), metavar="N", help="Copy this close's Nth file."
)
@writes
def payments(
    close: date | None,
    member_id: str | None,
    form: str,
    output: Path | None,
    day: date | None,
    again: int | None,
    dry_run: bool,
) -> None:
    """List a close's payments, or issue them to the bank.

    table, json and xlsx only show where each payment stands. Every other format, csv too, issues a file of the close's
    payments that are ready, and records it. Asking again gives a copy, with the same references and a warning.
    `tontine pay` issues those of every close at once.
    """
    from ledger.advice.payments import MAKE_AGAIN
    from ledger.payments import issue, payables

    unasked = (
        click.get_current_context().get_parameter_source("form")
        is ParameterSource.DEFAULT
    )
    if unasked and output and output.suffix.lower() == ".xlsx":
        form = "xlsx"  # text under that name would not open
    if form in _LISTINGS:
        if day or again:
            raise click.UsageError(
                "--date and --again are for a file: add --format csv or --format pain.001."
            )
        listing = only(member_id, payables.payments(the_ledger(), close))
        show(
            payables.without_accounts(listing) if form != "json" else listing,
            form,
            output,
        )
        if (
            output
            and form == "table"
            and (ending := output.suffix.lower()[1:]) in ("csv", "json")
        ):
            note(
                f"{output} is in the table format. Add --format {ending} if you meant that one."
            )
        return
    if member_id is not None:
        raise click.UsageError(
            f"--member is for a listing, and --format {form} issues a file of everyone's payments."
        )
    replaces = output and output.is_file() and not dry_run
    with destination(None if dry_run else output) as out, progress_bar() as bar:
        issued = issue.issue_payments(
            the_ledger(),
            form,
            out,
            close,
            day=day,
            again=again,
            dry_run=dry_run,
            progress=bar,
            workers=None,
        )
    note(str(issued))
    warn(issued.warnings)
    if replaces:
        warn(
            [
                Notice(
                    f"{output} was written over. {MAKE_AGAIN}",
                    code="payment-file-replaced",
                    file=str(output),
                )
            ]
        )
    note_dry_run(dry_run)


@tontine.group(epilog=example("payment due", "payment reissue KXQ-202503-I42"))
def payment() -> None:
    """Look payments up, and deal with those that go wrong."""


@payment.command(epilog=example("payment due --format csv"))
@member
@formats()
def due(member_id: str | None, form: str, output: Path | None) -> None:
    """List the payments of every close that are still due."""
    from ledger.payments import payables

    show(only(member_id, payables.payments_due(the_ledger())), form, output)


@payment.command(epilog=example("payment holds"))
@formats()
def holds(form: str, output: Path | None) -> None:
    """List the members who are on hold."""
    from ledger.payments import holds

    show(holds.holds(the_ledger()), form, output)


@payment.command(epilog=example("payment files"))
@formats()
def files(form: str, output: Path | None) -> None:
    """List the payment files that have been issued."""
    from ledger.payments.pay import payment_files

    show(payment_files(the_ledger()), form, output)


@payment.command(epilog=example("payment summary --year 2025 --format csv"))
@dates_or_year
@member
@formats()
def summary(
    first: date | None,
    last: date | None,
    year: int | None,
    member_id: str | None,
    form: str,
    output: Path | None,
) -> None:
    """List each person's gross, deductions and net, for tax forms.

    It goes by the day of payment. A spouse, and each payee of an estate, has a row of their own.
    """
    from ledger.payments.tax import payment_summary

    first, last = dates_of(first, last, year)
    show(found := payment_summary(the_ledger(), first, last, member_id), form, output)
    warn(found.warnings)


@payment.command(epilog=example("payment reclaimable"))
@formats()
def reclaimable(form: str, output: Path | None) -> None:
    """List what was deducted from payments made after a death.

    An estate is asked only for the net. The rest is reclaimed under its label.
    """
    from ledger.payments.tax import overpayments

    show(overpayments(the_ledger()), form, output)


@payment.command(epilog=example("payment reclaim M0042"))
@member_argument()
@any_reason
@writes
def reclaim(**given: Any) -> None:
    """Take back the deductions from payments made after a death.

    They come off what the pool has to remit, and the next close credits them to the estate.
    """
    from ledger.payments.tax import reclaim_deductions

    say(reclaim_deductions(the_ledger(), **given), given["dry_run"])


def _which(command: F) -> F:
    return stacked(
        click.argument("references", nargs=-1, metavar="[REFERENCE]..."),
        member,
        click.option("--close", type=DATE, help="Only this close."),
    )(command)


def _check_named(given: dict[str, Any]) -> None:
    if bool(given["references"]) == any(
        given.get(name) for name in ("member_id", "close", "through")
    ):
        raise click.UsageError(
            "Give the payments' references, or else options that select them, such as --member."
        )


def _settle(step: str, **given: Any) -> None:
    from ledger.payments.settlements import settle_payments

    _check_named(given)
    say(settle_payments(the_ledger(), step, **given), given["dry_run"])


@payment.command(
    epilog=example('payment returned KXQ-202503-I42 --reason "Account closed"')
)
@click.argument("references", nargs=-1, required=True, metavar="REFERENCE...")
@click.option(
    "--date", "day", type=DATE, help="When the money came back. Default: today."
)
@click.option(
    "--account-closed", is_flag=True, help="Send nothing more to that account."
)
@any_reason
@writes
def returned(**given: Any) -> None:
    """Record that the bank sent a payment back, or never made it.

    It is then due again. A file's reference stands for every payment in it.
    """
    _settle("returned", **given)


@payment.command(
    epilog=example("payment reissue KXQ-202503-I42", "payment reissue --member M0042")
)
@_which
@any_reason
@writes
def reissue(**given: Any) -> None:
    """Give a withheld or returned payment a new reference.

    It goes in the next file that `tontine pay` issues.
    """
    _settle("reissued", **given)


@payment.command(
    epilog=example(
        'payment cancel KXQ-202503-L42 --reason "The member changed their mind"'
    )
)
@_which
@any_reason
@writes
def cancel(**given: Any) -> None:
    """Cancel a payment that is due, so that it was never paid.

    The next close puts the money back in the account that it came from. It cannot be undone.
    --member and --close take only payments that are withheld or returned.
    """
    _settle("cancelled", **given)


@payment.command(
    epilog=example(
        'payment paid KXQ-202503-E17 --reason "Cheque 1042"',
        "payment paid --through 2024-12-31",
        "payment paid --close 2025-01-31 --elsewhere",
    )
)
@_which
@click.option(
    "--through", type=DATE, help="Every close up to this date that has had no file."
)
@click.option(
    "--elsewhere", is_flag=True, help="Another system paid them, as in a parallel run."
)
@click.option(
    "--except",
    "but",
    multiple=True,
    metavar="MEMBER",
    help="Leave this member's due, or one REFERENCE; may be repeated.",
)
@click.option(
    "--date",
    "day",
    type=DATE,
    help="When the money left. Default: today; with --elsewhere, the close.",
)
@any_reason
@writes
def paid(**given: Any) -> None:
    """Record a payment made without a file, as by cheque."""
    _settle("paid", **given)


@payment.command(
    "set-off",
    epilog=example(
        "payment set-off --member M0042", "payment set-off KXQ-202503-I42 --most 50"
    ),
)
@click.argument("references", nargs=-1, metavar="[REFERENCE]...")
@member
@click.option(
    "--most", metavar="AMOUNT", help="Keep back no more than this of each payment."
)
@any_reason
@writes
def set_off(**given: Any) -> None:
    """Keep back an unsent payment against what the member owes.

    The rest of it is paid as usual.
    """
    from ledger.payments.debts import set_off

    _check_named(given)
    say(set_off(the_ledger(), **given), given["dry_run"])


@payment.command(
    epilog=example('payment reopen M0042 --reason "The bank had the wrong code"')
)
@member_argument()
@reason
@writes
def reopen(member_id: str, reason: str, dry_run: bool) -> None:
    """Pay again to an account that the bank said was closed."""
    from ledger.payments.closed_accounts import reopen_account

    reopened = reopen_account(the_ledger(), member_id, reason=reason, dry_run=dry_run)
    say(
        "Payments may go to it again."
        if reopened
        else "Nothing new: no account of theirs is closed.",
        dry_run,
    )


@tontine.command(
    "proof-of-life", epilog=example("proof-of-life", "proof-of-life --all --format csv")
)
@click.option(
    "--all", "everyone", is_flag=True, help="Include those who need not be asked yet."
)
@formats()
def proof_of_life(everyone: bool, form: str, output: Path | None) -> None:
    """List who is due to show that they are alive.

    `tontine letters proof-of-life` asks them, and `tontine record sign-of-life` takes an answer.
    """
    from ledger.payments.proof_of_life import proof_of_life

    show(proof_of_life(the_ledger(), everyone=everyone), form, output)


@tontine.command(epilog=example('hold M0042 --reason "Post returned unopened"'))
@member_argument()
@reason
@writes
def hold(member_id: str, reason: str, dry_run: bool) -> None:
    """Withhold a member's payments until released."""
    from ledger.payments import holds

    say(holds.hold(the_ledger(), member_id, reason=reason, dry_run=dry_run), dry_run)


@tontine.command(epilog=example("release M0042"))
@member_argument()
@any_reason
@writes
def release(member_id: str, reason: str | None, dry_run: bool) -> None:
    """Take a member off hold."""
    from ledger.payments import holds

    say(holds.release(the_ledger(), member_id, reason=reason, dry_run=dry_run), dry_run)

"""Money that went the wrong way: claims, small debts and refunds."""

from pathlib import Path
from typing import Any

import click

from .app import example, tontine
from .options import DATE, any_reason, formats, reason, the_ledger, writes
from .output import say, show


@tontine.group(
    epilog=example("claim list", "claim recover KXQ-202503-E17 --amount 5000")
)
def claim() -> None:
    """Get back estate payments made on a mistaken death."""


@claim.command("list", epilog=example("claim list --all"))
@click.option("--all", "settled", is_flag=True, help="Include those that are settled.")
@formats()
def list_claims(settled: bool, form: str, output: Path | None) -> None:
    """List the claims that are open."""
    from ledger.payments.recovery import list_claims

    show(list_claims(the_ledger(), settled=settled), form, output)


@claim.command(
    epilog=example("claim recover KXQ-202503-E17 --amount 5000 --date 2025-06-12")
)
@click.argument("reference")
@click.option("--amount", required=True, metavar="AMOUNT", help="What was received.")
@click.option(
    "--date", "day", type=DATE, help="When it reached the bank. Default: today."
)
@click.option(
    "--bank-reference",
    metavar="TEXT",
    help="What the bank statement shows, if not the payment's reference.",
)
@any_reason
@writes
def recover(**given: Any) -> None:
    """Record money received of a claim, even one written off."""
    from ledger.payments.recovery import recover_claim

    say(recover_claim(the_ledger(), **given), given["dry_run"])


@claim.command(
    "write-off",
    epilog=example('claim write-off KXQ-202503-E17 --reason "Cannot be traced"'),
)
@click.argument("reference")
@click.option("--amount", metavar="AMOUNT", help="Default: all that is open.")
@reason
@writes
def write_off_claim(**given: Any) -> None:
    """Give up a claim, at the cost of the corrections account."""
    from ledger.payments.recovery import write_off_claim

    say(write_off_claim(the_ledger(), **given), given["dry_run"])


@tontine.command(
    "write-off", epilog=example('write-off --up-to 5.00 --reason "Not worth a letter"')
)
@click.option(
    "--up-to", required=True, metavar="AMOUNT", help="The largest debt to take."
)
@reason
@writes
def write_off(**given: Any) -> None:
    """Write off every small debt at once.

    A larger debt is left whole. `tontine record write-off` takes one member's.
    """
    from ledger.payments.debts import write_off_debts

    say(write_off_debts(the_ledger(), **given), given["dry_run"])


@tontine.command(epilog=example('refund IN-1005 --reason "Paid in twice"'))
@click.argument("reference", required=False)
@click.option(
    "--fact",
    "fact_id",
    type=int,
    metavar="FACT_ID",
    help="Name the contribution by its fact ID instead.",
)
@click.option(
    "--override",
    is_flag=True,
    help="Even if the member is committed or dead. The trustees are told.",
)
@reason
@writes
def refund(**given: Any) -> None:
    """Pay back a contribution that was made by mistake.

    It is retracted, and paid back in the next file, less anything that this leaves owing.
    """
    from ledger.operations.refunds import refund

    if (given["reference"] is None) == (given["fact_id"] is None):
        raise click.UsageError("Give the contribution's reference, or else --fact.")
    say(refund(the_ledger(), **given), given["dry_run"])

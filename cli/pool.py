"""Setting a pool up, and changing its terms."""

import shlex
import sys
import textwrap
from datetime import date
from pathlib import Path

import click

from ledger.errors import Refused
from ledger.intake.starters import COUNTRIES, POOL_KINDS, starter

from .app import example, tontine
from .options import DATE, FILE, output, the_ledger, writes, yes
from .output import destination, note, note_dry_run, show, warn


@tontine.command(epilog=example("init pool.toml"))
@click.argument("pool_file", type=FILE, metavar="POOL.toml")
@writes
def init(pool_file: Path, dry_run: bool) -> None:
    """Create a ledger from a pool file.

    --dry-run says in plain words what the file means, with a sample member's income.
    """
    from ledger.intake.basis_checks import basis_warnings
    from ledger.operations import new_ledger

    ledger = the_ledger()
    pool, new = new_ledger.init(ledger, pool_file, dry_run=dry_run)
    click.echo(
        f"{ledger.name} {'now' if new else 'already'} holds {pool.name}: {pool.rule}, {pool.frequency}, "
        f"in {pool.currency}, opening on {pool.start}."
    )
    if dry_run:
        from ledger.operations.plain_terms import meaning, sample_incomes

        heading, incomes = sample_incomes(pool)
        lines = [
            textwrap.fill(line, 100, initial_indent="- ", subsequent_indent="  ")
            for line in meaning(pool)
        ]
        click.echo("\n".join(["", *lines, "", heading]))
        show(incomes, "table", None)
    warn(basis_warnings(pool.basis))
    note_dry_run(dry_run)


@tontine.command(
    "pool-file", epilog=example("pool-file annuity --country canada --output pool.toml")
)
@click.argument("kind", type=click.Choice(POOL_KINDS))
@click.option(
    "--country",
    type=click.Choice(list(COUNTRIES)),
    required=True,
    help="For its currency, tables and bank.",
)
@output
def write_pool_file(kind: str, country: str, output: Path | None) -> None:
    """Write a commented pool file to start from.

    \b
    tontine  members choose their funds, and all their money is at stake
    bequest  the same, but a part is kept for their heirs
    annuity  one fund, and all pensions move by one figure each year
    """
    if output and output.is_file():
        raise Refused(
            f"{output} is already there. Choose another name.",
            code="file-exists",
            file=str(output),
        )
    with destination(output) as out:
        out.write(starter(kind, country, date.today()))
    if output:
        note(
            f"Wrote {output}. Edit it, then see what it means: tontine init {shlex.quote(str(output))} --dry-run"
        )


@tontine.command(epilog=example("amend pool.toml --from 2025-06-30 --dry-run"))
@click.argument("pool_file", type=FILE, metavar="POOL.toml")
@click.option(
    "--from",
    "start",
    type=DATE,
    required=True,
    help="It governs from the first close on or after this.",
)
@yes
@writes
def amend(pool_file: Path, start: date, yes: bool, dry_run: bool) -> None:
    """Change the basis, terms, funds or mixes.

    Shows each change, and what it does to incomes by age, before it is recorded.
    """
    from ledger.operations import amendments

    ask = sys.stdin.isatty() and not yes and not dry_run
    proposal = amendments.propose(pool_file, start)
    amendment = amendments.adopt(the_ledger(), proposal, dry_run=dry_run or ask)
    if not amendment.changes:
        click.echo(
            f"These terms are already in force at the close of {amendment.close}."
        )
        return
    click.echo(f"From the close of {amendment.close}:")
    click.echo(
        "\n".join(
            f"  {key}: {old} -> {new}" for key, (old, new) in amendment.changes.items()
        )
    )
    if amendment.effects.rows:
        click.echo("\nLevel income a year, as a part of a pure tontine account:")
        show(amendment.effects, "table", None)
    warn(amendment.warnings)
    if ask:
        click.confirm("Record this amendment?", abort=True, err=True)
        amendments.adopt(the_ledger(), proposal, shown=amendment)
    note_dry_run(dry_run)
    if not dry_run:
        note("Recorded.")

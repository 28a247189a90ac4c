"""Setting a pool up, and changing its terms."""

import shlex
import sys
from datetime import date
from pathlib import Path

import click

from .app import example, tontine
from .options import DATE, FILE, FOLDER, RULE, the_ledger, writes, yes
from .output import note, note_dry_run, show, warn


@tontine.command(epilog=example("init pool.toml"))
@click.argument("pool_file", type=FILE, metavar="POOL.toml")
@writes
def init(pool_file: Path, dry_run: bool) -> None:
    """Create a ledger from a pool file."""
    from ledger.intake.basis_checks import basis_warnings
    from ledger.operations import new_ledger

    ledger = the_ledger()
    pool, new = new_ledger.init(ledger, pool_file, dry_run=dry_run)
    click.echo(
        f"{ledger.name} {'now' if new else 'already'} holds {pool.name}: {pool.rule}, {pool.frequency}, "
        f"in {pool.currency}, opening on {pool.start}."
    )
    warn(basis_warnings(pool.basis))
    note_dry_run(dry_run)


@tontine.command("example", epilog=example("example trial --members 500 --rule gsa"))
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option("--members", type=click.IntRange(1, 10**7), default=200, show_default=True)
@click.option("--years", type=click.IntRange(1, 100), default=5, show_default=True)
@click.option("--start", type=DATE, help="The opening close. Default: so that the pool ends last December.")
@click.option("--rule", type=RULE, default="dgn", show_default=True)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
def example_pool(folder: Path, members: int, years: int, start: date | None, rule: str, seed: int) -> None:
    """Write the files of a made-up pool, to try things on."""
    from ledger.operations.example import write_example

    end = write_example(folder, members, years, start, rule, seed)
    kinds = ("members", "contributions", "withdrawals", "deaths", "prices")
    steps = ["init pool.toml", *(f"import {kind} {kind}.csv" for kind in kinds), f"close --through {end}"]
    click.echo(f"Wrote a pool of {members:,} made-up members. To run it:\n  cd {shlex.quote(str(folder))}")
    click.echo("\n".join(f"  tontine {step}" for step in steps))


@tontine.command(epilog=example("amend pool.toml --from 2025-06-30 --dry-run"))
@click.argument("pool_file", type=FILE, metavar="POOL.toml")
@click.option(
    "--from", "start", type=DATE, required=True, help="It governs from the first close on or after this."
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
        click.echo(f"These terms are already in force at the close of {amendment.close}.")
        return
    click.echo(f"From the close of {amendment.close}:")
    click.echo("\n".join(f"  {key}: {old} -> {new}" for key, (old, new) in amendment.changes.items()))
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

"""Illustrations, pool risk and experience."""

from pathlib import Path
from typing import Any

import click

from .analyses import PATHS, SEED, report_formats, show_report, usage
from .app import example, tontine
from .options import RATE, RULE, SOURCE, at_close, date_range, table_choice, the_ledger
from .output import progress_bar


@tontine.command(epilog=example("illustrate --age 70 --amount 100000 --table soa:2386 --interest 2%"))
@click.option("--age", type=click.IntRange(0, 150), required=True, help="In whole years.")
@click.option("--amount", required=True, help="The sum paid in.")
@click.option(
    "--table", type=SOURCE, required=True, metavar="TABLE", help="The mortality table: soa:ID, or a file."
)
@click.option("--interest", type=RATE, required=True, help="The assumed return a year, net of fees.")
@click.option(
    "--frequency", type=click.Choice(("annual", "quarterly", "monthly")), default="annual", show_default=True
)
@click.option("--rule", type=RULE, default="dgn", show_default=True, help="The tontines' sharing rule.")
@click.option(
    "--age-rating", type=int, default=0, metavar="YEARS", help="Added to the age, to look up the table."
)
@click.option(
    "--tontine-share", type=RATE, default="80%", show_default=True, help="Of the tontine with bequest."
)
@click.option("--annuity-interest", type=RATE, help="What the annuity is priced at. Default: --interest.")
@click.option(
    "--drawdown", metavar="AMOUNT", help="Drawn a year. Default: the tontine with bequest's income."
)
@click.option("--currency", default="GBP", show_default=True, metavar="CODE")
@table_choice
@report_formats
def illustrate(form: str, output: Path | None, **given: Any) -> None:
    """Compare two tontines, a life annuity and drawdown.

    Gives each one's income a year, the age at which its money runs out, and what heirs get. Needs no ledger.
    """
    from ledger.actuarial import personal_tools

    with usage():
        report = personal_tools.illustrate(**given)
    show_report(report, form, output)


@tontine.command(
    epilog=example("risk --alpha 90% --beta 90%", "risk --add 70F:250000", "risk --by member --format csv")
)
@click.option(
    "--alpha",
    type=RATE,
    default="90%",
    show_default=True,
    help="The lowest stable income, as a part of today's.",
)
@click.option("--beta", type=RATE, default="90%", show_default=True, help="The chance of staying above it.")
@click.option(
    "--add", metavar="AGE[M|F][:AMOUNT]", help="Try a joiner, and find the most that they could bring."
)
@click.option(
    "--by",
    type=click.Choice(("age", "member")),
    default="age",
    show_default=True,
    help="What to list in full.",
)
@at_close
@click.option(
    "--paths", type=PATHS, default=1000, show_default=True, help="Simulated, where members differ in age."
)
@click.option("--seed", type=SEED, default=0, show_default=True)
@report_formats
def risk(form: str, output: Path | None, **given: Any) -> None:
    """Show whether the pool is large and even enough.

    Gives heterogeneity by age, the years of stable income, the members who dominate, and who can expect to gain
    or lose under each sharing rule.
    """
    from ledger.actuarial import pool_tools

    with usage(), progress_bar() as progress:
        report = pool_tools.risk(the_ledger(), progress=progress, **given)
    show_report(report, form, output)


@tontine.command(epilog=example("experience", "experience --from 2022-01-01 --output experience.html"))
@date_range
@click.option(
    "--band", type=click.IntRange(1, 50), default=5, show_default=True, help="Years in an age band."
)
@report_formats
def experience(form: str, output: Path | None, **given: Any) -> None:
    """Compare actual with expected deaths.

    By lives and by amounts, and by age, sex and year, with 95% intervals and the basis's `scale` that they suggest.
    """
    from ledger.actuarial import pool_tools

    show_report(pool_tools.experience(the_ledger(), **given), form, output)

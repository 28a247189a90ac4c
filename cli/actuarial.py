"""Illustrations, pool risk and experience."""

from pathlib import Path
from typing import Any

import click

from .analyses import PATHS, SEED, report_formats, returns_file, show_report, usage
from .app import example, tontine
from .options import (
    DATE,
    FILE,
    RATE,
    RULE,
    SOURCE,
    at_close,
    date_range,
    stacked,
    table_choice,
    the_ledger,
)
from .output import progress_bar

_SEX = click.Choice(("M", "F"), case_sensitive=False)
_covers = stacked(
    click.option(
        "--spouse-age",
        type=int,
        metavar="YEARS",
        help="Adds a spouse, with --spouse-share.",
    ),
    click.option("--spouse-sex", type=_SEX, metavar="M|F"),
    click.option(
        "--spouse-share",
        type=RATE,
        help="The part of the income that a spouse alone would draw.",
    ),
    click.option(
        "--guarantee-years",
        type=int,
        metavar="YEARS",
        help="Income is paid this long, whoever lives.",
    ),
    click.option(
        "--money-back",
        is_flag=True,
        help="Heirs get back what was paid in and not yet paid out.",
    ),
)


@tontine.command(
    epilog=example(
        "illustrate --age 70 --amount 100000 --table soa:2386 --interest 2%",
        "illustrate --age 70 --amount 100000 --table soa:2386 --interest 2% --guarantee-years 10",
    )
)
@click.option(
    "--age", type=click.IntRange(0, 150), required=True, help="In whole years."
)
@click.option("--amount", required=True, help="The sum paid in.")
@click.option(
    "--table",
    type=SOURCE,
    required=True,
    metavar="TABLE",
    help="The mortality table: soa:ID, or a file.",
)
@click.option(
    "--interest",
    type=RATE,
    required=True,
    help="The assumed return a year, net of fees.",
)
@click.option(
    "--frequency",
    type=click.Choice(("annual", "quarterly", "monthly")),
    default="annual",
    show_default=True,
)
@click.option(
    "--rule",
    type=RULE,
    default="dgn",
    show_default=True,
    help="The tontines' sharing rule.",
)
@click.option(
    "--age-rating",
    type=int,
    default=0,
    metavar="YEARS",
    help="Added to each age, to look up the table.",
)
@click.option(
    "--tontine-share",
    type=RATE,
    default="80%",
    show_default=True,
    help="Of the tontine with bequest.",
)
@click.option(
    "--annuity-interest",
    type=RATE,
    help="What the annuity is priced at. Default: --interest.",
)
@click.option(
    "--drawdown",
    metavar="AMOUNT",
    help="Drawn a year. Default: the tontine with bequest's income.",
)
@click.option("--currency", default="GBP", show_default=True, metavar="CODE")
@_covers
@click.option("--spouse-table", type=SOURCE, metavar="TABLE", help="Default: --table.")
@returns_file
@table_choice
@report_formats
def illustrate(form: str, output: Path | None, **given: Any) -> None:
    """Compare two tontines, a life annuity and drawdown.

    Gives each one's income a year, the age at which its money runs out, and what heirs get. With a spouse,
    a guarantee or money back, it also gives what each costs in income. Needs no ledger.
    """
    from ledger.actuarial import personal_tools

    with usage():
        report = personal_tools.illustrate(**given)
    show_report(report, form, output)


@tontine.command(
    epilog=example(
        "risk --alpha 90% --beta 90%",
        "risk --add 70F:250000",
        "risk --by member --format csv",
    )
)
@click.option(
    "--alpha",
    type=RATE,
    default="90%",
    show_default=True,
    help="The lowest stable income, as a part of today's.",
)
@click.option(
    "--beta",
    type=RATE,
    default="90%",
    show_default=True,
    help="The chance of staying above it.",
)
@click.option(
    "--add",
    metavar="AGE[M|F][:AMOUNT]",
    help="Try a joiner, and find the most that they could bring.",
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
    "--paths", type=PATHS, default=1000, show_default=True, help="Simulated futures."
)
@click.option("--seed", type=SEED, default=0, show_default=True)
@click.option(
    "--workers",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Processes to use. Default: one a core.",
)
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


@tontine.command(
    epilog=example(
        "experience", "experience --from 2022-01-01 --output experience.html"
    )
)
@date_range
@click.option(
    "--band",
    type=click.IntRange(1, 50),
    default=5,
    show_default=True,
    help="Years in an age band.",
)
@report_formats
def experience(form: str, output: Path | None, **given: Any) -> None:
    """Compare actual with expected deaths.

    By lives and by amounts, and by age, sex and year, with 95% intervals and the basis's `scale` that they suggest.
    """
    from ledger.actuarial import pool_tools

    show_report(pool_tools.experience(the_ledger(), **given), form, output)


@tontine.command(
    epilog=example(
        "quote --birth-date 1958-03-14 --sex F --amount 150000 --output quote.html",
        "quote --age 67 --sex M --amount 150000 --spouse-age 64 --spouse-sex F --spouse-share 60%",
    )
)
@click.option("--amount", required=True, help="The sum to be paid in.")
@click.option("--birth-date", type=DATE, help="Or give --age.")
@click.option("--age", type=int, metavar="YEARS", help="Exactly this old on joining.")
@click.option(
    "--sex", type=_SEX, metavar="M|F", help="Needed where the basis depends on it."
)
@click.option(
    "--age-rating",
    type=int,
    default=0,
    metavar="YEARS",
    help="Added to the age, for their health.",
)
@click.option("--name", help="For the top of the page.")
@click.option("--tontine-share", type=RATE, help="Default: the pool's.")
@click.option("--spouse-birth-date", type=DATE, help="Or give --spouse-age.")
@_covers
@click.option("--spouse-age-rating", type=int, default=0, metavar="YEARS")
@click.option(
    "--joins",
    type=DATE,
    help="When the money would arrive. Default: in time for the next close.",
)
@report_formats
def quote(form: str, output: Path | None, **given: Any) -> None:
    """Say what the pool would pay someone who joins.

    On the pool's own terms and basis, with what each cover costs. --output FILE.html is a page to hand to them.
    """
    from ledger.actuarial import personal_tools

    with usage():
        report = personal_tools.quote(the_ledger(), **given)
    show_report(report, form, output)


@tontine.command(
    "best-share",
    epilog=example(
        "best-share --age 65 --risk-aversion 5 --bequest-motive 3 --output share.html"
    ),
)
@click.option("--age", type=int, required=True, help="In whole years.")
@click.option(
    "--risk-aversion",
    type=float,
    required=True,
    help="Relative: 1 is log utility, and 5 is cautious.",
)
@click.option(
    "--bequest-motive",
    type=float,
    required=True,
    help="The weight of what heirs get, beside a year's spending.",
)
@click.option(
    "--table",
    type=SOURCE,
    metavar="TABLE",
    help="Default: the Standard Ultimate Life Table.",
)
@click.option(
    "--age-rating",
    type=int,
    default=0,
    metavar="YEARS",
    help="Added to the age, to look up the table.",
)
@click.option(
    "--interest", type=RATE, default="5%", show_default=True, help="What cash earns."
)
@click.option(
    "--discount",
    type=RATE,
    help="How much less each later year counts. Default: --interest.",
)
@click.option(
    "--mean",
    type=RATE,
    default="8.5%",
    show_default=True,
    help="What the risky asset earns.",
)
@click.option(
    "--volatility",
    type=RATE,
    default="20%",
    show_default=True,
    help="Of the risky asset.",
)
@table_choice
@report_formats
def best_share(form: str, output: Path | None, **given: Any) -> None:
    """Find the tontine share that suits a person.

    By the model of Bernhardt and Donnelly, whose rates are continuous. Needs no ledger.
    """
    from ledger.actuarial import personal_tools

    with usage():
        report = personal_tools.best_share(**given)
    show_report(report, form, output)


@tontine.command(
    "compare-rules",
    epilog=example("compare-rules", "compare-rules four.csv --by death --format csv"),
)
@click.argument("file", type=FILE, required=False)
@click.option(
    "--by",
    type=click.Choice(("member", "death")),
    default="member",
    show_default=True,
    help="What the CSV lists.",
)
@click.option("--currency", metavar="CODE", help="Of a file's amounts. Default: GBP.")
@at_close
@report_formats
def compare_rules(
    file: Path | None, form: str, output: Path | None, **given: Any
) -> None:
    """Set the sharing rules side by side, on a small pool.

    Gives who gets what at each death, and each member's mean and variance, under each rule and Sabin's
    least-variance plan. FILE has the columns member_id, force and amount; without it, the live pool is used.
    """
    from ledger.actuarial import pool_tools

    with usage():
        report = pool_tools.compare_rules(file or the_ledger(), **given)
    show_report(report, form, output)


@tontine.group(epilog=example("price minimum-credit --floor 80%"))
def price() -> None:
    """Price a guarantee."""


@price.command(
    "minimum-credit",
    epilog=example(
        "price minimum-credit --floor 80%",
        "price minimum-credit --floor 100% --members 100 --death-rate 3.5%",
    ),
)
@click.option(
    "--floor",
    type=RATE,
    required=True,
    help="The least credit, as a part of the expected one.",
)
@click.option(
    "--members", type=int, metavar="N", help="Like members, in place of the live pool."
)
@click.option(
    "--death-rate", type=RATE, help="Each one's chance of dying in the period."
)
@at_close
@click.option(
    "--paths", type=PATHS, help="Simulated, for the live pool. Default: 10,000 or more."
)
@click.option("--seed", type=SEED, default=0, show_default=True)
@report_formats
def minimum_credit(form: str, output: Path | None, **given: Any) -> None:
    """Give the fair premium for a minimum longevity credit.

    It is a part of the expected credit. With --members and --death-rate it needs no ledger.
    """
    from ledger.actuarial import pool_tools

    with usage(), progress_bar() as progress:
        report = pool_tools.price_minimum_credit(
            the_ledger(), progress=progress, **given
        )
    show_report(report, form, output)

"""Illustrations, pool risk and experience."""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .analyses import PATHS, SEED, checking, report_formats, show_report
from .app import example, tontine
from .options import RATE, RULE, SOURCE, at_close, date_range, table_choice, the_ledger

if TYPE_CHECKING:
    from ledger.currency import Currency


def _amount(text: str, money: "Currency", option: str) -> int:
    from ledger.currency import MAX_AMOUNT
    from ledger.intake.values import parse_amount

    try:
        amount = parse_amount(text, money)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint=option) from None
    if not 0 < amount <= MAX_AMOUNT:
        raise click.BadParameter(
            f"give an amount above 0, up to {money.grouped(MAX_AMOUNT)}.", param_hint=option
        )
    return amount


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
def illustrate(
    age: int,
    amount: str,
    table: str,
    interest: Decimal,
    frequency: str,
    rule: str,
    age_rating: int,
    tontine_share: Decimal,
    annuity_interest: Decimal | None,
    drawdown: str | None,
    currency: str,
    sex: str | None,
    year: int | None,
    sheet: str | None,
    part: str | None,
    form: str,
    output: Path | None,
) -> None:
    """Compare two tontines, a life annuity and drawdown.

    Gives each one's income a year, the age at which its money runs out, and what heirs get. Needs no ledger.
    """
    from ledger.actuarial import illustration
    from ledger.actuarial.illustration_report import illustration_report
    from ledger.intake.mortality.tables import TableChoice, read_table
    from ledger.intake.pool_file import read_currency
    from ledger.periods import MONTHS
    from ledger.terms import Basis

    try:
        money = read_currency(currency)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--currency") from None
    paid_in, rates = (
        _amount(amount, money, "--amount"),
        read_table(table, TableChoice(sex, year, sheet, part)),
    )
    with checking():
        basis = Basis(interest=interest, tables=(rates,), age_rating=age_rating)
    with checking(interest="--annuity-interest"):
        options = illustration.illustrate(
            basis,
            age,
            paid_in,
            months=MONTHS[frequency],
            rule=rule,
            tontine_share=tontine_share,
            annuity_interest=annuity_interest,
            drawdown=None if drawdown is None else _amount(drawdown, money, "--drawdown"),
        )
    report = illustration_report(
        options, basis, paid_in, money, tontine_share, annuity_interest, rule, frequency
    )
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
def risk(
    alpha: Decimal,
    beta: Decimal,
    add: str | None,
    by: str,
    at: date | None,
    paths: int,
    seed: int,
    form: str,
    output: Path | None,
) -> None:
    """Show whether the pool is large and even enough.

    Gives heterogeneity by age, the years of stable income, the members who dominate, and who can expect to gain
    or lose under each sharing rule.
    """
    from ledger.actuarial.risk import Joiner, pool_risk
    from ledger.actuarial.risk_report import risk_report
    from ledger.history.present import Present

    ledger, joiner = the_ledger(), None
    if add is not None:
        if not (given := re.fullmatch(r"([0-9]{1,3}):?([MF])?(?::(.+))?", add.strip().upper())):
            raise click.BadParameter("write the joiner like 70:250000, or 70F:250000.", param_hint="--add")
        with ledger.reading() as log:
            money = Present(log).money
        amount = _amount(given[3], money, "--add") if given[3] else None
        joiner = Joiner(int(given[1]), amount, given[2] == "F" if given[2] else None)
    found = pool_risk(ledger, at, alpha=float(alpha), beta=float(beta), joiner=joiner, paths=paths, seed=seed)
    show_report(risk_report(found, by), form, output)


@tontine.command(epilog=example("experience", "experience --from 2022-01-01 --output experience.html"))
@date_range
@click.option(
    "--band", type=click.IntRange(1, 50), default=5, show_default=True, help="Years in an age band."
)
@report_formats
def experience(first: date | None, last: date | None, band: int, form: str, output: Path | None) -> None:
    """Compare actual with expected deaths.

    By lives and by amounts, and by age, sex and year, with 95% intervals and the basis's `scale` that they suggest.
    """
    from ledger.actuarial import experience as deaths
    from ledger.actuarial.experience_report import experience_report

    show_report(experience_report(deaths.experience(the_ledger(), first, last, band=band)), form, output)

"""The actuary's tools for one person, as the command line and Python call them."""

from pathlib import Path

from ledger.actuarial import illustration
from ledger.actuarial.arguments import (
    Amount,
    Rate,
    amount_of,
    between,
    checking,
    currency_of,
    one_of,
    rate_of,
)
from ledger.actuarial.illustration_report import illustration_report
from ledger.actuarial.report import Report
from ledger.intake.mortality.tables import TableChoice, read_table
from ledger.periods import MONTHS
from ledger.sharing import RULES
from ledger.terms import Basis


def illustrate(
    age: int,
    amount: Amount,
    table: Path | str,
    interest: Rate,
    *,
    frequency: str = "annual",
    rule: str = "dgn",
    age_rating: int = 0,
    tontine_share: Rate = "80%",
    annuity_interest: Rate | None = None,
    drawdown: Amount | None = None,
    currency: str = "GBP",
    sex: str | None = None,
    year: int | None = None,
    sheet: str | None = None,
    part: str | None = None,
) -> Report:
    """What a sum buys: a row for each of two tontines, a life annuity and drawdown."""
    money = currency_of(currency)
    paid_in = amount_of(amount, money, "--amount")
    share = rate_of(tontine_share, "--tontine-share")
    priced_at = None if annuity_interest is None else rate_of(annuity_interest, "--annuity-interest")
    rates = read_table(str(table), TableChoice(sex, year, sheet, part))
    with checking():
        basis = Basis(interest=rate_of(interest, "--interest"), tables=(rates,), age_rating=age_rating)
    with checking(interest="--annuity-interest"):
        options = illustration.illustrate(
            basis,
            between(age, 0, 150, "--age"),
            paid_in,
            months=MONTHS[one_of(frequency, MONTHS, "--frequency")],
            rule=one_of(rule, RULES, "--rule"),
            tontine_share=share,
            annuity_interest=priced_at,
            drawdown=None if drawdown is None else amount_of(drawdown, money, "--drawdown"),
        )
    return illustration_report(options, basis, paid_in, money, share, priced_at, rule, frequency)

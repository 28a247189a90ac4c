"""An illustration, for reading."""

from decimal import Decimal

from ledger.actuarial.illustration import DRAWDOWN, WITH_BEQUEST, Option
from ledger.actuarial.report import Report, tables_of
from ledger.currency import Currency, percent
from ledger.listings.listing import Listing
from ledger.pages.charts import Chart, Ranking, Series
from ledger.sharing import RULES
from ledger.terms import Basis

_LAST_AGE = 100


def illustration_report(
    options: list[Option],
    basis: Basis,
    amount: int,
    money: Currency,
    share: Decimal,
    annuity_interest: Decimal | None,
    rule: str,
    frequency: str,
) -> Report:
    age, unit = min(options[0].heirs), 10**money.digits
    ages = [later for later in options[0].heirs if later <= max(_LAST_AGE, age + 10)]
    shown = [later for later in ages if later == age or later % 5 == 0]
    incomes = [(o.name, money.decimal(o.income), money.decimal(o.payment), o.runs_out_at) for o in options]
    heirs = [[money.decimal(option.heirs[later]) for later in shown] for option in options]
    columns = ("option", "income", "payment", "runs_out_at")
    annuity_rate = percent(basis.interest if annuity_interest is None else annuity_interest)
    notes = [
        f"The tontine with bequest keeps {percent(share)} at stake. The annuity is priced at {annuity_rate}, "
        "with no charges. Only the annuity's income is guaranteed: the others move with returns, "
        "and the tontines' with deaths too."
    ]
    if RULES[rule].credits_the_dead:
        notes.append(
            f"Under {rule}, heirs also get the longevity credit for the period of death, which is not shown: "
            "about the tontine account times the chance of dying in that period."
        )
    return Report(
        f"What {money.code} {money.grouped(amount)} buys at age {age}",
        f"On {tables_of(basis)}, at {percent(basis.interest)} a year, with {frequency} payments and the {rule} rule.",
        Listing(
            (*columns, *(f"heirs_at_{later}" for later in shown)),
            [(*row, *left) for row, left in zip(incomes, heirs, strict=True)],
        ),
        {
            "Income a year": Listing(columns, [(*row[:3], row[3] or "never") for row in incomes]),
            "What heirs get, by age at death": Listing(
                ("age", *(option.name for option in options)), list(zip(shown, *heirs, strict=True))
            ),
        },
        charts=[
            Ranking(
                "Income a year",
                f"In {money.code}, paid in advance.",
                [(option.name, option.income, money.grouped(option.income)) for option in options],
            ),
            Chart(
                "What heirs get",
                "By age at death. The pure tontine and the life annuity have no bequest.",
                list(map(str, ages)),
                lines=[
                    Series(option.name, [option.heirs[later] / unit for later in ages])
                    for option in options
                    if option.name in (WITH_BEQUEST, DRAWDOWN)
                ],
                x_title="Age",
                y_title=money.code,
            ),
        ],
        notes=notes,
    )

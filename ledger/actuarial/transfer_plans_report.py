"""The sharing rules side by side, for reading."""

from collections.abc import Sequence
from math import sqrt

from ledger.actuarial.report import Report
from ledger.actuarial.transfer_plans import LEAST_VARIANCE, Transfers
from ledger.currency import Currency
from ledger.listings.listing import Listing, Row
from ledger.pages.charts import Chart, Series
from ledger.wording import count

_MOST_SHOWN = 12  # members, for whom each death is laid out


def plans_report(
    plans: dict[str, Transfers], ids: Sequence[str], money: Currency, by: str
) -> Report:
    """`by` is "member" or "death": the table that the CSV holds."""
    unit = 10**money.digits
    by_member = Listing(
        ("rule", "member_id", "account", "force", "mean_gain", "variance", "credit_sd"),
        [
            row
            for name, plan in plans.items()
            for row in _members(name, plan, ids, money)
        ],
    )
    by_death = Listing(
        ("rule", "dies", "receives", "share", "credit"),
        [
            (
                name,
                ids[dying],
                ids[to],
                round(credit / plan.accounts[dying].item(), 5),
                money.decimal(round(credit)),
            )
            for name, plan in plans.items()
            for dying, credits in enumerate(plan.credits.T.tolist())
            for to, credit in enumerate(credits)
        ],
    )
    by_rule = Listing(
        ("rule", "sum_of_squared_shares", "largest_mean_loss"),
        [
            (
                name,
                round(plan.sum_of_squares, 5),
                money.decimal(round(-plan.mean.min())),
            )
            for name, plan in plans.items()
        ],
    )
    tables = {
        "The rules": by_rule,
        "Each member's gain a year: its mean and variance": by_member,
    }
    charts = []
    notes = [
        "Deaths fall one at a time. A gain is a member's credits less their own forfeit; credit_sd is the standard "
        "deviation of a year's credits from the others' deaths, with the accounts as they stand. "
        "The least-variance plan has the most even shares of any fair plan among survivors, though not the least "
        "variance for every member. No pool can close by it.",
    ]
    if len(ids) <= _MOST_SHOWN:
        for dying, member_id in enumerate(ids):
            credits = [
                [money.decimal(round(part)) for part in plan.credits[:, dying]]
                for plan in plans.values()
            ]
            rows = list(zip(ids, *credits, strict=True))
            tables[f"Who gets what when {member_id} dies"] = Listing(
                ("member_id", *plans), rows
            )
        spreads = [
            Series(name, (plan.credit_variance**0.5 / unit).tolist())
            for name, plan in plans.items()
        ]
        about = "The standard deviation of a year's credits, by member."
        charts.append(
            Chart(
                "How much credits vary", about, ids, lines=spreads, y_title=money.code
            )
        )
    else:
        notes.append("Who gets what at each death is in --by death --format csv.")
    if LEAST_VARIANCE not in plans:
        notes.append(
            "One member's force times account is more than all the others' together. No plan that gives the whole "
            "of each account to survivors is then fair, so there is no least-variance plan."
        )
    return Report(
        "The sharing rules side by side",
        f"{count(len(ids), 'member')}. Amounts are in {money.code}.",
        by_member if by == "member" else by_death,
        tables,
        charts=charts,
        notes=notes,
        data={
            "by_rule": list(by_rule),
            "by_member": list(by_member),
            "by_death": list(by_death),
        },
    )


def _members(
    name: str, plan: Transfers, ids: Sequence[str], money: Currency
) -> list[Row]:
    figures = (
        plan.accounts,
        plan.forces,
        plan.mean,
        plan.variance,
        plan.credit_variance,
    )
    return [
        (
            name,
            member_id,
            money.decimal(round(account)),
            round(force, 6),
            money.decimal(round(mean)),
            round(variance / 10 ** (2 * money.digits), 2),
            money.decimal(round(sqrt(credit_variance))),
        )
        for member_id, account, force, mean, variance, credit_variance in zip(
            ids, *(figure.tolist() for figure in figures), strict=True
        )
    ]

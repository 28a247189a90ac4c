"""Headings that name a tax to deduct."""

import re
from typing import NamedTuple

from ledger.currency import Currency
from ledger.facts.deductions import TAX
from ledger.intake.sheets.headings import key_of

_TAX = re.compile(
    r"(monthly|quarterly|annual)?(?P<label>federal|provincial|state)?(income)?"
    r"(tax|paye|payg|withholding|impot)(tax)?(withheld|deducted|withholding|deduction|retenu)?"
    r"(amount|(?P<rate>rate|percent|pct))?(per(month|annum|year)|(month|quarter|year)ly|annual|pc?m|pa)?"
)


class Tax(NamedTuple):
    heading: str
    field: str  # rate or amount
    label: str = TAX


def tax_headed(heading: str, currency: Currency) -> Tax | None:
    if not (match := _TAX.fullmatch(key_of(heading, currency))):
        return None
    field = "rate" if match["rate"] or "%" in heading else "amount"
    return Tax(heading, field, match["label"] or TAX)

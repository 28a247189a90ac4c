"""Mortality tables and improvement scales, as they are copied into the log."""

from decimal import Decimal, localcontext
from typing import Self

from pydantic import BaseModel, ConfigDict, model_validator

from ledger.arithmetic import EXACT

LAW_LAST_AGE = 130


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Table(Frozen):
    """Yearly death rates at every whole age from `first_age`."""

    name: str
    first_age: int
    rates: tuple[Decimal, ...]

    @model_validator(mode="after")
    def _holds_rates(self) -> Self:
        if not all(0 <= rate <= 1 for rate in self.rates) or not any(
            rate < 1 for rate in self.rates[:1]
        ):
            raise ValueError(
                "a table's rates run from 0 to 1, and its first is below 1"
            )
        return self

    def rate(self, age: int) -> Decimal:
        """Past the end, or where the table says 1, this is the last rate below 1."""
        at = min(max(age - self.first_age, 0), len(self.rates) - 1)
        while self.rates[at] == 1:
            at -= 1
        return self.rates[at]


class Improvement(Frozen):
    """Yearly falls in mortality: a row an age, a column a year. A flat rate is one row of one column."""

    name: str
    first_age: int = 0
    first_year: int = 0
    rates: tuple[tuple[Decimal, ...], ...]

    @model_validator(mode="after")
    def _holds_rates(self) -> Self:
        if not self.rates or not all(
            row and all(-1 < rate < 1 for rate in row) for row in self.rates
        ):
            raise ValueError("an improvement rate lies between -100% and 100%")
        return self

    def rate(self, age: int, year: int) -> Decimal:
        row = self.rates[min(max(age - self.first_age, 0), len(self.rates) - 1)]
        return row[min(max(year - self.first_year, 0), len(row) - 1)]


def gompertz_makeham(a: Decimal, b: Decimal, c: Decimal) -> Table:
    """The table for a force of mortality of a + b·c^x, integrated over each year of age."""
    with localcontext(EXACT):
        growth = (c - 1) / c.ln()
        rates = [
            round(1 - (-a - b * c**age * growth).exp(), 20)
            for age in range(LAW_LAST_AGE + 1)
        ]
    return Table(
        name=f"Gompertz-Makeham a={a} b={b} c={c}", first_age=0, rates=tuple(rates)
    )

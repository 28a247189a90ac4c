"""What one sum would buy: a pure tontine, a tontine with a bequest, a life annuity or drawdown."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ledger.arithmetic import Floats
from ledger.currency import percent
from ledger.errors import Refused
from ledger.mortality.factors import WHOLE, assumed_growth, income_factors
from ledger.mortality.survival import Lives
from ledger.sharing import RULES
from ledger.terms import Basis

PURE, WITH_BEQUEST, ANNUITY, DRAWDOWN = "pure tontine", "tontine with bequest", "life annuity", "drawdown"
USUAL_SHARE = Decimal("0.8")
_ANNUITY_RULE = "survivor"  # its factor is the ordinary annuity-due


@dataclass(frozen=True)
class Option:
    """Amounts are in minor units."""

    name: str
    payment: int  # at each close, in advance
    income: int  # a year
    runs_out_at: int | None  # the age; None for never
    heirs: dict[int, int]  # by age, on death just after that birthday's payment


def illustrate(
    basis: Basis,
    age: int,
    amount: int,
    *,
    months: int = 12,
    rule: str = "dgn",
    tontine_share: Decimal = USUAL_SHARE,
    annuity_interest: Decimal | None = None,
    drawdown: int | None = None,
    female: bool = False,
) -> list[Option]:
    """If returns and deaths are as assumed. `drawdown` is a year's; by default, what the tontine with bequest pays."""
    if age + basis.age_rating < (first := basis.table(female).first_age):
        raise Refused(
            f"The table starts at age {first}, and the rated age is {age + basis.age_rating}. Give another.",
            code="age-outside-basis",
            age=age,
            first_age=first,
        )
    if age >= basis.max_age:
        raise Refused(
            f"Income ends at age {basis.max_age}. Give a lower --age.",
            code="age-outside-basis",
            age=age,
            max_age=basis.max_age,
        )
    if not 0 <= tontine_share <= 1:
        raise Refused(
            f"--tontine-share {percent(tontine_share)} is not between 0% and 100%.",
            code="option-out-of-range",
            option="--tontine-share",
        )
    ages, a_year = range(age, basis.max_age), 12 // months
    month = 12 * (basis.base_year or 2000)

    def factors(on: Basis, sharing: str, share: Decimal, of: Sequence[int]) -> Floats:
        """Of one life, at each of these birthdays."""
        life = Lives.of(np.array([month - 12 * age]), np.array([int(female)]), np.array([0]))
        stake, waiting = np.array([int(share * WHOLE)]), np.array([0])
        closes = [month + 12 * (later - age) for later in of]
        return np.concatenate(
            [income_factors(on, RULES[sharing], months, at, life, stake, waiting) for at in closes]
        )

    def tontine(name: str, share: Decimal) -> Option:
        by_age = factors(basis, rule, share, ages)
        payment = round(amount / by_age[0])
        heirs = [round(float(1 - share) * amount * (factor - 1) / by_age[0]) for factor in by_age]
        return Option(name, payment, payment * a_year, basis.max_age, dict(zip(ages, heirs, strict=True)))

    priced = (
        basis
        if annuity_interest is None
        else Basis.model_validate(dict(basis) | {"interest": annuity_interest})
    )
    annuity = round(amount / factors(priced, _ANNUITY_RULE, Decimal(1), [age])[0])
    with_bequest = tontine(WITH_BEQUEST, tontine_share)
    drawn = with_bequest.payment if drawdown is None else round(drawdown / a_year)
    return [
        tontine(PURE, Decimal(1)),
        with_bequest,
        Option(ANNUITY, annuity, annuity * a_year, None, dict.fromkeys(ages, 0)),
        _drawdown(basis, ages, amount, drawn, months),
    ]


def _drawdown(basis: Basis, ages: range, amount: int, payment: int, months: int) -> Option:
    """It runs out at the first payment that cannot be made in full."""
    balance, growth, heirs, runs_out_at = float(amount), assumed_growth(basis, months), {}, None
    for age in ages:
        for period in range(12 // months):
            if round(balance) < payment and runs_out_at is None:
                runs_out_at = age
            balance = max(balance - payment, 0)
            if not period:
                heirs[age] = round(balance)
            balance *= growth
    return Option(DRAWDOWN, payment, payment * 12 // months, runs_out_at, heirs)

"""Each member's choices in force: those they enrolled with, unless they have elected others."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ledger.arithmetic import Ints
from ledger.close.columns import BEQUEST, CHOICES, ELECTED, TONTINE, Columns
from ledger.close.period import Members


@dataclass(frozen=True)
class Choices:
    share: Ints  # parts of WHOLE
    income: Ints  # LEVEL, NO_INCOME or an amount a year
    holding: dict[str, Ints]  # by account

    @classmethod
    def of(cls, members: Members, state: Columns, common_fund: int | None) -> Self:
        share, income, fund, bequest_fund = (
            _unless_zero(state[elected], members.columns[choice])
            if elected in state.arrays
            else members.columns[choice]
            for choice, elected in zip(CHOICES, ELECTED, strict=True)
        )
        if common_fund is not None:
            fund = np.full(state.size, common_fund)
        return cls(
            np.maximum(share - 1, 0),
            income,
            {TONTINE: fund, BEQUEST: _unless_zero(bequest_fund, fund)},
        )


def _unless_zero(stated: Ints, otherwise: Ints) -> Ints:
    return np.where(stated != 0, stated, otherwise)

"""Survivors alone are credited, by the odds that they ran."""

from ledger.arithmetic import Floats, Ints
from ledger.sharing.rule import (
    Group,
    Observer,
    Rule,
    Sharing,
    odds_of_dying,
    share_forfeits,
)


def weights(
    q: Floats, p: Floats, accounts: Ints | Floats, surviving: Ints | Floats
) -> Floats:
    return q / p * surviving


def share(group: Group, observe: Observer) -> Sharing:
    return share_forfeits(group, weights, observe)


RULE = Rule(
    share,
    expected_credit=odds_of_dying,
    weight="(q / p) × W",
    weights=weights,
    fair_in_any_pool=False,
)

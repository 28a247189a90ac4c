"""Group self-annuitization: the whole fund is shared anew, so that survivors' incomes move by one factor."""

from ledger.arithmetic import Floats, Ints, stable_sum, zeros
from ledger.sharing.rule import (
    Group,
    Observer,
    Rule,
    Sharing,
    allocate_observed,
    odds_of_dying,
)


def weights(
    q: Floats, p: Floats, accounts: Ints | Floats, surviving: Ints | Floats
) -> Floats:
    return surviving / p


def share(group: Group, observe: Observer) -> Sharing:
    surviving, steadying = group.surviving, group.steadying
    if not (surviving if steadying is None else surviving * steadying).any():
        return Sharing(zeros(len(surviving)), zeros(len(surviving)))
    fund = int(group.accounts.sum()) - int(group.kept[group.deaths].sum())
    claims = weights(group.q, group.planned, group.accounts, surviving)
    needed = stable_sum(claims)
    adjustments = {"mea": fund / needed}
    for name, factors in (("cea", group.repricing), ("steady", steadying)):
        if factors is not None:
            claims = claims * factors
            before, needed = needed, stable_sum(claims)
            adjustments[name] = before / needed
    accounts = allocate_observed(fund, claims, observe)
    return Sharing(accounts - surviving, group.accounts - group.kept, adjustments)


RULE = Rule(
    share,
    expected_credit=odds_of_dying,
    weight="W / p",
    weights=weights,
    fair_in_any_pool=False,
    collective=True,
)

"""Group self-annuitization: the whole fund is shared anew, so that survivors' incomes move by one factor."""

from ledger.arithmetic import stable_sum, zeros
from ledger.sharing.rule import Group, Observer, Rule, Sharing, allocate_observed, odds_of_dying


def share(group: Group, observe: Observer) -> Sharing:
    surviving = group.surviving
    if not surviving.any():
        return Sharing(zeros(len(surviving)), zeros(len(surviving)))
    fund = int(group.accounts.sum())
    weights = surviving / group.p
    needed = stable_sum(weights)
    adjustments = {"mea": fund / needed}
    if group.repricing is not None:
        weights = weights * group.repricing
        adjustments["cea"] = needed / stable_sum(weights)
    accounts = allocate_observed(fund, weights, observe)
    return Sharing(accounts - surviving, group.accounts - surviving, adjustments)


RULE = Rule(share, expected_credit=odds_of_dying, weight="W / p", fair_in_any_pool=False, collective=True)

"""Survivors alone are credited, by the odds that they ran."""

from ledger.sharing.rule import Group, Observer, Rule, Sharing, odds_of_dying, share_forfeits


def share(group: Group, observe: Observer) -> Sharing:
    return share_forfeits(group, odds_of_dying(group.q, group.p) * group.surviving, observe)


RULE = Rule(share, expected_credit=odds_of_dying, weight="(q / p) × W", fair_in_any_pool=False)

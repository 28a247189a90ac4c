"""Donnelly, Guillén and Nielsen: the newly dead are credited too, which makes any pool exactly fair."""

from ledger.sharing.rule import Group, Observer, Rule, Sharing, share_forfeits


def share(group: Group, observe: Observer) -> Sharing:
    return share_forfeits(group, group.q * group.accounts, observe)


RULE = Rule(share, expected_credit=lambda q, p: q, weight="q × W", fair_in_any_pool=True)

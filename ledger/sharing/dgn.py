"""Donnelly, Guillén and Nielsen: the newly dead are credited too, which makes any pool exactly fair."""

from ledger.arithmetic import Floats, Ints
from ledger.sharing.rule import Group, Observer, Rule, Sharing, share_forfeits


def weights(
    q: Floats, p: Floats, accounts: Ints | Floats, surviving: Ints | Floats
) -> Floats:
    return q * accounts


def share(group: Group, observe: Observer) -> Sharing:
    return share_forfeits(group, weights, observe)


RULE = Rule(
    share,
    expected_credit=lambda q, p: q,
    weight="q × W",
    weights=weights,
    fair_in_any_pool=True,
    credits_the_dead=True,
)

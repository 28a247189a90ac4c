"""Step 4: who forfeits what, and who is credited."""

from dataclasses import dataclass
from decimal import Decimal as D

from tests.model.values import Risk


@dataclass(frozen=True)
class Stake:
    """One account of the group."""

    amount: int  # W
    benefit: int  # K
    kept: int
    ended: bool
    risk: Risk
    adjustment: D = D(
        1
    )  # of its weight under gsa, for a change of basis and a held income

    def weight(self, rule):
        risk = self.risk
        if not self.amount or (self.ended and rule != "dgn"):
            return D(0)
        if rule == "gsa":
            return self.kept * risk.value / risk.need * self.adjustment
        expected_loss = risk.released * self.amount - risk.ends * self.benefit
        if rule == "dgn":
            return expected_loss
        return self.kept * expected_loss / self.amount / (1 - risk.released)


def allocate(total, weights):
    whole = sum(weights.values())
    exact = {who: total * weight / whole for who, weight in weights.items()}
    parts = {who: int(share) for who, share in exact.items()}
    by_remainder = sorted(exact, key=lambda who: parts[who] - exact[who])
    for who in by_remainder[: total - sum(parts.values())]:
        parts[who] += 1
    return parts


def share(rule, group):
    """Forfeits and credits, under every rule but Sabin's."""
    weights = {who: stake.weight(rule) for who, stake in group.items()}
    if not sum(weights.values()):
        return {}, {}
    forfeits = {who: stake.amount - stake.kept for who, stake in group.items()}
    if rule != "gsa":
        return forfeits, allocate(sum(forfeits.values()), weights)
    kept = {who: stake.kept for who, stake in group.items() if not stake.ended}
    parts = allocate(sum(forfeits.values()) + sum(kept.values()), weights)
    return forfeits, {who: parts[who] - kept[who] for who in kept}


def expected_credits(rule, group):
    weights = {who: stake.weight(rule) for who, stake in group.items()}
    whole = sum(weights.values())
    return {who: min(weight, whole - weight) for who, weight in weights.items()}


def share_death_by_death(group, deaths):
    """Forfeits and credits under Sabin's rule."""
    accounts = {who: stake.amount for who, stake in group.items()}
    force = {who: -(1 - stake.risk.ends).ln() for who, stake in group.items()}
    forfeits, credits = {}, dict.fromkeys(group, 0)
    for dying in deaths:
        x = {who: force[who] * amount for who, amount in accounts.items() if amount}
        lost = accounts.pop(dying)
        if dying not in x or len(x) == 1:
            continue
        top = max(x, key=x.get)
        rest = sum(x.values()) - x[top]
        if x[top] < rest:
            weights = _fair_plan(x)
        elif dying == top:
            weights, lost = x, round(rest / force[top])
        else:
            weights = {top: 1}
        forfeits[dying] = lost
        others = {who: weight for who, weight in weights.items() if who != dying}
        for who, part in allocate(lost, others).items():
            accounts[who] += part
            credits[who] += part
    return forfeits, credits


def _fair_plan(x):
    """By bisection on the largest weight."""
    top, low, high = max(x, key=x.get), D(0), D(1)
    for _ in range(70):
        t = (low + high) / 2
        w = {
            who: (1 - max(1 - 4 * t * (1 - t) * x[who] / x[top], D(0)).sqrt()) / 2
            for who in x
        }
        w[top] = t
        low, high = (t, high) if sum(w.values()) < 1 else (low, t)
    return w

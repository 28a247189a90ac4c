"""The rules again, member by member in `decimal`, sharing no code with the ledger.

It keeps nothing between closes: every history is run from the beginning, on the facts as now known.
"""

from calendar import monthrange
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal as D
from decimal import localcontext


@dataclass
class Pool:
    rule: str
    start: date
    months: int
    table: dict  # age -> yearly rate, the same for both sexes
    max_age: int
    rebalance: bool
    waiting: int = 0
    review: int | None = None
    terms: dict = field(default_factory=dict)  # first close -> (interest, fee)
    mixes: dict = field(default_factory=dict)  # holding -> {fund: weight}
    members: dict = field(default_factory=dict)  # id -> born, rating, share, income, fund, bequest_fund
    deaths: dict = field(default_factory=dict)
    prices: dict = field(default_factory=dict)  # (fund, close) -> price
    facts: dict = field(default_factory=lambda: defaultdict(dict))  # kind -> key -> (id, date, value)

    def month(self, close):
        return self.start.year * 12 + self.start.month - 1 + close * self.months

    def date(self, close):
        year, month = divmod(self.month(close), 12)
        return date(year, month + 1, monthrange(year, month + 1)[1])

    def dealt(self, kind, close, who):
        after = self.date(close - 1) if close else date.min
        mine = [f for f in self.facts[kind].values() if f[0] == who and after < f[1] <= self.date(close)]
        return [value for _, _, value in sorted(mine, key=lambda fact: fact[1])]

    def terms_at(self, close):
        return self.terms[max(first for first in self.terms if first <= close)]

    def age(self, who, month):
        born = self.members[who]["born"]
        return month - (born.year * 12 + born.month - 1) - (born.day > 1)

    def p(self, who, close):
        """Of surviving the period that ends at a close."""
        p = D(1)
        for month in range(self.month(close - 1) + 1, self.month(close) + 1):
            age = self.age(who, month) // 12 + self.members[who]["rating"]
            p *= MONTHLY[self.table[min(age, max(self.table))]]
        return p


class Roots(dict):
    def __missing__(self, rate):
        self[rate] = (1 - rate) ** (D(1) / 12)
        return self[rate]


MONTHLY = Roots()


def allocate(total, weights):
    whole = sum(weights.values())
    exact = {who: total * weight / whole for who, weight in weights.items()}
    parts = {who: int(share) for who, share in exact.items()}
    for who in sorted(exact, key=lambda who: parts[who] - exact[who])[: total - sum(parts.values())]:
        parts[who] += 1
    return parts


def sabin_plan(x):
    """By bisection on the largest weight."""
    top, low, high = max(x, key=x.get), D(0), D(1)
    for _ in range(90):
        t = (low + high) / 2
        w = {who: (1 - max(1 - 4 * t * (1 - t) * x[who] / x[top], D(0)).sqrt()) / 2 for who in x} | {top: t}
        low, high = (t, high) if sum(w.values()) < 1 else (low, t)
    return w


def shared(rule, accounts, p, deaths):
    """The group's tontine accounts after sharing."""
    after, alive = dict(accounts), [who for who in accounts if who not in deaths]
    if rule == "sabin":
        for at, dying in enumerate(deaths):
            x = {who: -p[who].ln() * after[who] for who in after if who not in deaths[:at] and after[who]}
            if dying not in x:
                continue
            top, lost = max(x, key=x.get), after[dying]
            rest = sum(x.values()) - x[top]
            weights = sabin_plan(x) if x[top] < rest else x if dying == top else {top: 1}
            if x[top] >= rest and dying == top:
                lost = round(rest / -p[top].ln())
            after[dying] -= lost
            for who, part in allocate(lost, {who: w for who, w in weights.items() if who != dying}).items():
                after[who] += part
        return after
    weights = {
        "dgn": {who: (1 - p[who]) * accounts[who] for who in accounts},
        "survivor": {who: (1 - p[who]) / p[who] * accounts[who] for who in alive},
        "gsa": {who: accounts[who] / p[who] for who in alive},
    }[rule]
    if not sum(weights.values()):
        return after
    emptied = list(accounts) if rule == "gsa" else deaths
    parts = allocate(sum(accounts[who] for who in emptied), weights)
    return {who: accounts[who] * (who not in emptied) + parts.get(who, 0) for who in accounts}


class Member:
    def __init__(self, pool, who):
        self.pool, self.who, self.choice = pool, who, dict(pool.members[who])
        self.tontine = self.bequest = self.owing = 0
        self.joined = None

    def dead(self, close):
        return self.pool.deaths.get(self.who, date.max) <= self.pool.date(close)

    def pooled(self, close):
        begins = close - 1
        return self.joined is not None and (begins - self.joined) * self.pool.months >= self.pool.waiting

    def committed(self, close):
        return self.pooled(close) and (self.choice["share"] if self.pool.rebalance else self.tontine) > 0

    def grow(self, close):
        pool, fee = self.pool, self.pool.terms_at(close - 1)[1]
        for account, holding in (("tontine", "fund"), ("bequest", "bequest_fund")):
            if balance := getattr(self, account):
                mix = pool.mixes[self.choice[holding] or self.choice["fund"]].items()
                rate = sum(w * (pool.prices[f, close] / pool.prices[f, close - 1] - 1) for f, w in mix)
                balance += round(balance * rate)
                setattr(self, account, balance - round(balance * fee * pool.months / 12))

    def factor(self, close):
        pool, share = self.pool, self.choice["share"] if self.pool.rebalance else 1
        growth, factor, value = (1 + pool.terms_at(close)[0]) ** (D(pool.months) / 12), D(1), D(1)
        while pool.age(self.who, pool.month(close) + 1) + pool.months <= 12 * pool.max_age:
            close += 1
            p = pool.p(self.who, close)
            value /= growth * (1 + share * self.pooled(close) * (1 - p) / (1 if pool.rule == "dgn" else p))
            factor += value
        return factor

    def take(self, amount, order=("bequest", "tontine")):
        for account in order:
            taken = min(amount, getattr(self, account))
            setattr(self, account, getattr(self, account) - taken)
            amount -= taken
        self.owing += amount

    def write_off(self, close):
        self.owing = max(self.owing - sum(self.pool.dealt("write-offs", close, self.who)), 0)

    def settle(self, close, held):
        arrived = sum(sum(self.pool.dealt(kind, close, self.who)) for kind in ("contributions", "repayments"))
        due = self.tontine + self.bequest + arrived - self.owing
        paid = held or {"lump_sums": 0, "income": 0, "estate_paid": max(due, 0)}
        due -= sum(paid.values())
        self.tontine, self.bequest, self.owing = 0, max(due, 0), max(-due, 0)
        self.write_off(close)
        return paid

    def live(self, close, held, history):
        pool, who = self.pool, self.who
        self.owing += held["estate_paid"] if held else 0
        for election in pool.dealt("elections", close, who):
            lowers = election.get("share", 1) < self.choice["share"]
            if not (pool.rebalance and lowers and self.committed(close)):
                self.choice |= election
        for kind in ("contributions", "repayments"):
            for amount in pool.dealt(kind, close, who):
                cleared = min(amount, self.owing) * (kind == "repayments")
                at_stake = round((amount - cleared) * self.choice["share"])
                self.owing, self.tontine = self.owing - cleared, self.tontine + at_stake
                self.bequest += amount - cleared - at_stake
                if kind == "contributions" and self.joined is None:
                    self.joined = close
        self.write_off(close)
        lump_sums = self.lump_sums(close, history) if not held else held["lump_sums"]
        if held:
            self.take(lump_sums)
        income = held["income"] if held else self.income(close, history, lump_sums)
        both = self.tontine + self.bequest
        first = round(D(min(income, both)) * self.tontine / both) if pool.rebalance and both else income
        self.take(first, ("tontine", "bequest"))
        self.take(income - first, ("bequest",))
        if pool.rebalance:
            both = self.tontine + self.bequest
            self.tontine = round(both * self.choice["share"])
            self.bequest = both - self.tontine
        return {"lump_sums": lump_sums, "income": income, "estate_paid": 0}

    def lump_sums(self, close, history):
        pool, paid = self.pool, 0
        year = [c for c in range(close) if pool.date(c).year == pool.date(close).year]
        limit = int(D("0.1") * (self.tontine + self.bequest)) - sum(history(c)["lump_sums"] for c in year)
        for asked in pool.dealt("withdrawals", close, self.who):
            most = self.tontine + self.bequest
            if self.committed(close):
                most = max(limit - paid, 0) if pool.rebalance else self.bequest
            amount = most if asked == "all" else asked * (asked <= most)
            self.take(amount)
            paid += amount
        return paid

    def income(self, close, history, lump_sums):
        pool, choice = self.pool, self.choice["income"]
        level = round((self.tontine + self.bequest * pool.rebalance) / self.factor(close))
        if choice == "level":
            last = history(close - 1)["income"]
            acted = any(
                pool.dealt(kind, close, self.who) for kind in ("contributions", "repayments", "elections")
            )
            reviewed = pool.review in (None, pool.date(close).month) or acted or lump_sums
            due = level if reviewed or abs(last - level) > D(level) / 4 else last
        else:
            due = 0 if choice == "none" else round(D(choice) * pool.months / 12)
            due = min(due, round(D("1.5") * level)) if self.committed(close) else due
        return min(due, self.tontine + self.bequest)


def run(pool, last, paid, hold_last=True):
    """Members after a close, and what it pays. `paid` maps (close, id) to the payments really made."""
    nothing = {"lump_sums": 0, "income": 0, "estate_paid": 0}
    members, payments = {who: Member(pool, who) for who in pool.members}, {}
    with localcontext(prec=40):
        for close in range(last + 1):
            living = {who: member for who, member in members.items() if not member.dead(close - 1)}
            for member in living.values():
                member.grow(close)
            group = {who: member.tontine for who, member in living.items() if member.pooled(close)}
            deaths = sorted((who for who in group if members[who].dead(close)), key=pool.deaths.get)
            for who, account in shared(
                pool.rule, group, {w: pool.p(w, close) for w in group}, deaths
            ).items():
                members[who].tontine = account
            for who, member in members.items():

                def history(at, who=who):
                    return paid.get((at, who), nothing)

                held = history(close) if close < last or hold_last else None
                payments[who] = (
                    member.settle(close, held) if member.dead(close) else member.live(close, held, history)
                )
    return members, payments

"""The steps of a close on many paths at once, in floats. Arrays have a row a path and a column a cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ledger.actuarial.curves import Curves
from ledger.actuarial.scenario import Scenario
from ledger.arithmetic import Flags, Floats, Ints
from ledger.close.period import LEVEL
from ledger.money import check_size, nearest
from ledger.mortality.factors import WHOLE
from ledger.mortality.survival import Risk
from ledger.sharing import RULES, Group, Rule
from ledger.sharing.rule import unobserved


@dataclass(frozen=True)
class Step:
    """One close. Amounts are those of each survivor of a cell."""

    number: int
    returns: Floats  # by path, for the period that ends here
    alive: Ints
    order: Ints | None  # the cells, in the order in which any deaths fell; only where the rule minds
    level: Floats
    income: Floats


def simulate(curves: Curves, random: Generator, paths: int) -> Iterator[Step]:
    """The first step is the scenario's start, where only income is paid."""
    scenario = curves.scenario
    members, terms, rule = scenario.members, scenario.pool.terms, RULES[scenario.rule]
    levels = scenario.mortality.draw(random, paths, scenario.youngest) if scenario.mortality else None
    drawn = scenario.returns.draw(random, scenario.mean_return, paths, scenario.steps, scenario.months)
    returns, shape = np.vstack([np.zeros(paths), drawn]), (paths, len(members))
    alive, order = np.zeros(shape, np.int64), None
    tontine, bequest, income = np.zeros(shape), np.zeros(shape), np.broadcast_to(members.paid, shape)
    for step in range(scenario.steps + 1):
        factors = curves.factors(step, levels)
        pooled = curves.waits < step if step else members.waiting < 0  # in the period that ends here
        if step:
            growth = ((1 + returns[step]) * scenario.after_fee)[:, None]
            tontine, bequest = tontine * growth, bequest * growth
            risk = curves.risk(step - 1, levels)
            left = alive - random.binomial(alive, risk.q)
            at_stake = tontine * pooled
            if rule.weights is None:
                order = random.random(shape).argsort(axis=1)
                tontine += _death_by_death(rule, risk, at_stake, alive > left, order)
            else:
                shared = terms.expectation == "shared" and rule.collective and not curves.fixed
                repricing = factors / curves.factors(step, levels, step - 1) if shared else None
                tontine += _credits(rule, risk, at_stake, alive, left, repricing)
            alive = left
            tontine, bequest = tontine * (alive > 0), bequest * (alive > 0)
        if len(joiners := np.flatnonzero(members.joins == step * scenario.months)):
            alive[:, joiners] = members.count[joiners]
            tontine[:, joiners], bequest[:, joiners] = members.tontine[joiners], members.bequest[joiners]
        both = tontine + bequest
        level = (both if terms.rebalance else tontine) / factors
        income = np.minimum(_income_due(scenario, step, level, income, pooled), both)
        both -= income
        tontine = both * (members.share / WHOLE) if terms.rebalance else np.maximum(tontine - income, 0)
        bequest = both - tontine
        yield Step(step, returns[step], alive, order, level, income)


def _credits(
    rule: Rule, risk: Risk, at_stake: Floats, alive: Ints, left: Ints, repricing: Floats | None
) -> Floats:
    assert rule.weights is not None
    staked, surviving = at_stake * alive, at_stake * left
    each = rule.weights(risk.q, risk.p, at_stake, at_stake)
    weights = rule.weights(risk.q, risk.p, staked, surviving)
    if repricing is not None:
        each, weights = each * repricing, weights * repricing
    pot = (staked if rule.collective else staked - surviving).sum(axis=1, keepdims=True)
    total = weights.sum(axis=1, keepdims=True)
    parts: Floats = each * np.divide(pot, total, out=np.zeros_like(pot), where=total > 0)
    return parts - at_stake if rule.collective else parts


def _death_by_death(rule: Rule, risk: Risk, at_stake: Floats, died: Flags, order: Ints) -> Floats:
    """A rule with no fixed weights is run as a close runs it, a path at a time. Each cell is one member."""
    credits = np.zeros(at_stake.shape)
    q, p, force = (np.broadcast_to(figure, at_stake.shape) for figure in (risk.q, risk.p, risk.force))
    for path in np.flatnonzero(died.any(axis=1)).tolist():
        check_size(at_stake[path])
        deaths = order[path][np.flatnonzero(died[path][order[path]])]
        group = Group(nearest(at_stake[path]), q[path], p[path], force[path], deaths)
        credits[path] = rule.share(group, unobserved).credits
    return credits


def _income_due(scenario: Scenario, step: int, level: Floats, last: Floats, pooled: Flags) -> Floats:
    members, terms = scenario.members, scenario.pool.terms
    income = level
    close_month = (scenario.month - 1 + step * scenario.months) % 12 + 1
    if terms.income_review_month and (close_month - terms.income_review_month) % 12 >= scenario.months:
        income = np.where(4 * np.abs(last - level) <= level, last, level)
    if (members.income == LEVEL).all():
        return income
    asked = np.maximum(members.income, 0) * (scenario.months / 12)
    committed = pooled & (members.share > 0) & (level > 0)
    fixed = np.where(committed, np.minimum(asked, float(terms.income_cap) * level), asked)
    return np.where(members.income == LEVEL, income, fixed)

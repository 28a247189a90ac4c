"""What can befall an account in one period, and how the pool then shares. Arrays are by path and cell."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ledger.actuarial.curves import Curves, Plan
from ledger.actuarial.scenario import Scenario
from ledger.arithmetic import Floats, Ints
from ledger.mortality.covers import needed
from ledger.mortality.factors import assumed_growth
from ledger.sharing import Rule

ALL = slice(None)


@dataclass(frozen=True)
class Outcome:
    """Amounts are those of one account."""

    cells: Ints | slice  # those that it can befall
    # The cells that they are in afterwards; None if they have ended.
    becomes: Ints | slice | None
    chance: Floats
    stake: Floats  # W
    kept: Floats
    weight: Floats

    def given_up(self, rule: Rule) -> Floats:
        """What it adds to the sum that is allocated. A collective rule allocates survivors' money anew."""
        if rule.collective and self.becomes is not None:
            return self.stake
        return self.stake - self.kept


class Guarantee(NamedTuple):
    """Totals by path."""

    top_ups: Floats
    premiums: Floats
    expected_credits: Floats


def outcomes(
    curves: Curves, rule: Rule, plan: Plan, stake: Floats, refundable: Floats
) -> list[Outcome]:
    """Nobody dies; the account ends; and for couples, the member or the spouse is left alone."""
    cells, (ends, released) = curves.cells, plan.risk
    benefit, part_released, planned = np.zeros(stake.shape), released, 1 - released
    if plan.benefit is not None:
        before_sharing = needed(rule, plan.values, plan.risk, plan.benefit)
        promised = np.minimum(plan.benefit, plan.values)
        benefit = stake * np.minimum(promised / before_sharing, 1)
        if rule.collective:
            planned = before_sharing / plan.values
    if cells.members.money_back.any():
        benefit = np.where(
            cells.members.money_back, np.minimum(stake, refundable), benefit
        )
    if benefit.any():
        part_released = np.maximum(
            released - ends * benefit / np.maximum(stake, 1e-9), 0
        )

    def outcome(
        who: Ints | slice, becomes: Ints | slice | None, chance: Floats, kept: Floats
    ) -> Outcome:
        assert rule.weights
        surviving = np.zeros(kept.shape) if becomes is None else kept
        weight = rule.weights(
            part_released[:, who], planned[:, who], stake[:, who], surviving
        )
        return Outcome(who, becomes, chance, stake[:, who], kept, weight)

    if not len(couples := cells.couples):
        return [
            outcome(ALL, ALL, plan.life.p, stake),
            outcome(ALL, None, ends, benefit),
        ]
    nobody_dies = plan.life.p.copy()
    nobody_dies[:, couples] *= plan.spouse.p
    found = [outcome(ALL, ALL, nobody_dies, stake), outcome(ALL, None, ends, benefit)]
    for becomes, chance in (
        (cells.members_alone, plan.life.p[:, couples] * plan.spouse.q),
        (cells.spouses_alone, plan.life.q[:, couples] * plan.spouse.p),
    ):
        keep = np.minimum(plan.values[:, becomes] / plan.values[:, couples], 1)
        found.append(outcome(couples, becomes, chance, stake[:, couples] * keep))
    return found


def coming(scenario: Scenario) -> tuple[Curves, Plan]:
    """The first period alone, on the basis."""
    curves = Curves(
        replace(scenario, years=0, mortality=None, expected_improvement=None)
    )
    _, at_its_end = curves.factors(None)
    return curves, curves.plan(1, curves.risk(0, None), at_its_end.before)


def stakes_now(curves: Curves) -> tuple[Floats, Floats]:
    """W and what is refundable, of a scenario whose amounts are those after the first income.

    An account is expected to grow in the period and a refund is not, so the refund is discounted.
    """
    members, scenario = curves.cells.members, curves.scenario
    refundable = members.refundable / assumed_growth(
        scenario.pool.basis, scenario.months
    )
    return (members.tontine + members.house)[None], refundable[None]


def draw(random: Generator, possible: list[Outcome], alive: Ints) -> list[Ints]:
    """How many accounts meet each outcome."""
    left, chance_left, counts = alive.copy(), np.ones(possible[0].chance.shape), []
    for outcome in possible[1:]:
        who = outcome.cells
        counts.append(
            random.binomial(
                left[:, who], np.minimum(outcome.chance / chance_left[:, who], 1)
            )
        )
        left[:, who] -= counts[-1]
        chance_left[:, who] -= outcome.chance
    return [left, *counts]


def share(
    rule: Rule,
    possible: list[Outcome],
    counts: list[Ints],
    floor: float = 0,
    premium: float = 0,
) -> tuple[list[Floats], Guarantee]:
    """The change in the tontine account after each outcome, with any guaranteed `floor` and its `premium`."""
    pot, weights = np.zeros((2, len(counts[0]), 1))
    for outcome, count in zip(possible, counts, strict=True):
        pot += _total(count, outcome.given_up(rule))[:, None]
        weights += _total(count, outcome.weight)[:, None]
    shared = weights > 0  # or else nothing is forfeited
    each = np.divide(pot, weights, out=np.zeros(pot.shape), where=shared)
    changes, totals = [], np.zeros((3, len(pot)))
    for outcome, count in zip(possible, counts, strict=True):
        credit = outcome.weight * each
        change = credit - outcome.given_up(rule) * shared
        if (floor or premium) and outcome.becomes is not None:
            expected = np.minimum(outcome.weight, weights - outcome.weight).clip(0)
            top_up = np.maximum(floor * expected - credit, 0)
            paid = np.minimum(premium * expected, outcome.kept + credit + top_up)
            change += top_up - paid
            totals += [_total(count, amounts) for amounts in (top_up, paid, expected)]
        changes.append(change)
    return changes, Guarantee(*totals)


def _total(count: Ints, amounts: Floats) -> Floats:
    total: Floats = (count * amounts).sum(axis=1)
    return total

"""Each step's mortality and income factors, on every path."""

import numpy as np

from ledger.actuarial.membership import classes
from ledger.actuarial.scenario import Scenario
from ledger.arithmetic import Floats
from ledger.mortality.factors import WHOLE, assumed_growth, earlier_factor, income_factors
from ledger.mortality.survival import RATE_CAP, Cohorts, Lives, Risk, mortality
from ledger.sharing import RULES

_FORCE_CAP = -float((1 - RATE_CAP).ln())

Levels = Floats | None  # the model's Y1 and Y2 by year and path; None where deaths follow the basis


class Curves:
    """All that is the same on every path is worked out once, here.

    The model moves the basis in proportion: a path's force of mortality is the basis's, times the model's on that
    path, over the model's at the start. If the basis has an improvement of its own, the divisor is the model's
    expected force, so that improvement is not counted twice.
    """

    def __init__(self, scenario: Scenario) -> None:
        members, basis, months = scenario.members, scenario.pool.basis, scenario.months
        self.scenario, self.lives = scenario, members.lives
        self.waits = -(-members.waiting.clip(0) // months)
        # Cells of one kind have one factor.
        first, self.kind = classes(self.lives.cohort, members.share, self.waits)
        self.cohort, self.shares, self.kind_waits = (
            self.lives.cohort[first],
            members.share[first],
            self.waits[first],
        )
        cohorts, steps = self.lives.cohorts, range(scenario.steps + 1)
        self.spans = np.maximum(cohorts.birth_month + 12 * basis.max_age - scenario.month, 0) // months
        self.fixed: list[Floats] = []
        if scenario.mortality is None and scenario.basis_factors:
            kinds, rule = Lives(cohorts, self.cohort), RULES[scenario.rule]
            for step in steps:
                month, waits = scenario.month + step * months, np.maximum(self.kind_waits - step, 0)
                self.fixed.append(income_factors(basis, rule, months, month, kinds, self.shares, waits))
        horizon = scenario.steps if self.fixed else max(scenario.steps, int(self.spans.max())) + 2
        starts = scenario.month + np.arange(horizon + 1)[:, None] * months
        self.ages = (starts - cohorts.birth_month) / 12
        self.basis_force = mortality(basis).risk(cohorts, starts, months).force

    def risk(self, step: int, levels: Levels) -> Risk:
        """Of the period that begins at a step, by path and cell."""
        force = self._forces(step, slice(step, step + 1), levels)[0]
        q, p, force = (figure[:, self.lives.cohort] for figure in (-np.expm1(-force), np.exp(-force), force))
        return Risk(q, p, force)

    def factors(self, step: int, levels: Levels, known: int | None = None) -> Floats:
        """By path and cell, on the curve of this step or of an earlier, `known` one."""
        if self.fixed:
            return self.fixed[step][None, self.kind]
        scenario, last = self.scenario, max(int(self.spans.max()), step + 1)
        p = np.exp(-self._forces(step if known is None else known, slice(step, last), levels))
        credits = RULES[scenario.rule].expected_credit(1 - p, p)
        growth, spans = assumed_growth(scenario.pool.basis, scenario.months), self.spans[self.cohort]
        periods = np.arange(step, last)[:, None]
        stakes, goes_on = self.shares / WHOLE * (self.kind_waits <= periods), periods < spans
        factor = np.ones((p.shape[1], len(spans)))
        for ahead in reversed(range(last - step)):
            gain = credits[ahead].take(self.cohort, axis=1) * stakes[ahead]
            factor = earlier_factor(factor, growth, gain, goes_on[ahead])
        return factor[:, self.kind]

    def _forces(self, known: int, periods: slice, levels: Levels) -> Floats:
        """As foreseen at the step `known`: by period, path and cohort."""
        scenario, cohorts = self.scenario, self.lives.cohorts
        model, improving = scenario.mortality, bool(scenario.pool.basis.improvements)
        ahead = (np.arange(periods.start, periods.stop)[:, None] - known) * scenario.months
        force = self.basis_force[periods]
        if improving and not scenario.looks_ahead:
            # This year's curve: the rates now of those who were born that much earlier.
            elders = Cohorts(cohorts.birth_month - ahead, cohorts.female, cohorts.rating)
            month = scenario.month + known * scenario.months
            force = mortality(scenario.pool.basis).risk(elders, month, scenario.months).force
        if model is None or levels is None:
            return force[:, None]
        year, ages = known * scenario.months // 12, self.ages[periods, None]
        foreseen = levels[:, year, None, :, None]
        if scenario.looks_ahead and not improving:
            foreseen = foreseen + model.drift[:, None, None, None] * ahead[:, None] / 12
        relative = force[:, None] / np.maximum(model.force(model.expected(year * improving), ages), 1e-9)
        return (model.force(foreseen, ages) * relative).clip(0, _FORCE_CAP * scenario.months / 12)

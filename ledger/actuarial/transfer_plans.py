"""The sharing rules side by side, one death at a time, with Sabin's least-variance plan."""

from dataclasses import dataclass

import numpy as np

from ledger.arithmetic import Floats
from ledger.money import nearest
from ledger.sharing import RULES, Group, Rule
from ledger.sharing.rule import unobserved

LEAST_VARIANCE = "least-variance"
MOST_MEMBERS = 100
_INSTANT = 1e-15  # years: so short that the chance of dying is the force times it
_WHOLE_POOL = 10**15  # units, so that a rule's rounding does not show
_MOST_STEPS, _TOLERANCE = 500, 1e-10


@dataclass(frozen=True)
class Transfers:
    """One rule's. A matrix has a row for who receives and a column for who dies."""

    accounts: Floats
    forces: Floats
    credits: Floats
    forfeits: Floats
    drift: Floats  # each one's credit a year while nobody dies

    @property
    def gains(self) -> Floats:
        return self.credits - np.diag(self.forfeits)

    @property
    def mean(self) -> Floats:
        """Of each one's gain, a year."""
        return self.gains @ self.forces + self.drift

    @property
    def variance(self) -> Floats:
        return self.gains**2 @ self.forces

    @property
    def credit_variance(self) -> Floats:
        """Of the credits from the others' deaths, which is all that moves an income."""
        from_others = self.credits - np.diag(self.credits.diagonal())
        return from_others**2 @ self.forces

    @property
    def sum_of_squares(self) -> float:
        """Σα², over the shares that go to others."""
        shares = self.credits / self.accounts
        return float((shares**2).sum() - (shares.diagonal() ** 2).sum())


def side_by_side(forces: Floats, accounts: Floats) -> dict[str, Transfers]:
    """Without the least-variance plan where one member dominates, as no plan is then fair."""
    found = {name: _under(rule, forces, accounts) for name, rule in RULES.items()}
    shares = least_variance(forces * accounts)
    if shares is not None:
        found[LEAST_VARIANCE] = Transfers(
            accounts, forces, shares * accounts, accounts, np.zeros(len(forces))
        )
    return found


def _under(rule: Rule, forces: Floats, accounts: Floats) -> Transfers:
    """By the code that makes a close."""
    unit, q = accounts.sum() / _WHOLE_POOL, forces * _INSTANT
    credits, forfeits = np.zeros((len(q), len(q))), np.zeros(len(q))
    for dying in range(len(q)):
        shared = rule.share(
            Group(nearest(accounts / unit), q, 1 - q, q, np.array([dying])), unobserved
        )
        credits[:, dying], forfeits[dying] = (
            shared.credits * unit,
            shared.forfeits[dying] * unit,
        )
    drift = np.zeros(len(q))
    if rule.collective:  # sharing the fund anew moves money from the young to the old
        drift = accounts * (forces - np.average(forces, weights=accounts))
    return Transfers(accounts, forces, credits, forfeits, drift)


def least_variance(risks: Floats) -> Floats | None:
    """The shares α with the least Σα² that give away each account and leave each member's expected gain at 0.

    With x for force times account, the best α[i, d] is max(0, u[d] + v[i]·x[d]). Newton's method finds the u and
    v, which maximise the problem's dual. None if the largest x is more than all the others together.
    """
    size, x = len(risks), risks / risks.max()
    if x.sum() < 2 * (1 - 1e-12):
        return None
    others = ~np.eye(size, dtype=bool)

    def shares(dual: Floats) -> Floats:
        alpha: Floats = np.maximum(dual[:size] + np.outer(dual[size:], x), 0) * others
        return alpha

    def shortfalls(dual: Floats) -> Floats:
        alpha = shares(dual)
        return np.concatenate([1 - alpha.sum(axis=0), x - alpha @ x])

    dual = np.concatenate([np.full(size, 1 / (size - 1)), np.zeros(size)])
    for _ in range(_MOST_STEPS):
        slope = shortfalls(dual)
        if np.abs(slope).max() < _TOLERANCE:
            return shares(dual)
        used = shares(dual) > 0
        curvature = np.block(
            [
                [np.diag(used.sum(axis=0)), (used * x).T],
                [used * x, np.diag(used @ x**2)],
            ]
        )
        damping = 1e-6 * np.abs(slope).max() + 1e-13
        step = np.linalg.solve(curvature + damping * np.eye(2 * size), slope)
        # The dual is concave, so its highest point along the step is where its slope turns.
        low, high = 0.0, 1.0
        while shortfalls(dual + high * step) @ step < 0 and high - low > 1e-3 * high:
            middle = (low + high) / 2
            low, high = (
                (middle, high)
                if shortfalls(dual + middle * step) @ step > 0
                else (low, middle)
            )
        dual += high * step
    raise ArithmeticError("the least-variance plan was not found")

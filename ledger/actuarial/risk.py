"""Whether a pool is large and even enough, by Donnelly's measure of heterogeneity."""

from dataclasses import dataclass, replace
from datetime import date
from statistics import NormalDist

import numpy as np

from ledger.actuarial.fairness import expected_gains
from ledger.actuarial.membership import Membership, booked
from ledger.actuarial.projection import project
from ledger.actuarial.scenario import Scenario, known_dead, last_close, scenario_at
from ledger.arithmetic import Floats, Ints
from ledger.errors import Refused
from ledger.history.present import Present
from ledger.mortality.factors import WHOLE
from ledger.mortality.survival import Cohorts, Lives, Risk, mortality
from ledger.progress import Progress, silent
from ledger.sharing import RULES
from ledger.sharing.rule import odds_of_dying
from ledger.store.database import Ledger
from ledger.wording import count, some_of


@dataclass(frozen=True)
class Joiner:
    """Who would join on the pool's usual tontine share."""

    age: int
    amount: int | None = None  # in minor units
    female: bool | None = None


@dataclass(frozen=True)
class Trial:
    joiner: Joiner
    largest: int | None  # the contribution that leaves the others' H as it is; None if none would raise it
    effective_members: float | None  # of the present members, once the joiner is in
    change: float | None  # their H with the joiner, over their H without


@dataclass(frozen=True)
class AgeRisk:
    age: int
    members: int
    accounts: int
    heterogeneity: float
    effective_members: float
    stable_years: float


@dataclass(frozen=True)
class PoolRisk:
    """The arrays have a figure for each member, in enrolment order. Averages are by account."""

    scenario: Scenario
    alpha: float
    beta: float
    heterogeneity: float
    effective_members: float
    stable_years: float
    simulated: bool  # else the stable years are by formula
    by_age: list[AgeRisk]
    member_ids: list[str]
    ages: Ints
    accounts: Ints
    exposure: Floats  # each one's part of the pool's q × W
    variance: Floats  # each one's part of Σ gW²
    gains: dict[str, Floats]  # by rule: expected in the coming period, as minor units a year
    trial: Trial | None


def coming_risk(scenario: Scenario, lives: Lives | None = None) -> Risk:
    lives = lives or scenario.members.lives
    return (
        mortality(scenario.pool.basis).risk(lives.cohorts, scenario.month, scenario.months).take(lives.cohort)
    )


def heterogeneity(scenario: Scenario) -> Floats:
    """Each cell's H = g × Σ gW² / (Σ gW)², where g = q/p."""
    odds, mean, variance = _moments(scenario)
    return odds * (variance / mean**2)


def _moments(scenario: Scenario) -> tuple[Floats, float, float]:
    members, risk = scenario.members, coming_risk(scenario)
    odds = odds_of_dying(risk.q, risk.p)
    released = odds * members.tontine * members.count
    return odds, float(released.sum()), float((released * members.tontine).sum())


def stable_years(scenario: Scenario, h: float, alpha: float, beta: float) -> float:
    """For one cohort: when the chance of having died reaches 1 / (1 + H (α/(1 − α))² Φ⁻¹((1 − β)/2)²)."""
    dead = 1 / (1 + h * (alpha / (1 - alpha) * NormalDist().inv_cdf((1 - beta) / 2)) ** 2)
    members, basis = scenario.members, scenario.pool.basis
    life = Cohorts(np.array([round(members.birth_month.mean())]), members.female[:1], members.rating[:1])
    years = np.arange(max(basis.max_age - int(members.ages(scenario.month)[0]), 0) + 1)
    yearly = mortality(basis).risk(life, scenario.month + 12 * years[:-1], 12)
    return float(np.interp(dead, np.append(0, 1 - yearly.p.cumprod()), years))


def pool_risk(
    ledger: Ledger,
    at: date | None = None,
    *,
    alpha: float = 0.9,
    beta: float = 0.9,
    joiner: Joiner | None = None,
    paths: int = 1000,
    seed: int = 0,
    progress: Progress = silent,
) -> PoolRisk:
    """Of the tontine accounts as a close left them, less those of members since known to have died."""
    for name, value in (("--alpha", alpha), ("--beta", beta)):
        if not 0 < value < 1:
            raise Refused(f"{name} must be above 0% and below 100%.", code="option-out-of-range", option=name)
    with ledger.reading() as log:
        present = Present(log)
        close = last_close(present, at)
        places, members = booked(present, close)
        scenario = scenario_at(present, close, members)
        accounts = present.closes.columns(close, ["tontine"])["tontine"][places]
        dead = known_dead(present, scenario, at)[places]
        counted = (accounts > 0) & ~dead & (coming_risk(scenario).q > 0)
        if not counted.any():
            raise Refused(
                f"No living member has money at stake after the close of {scenario.start}.",
                code="nothing-at-stake",
                close=scenario.start,
            )
        if waiting := int(np.count_nonzero(counted & (members.waiting > 0))):
            scenario = scenario.noting(
                f"The figures count {count(waiting, 'member')} not yet pooled, as if they were."
            )
        ids = log.member_ids(range(present.known.roster.size))
    kept = np.flatnonzero(counted)
    members, accounts = replace(members.take(kept), waiting=members.waiting[kept].clip(max=0)), accounts[kept]
    scenario = replace(scenario, members=members, paths=paths, seed=seed, given="any")
    staked = replace(scenario, members=replace(members, tontine=accounts.astype(float)))
    risk, h, ages = coming_risk(staked), heterogeneity(staked), members.ages(scenario.month)
    simulated = not _one_cohort(members, ages, scenario.pool.basis.needs_sex)
    if simulated:
        run = project(
            replace(scenario, months=12, years=max(min(110 - int(ages.min()), 60), 1)),
            groups=ages,
            progress=progress,
        )
        years = {group.age: float(run.stable_years(at, alpha, beta)) for at, group in enumerate(run.groups)}
        scenario = replace(scenario, notes=run.scenario.notes)
        if lasting := [
            str(group.age)
            for at, group in enumerate(run.groups)
            if years[group.age] == len(run.years(at)) - 1
        ]:
            scenario = scenario.noting(
                f"At age {some_of(lasting)}, income was still stable when the simulation ran out of survivors "
                "or years, so the true figure may be higher."
            )
    else:
        years = {int(ages[0]): stable_years(staked, float(h[0]), alpha, beta)}

    def average(figures: Floats, who: Ints | slice = slice(None)) -> float:
        return float(np.average(figures[who], weights=accounts[who].astype(float)))

    by_age = [
        AgeRisk(age, len(who), int(accounts[who].sum()), average(h, who), average(1 / h, who), years[age])
        for age in years
        for who in [np.flatnonzero(ages == age)]
    ]
    amounts, effective = staked.members.tontine, average(1 / h)
    exposure, variance = risk.q * amounts, odds_of_dying(risk.q, risk.p) * amounts**2
    a_year = 12 / scenario.months
    return PoolRisk(
        scenario,
        alpha,
        beta,
        average(h),
        effective,
        average(np.array([years[age] for age in ages.tolist()])),
        simulated,
        by_age,
        [ids[place] for place in places[kept].tolist()],
        ages,
        accounts,
        exposure / exposure.sum(),
        variance / variance.sum(),
        {name: expected_gains(rule, amounts, risk.q, risk.p) * a_year for name, rule in RULES.items()},
        _try(staked, joiner, effective) if joiner else None,
    )


def _one_cohort(members: Membership, ages: Ints, by_sex: bool) -> bool:
    """The formula is for lives that are alike in all but their accounts, with everything at stake."""
    traits = (ages, members.female * by_sex, members.rating)
    return all(np.ptp(trait) == 0 for trait in traits) and bool((members.share == WHOLE).all())


def _try(scenario: Scenario, joiner: Joiner, effective_members: float) -> Trial:
    """Everyone's H moves by one factor, which is 1 where the joiner stakes 2AB / (B² − gA): A = Σ gW², B = Σ gW."""
    basis, share = scenario.pool.basis, float(scenario.pool.terms.tontine_share)
    if joiner.female is None and basis.needs_sex:
        raise Refused(
            f"The basis depends on sex. Give the joiner's, as in --add {joiner.age}F:100000.",
            code="sex-needed",
        )
    first = basis.table(bool(joiner.female)).first_age - basis.age_rating
    if not first <= joiner.age < basis.max_age:
        raise Refused(
            f"The basis covers ages {first} to {basis.max_age - 1}. Give a joiner of such an age.",
            code="age-outside-basis",
            age=joiner.age,
            first_age=first,
            max_age=basis.max_age,
        )
    life = Lives.of(
        np.array([scenario.month - 12 * joiner.age]), np.array([int(bool(joiner.female))]), np.array([0])
    )
    risk, (_, mean, variance) = coming_risk(scenario, life), _moments(scenario)
    odds = float(odds_of_dying(risk.q, risk.p)[0])
    room = mean**2 - odds * variance
    bounded = room > 1e-12 * mean**2 and share > 0 and odds > 0
    largest = int(2 * variance * mean / room / share) if bounded else None
    if joiner.amount is None:
        return Trial(joiner, largest, None, None)
    stake = joiner.amount * share
    change = (1 + odds * stake**2 / variance) / (1 + odds * stake / mean) ** 2
    return Trial(joiner, largest, effective_members / change, change)

"""Projections: against a plain simulation, in memory on a large pool, and the error of their shortcuts."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from ledger.actuarial.live_pool import live_scenario
from ledger.actuarial.models import QIAO_SHERRIS
from ledger.actuarial.projection import project
from ledger.actuarial.scenario_file import read_scenario
from ledger.close.period import LEVEL
from ledger.mortality.factors import WHOLE
from ledger.store.database import Ledger
from tests.benchmarks import pools
from tests.benchmarks.timing import ROOT, check, show, tontine

PATHS, YEARS, MEMBERS = 5000, 40, 10_000
PERCENTILES = (5, 50, 95)


def plain(scenario, paths):
    """The same model with an array entry for each member, a path at a time. Gives incomes by path and year."""
    model, random = scenario.mortality, np.random.default_rng(0)
    growth, ages = float(1 + scenario.pool.basis.interest), np.arange(65, 120)
    curve = model.c**ages * (model.c - 1) / np.log(model.c)
    levels, incomes = (
        model.draw(random, paths, scenario.youngest, scenario.redraws),
        np.full((paths, YEARS + 1), np.nan),
    )
    for path in range(paths):
        accounts = np.full(MEMBERS, 100.0)
        for year in range(YEARS + 1):
            p = np.exp(-levels[0, year, path] - levels[1, year, path] * curve[year:])
            income = accounts / (1 + np.cumprod(p / growth).sum())
            incomes[path, year] = income[0]
            accounts = (accounts - income) * growth
            weights = accounts[random.random(len(accounts)) < p[0]] / p[0]
            if not len(weights):
                break
            accounts = weights * (accounts.sum() / weights.sum())
    return incomes


def seconds(work):
    runs = []
    for _ in range(3):
        started = time.perf_counter()
        work()
        runs.append(time.perf_counter() - started)
    return min(runs)


def like_members(quick):
    scenario = replace(
        read_scenario(ROOT / "fixtures/scenarios/gsa-10000.toml"),
        paths=PATHS,
        years=YEARS,
    )
    few = 50 if quick else 250

    def ours():
        run = project(scenario, workers=1)
        return [run.percentiles(0, year) for year in run.years(0)]

    fast, slow = seconds(ours), seconds(lambda: plain(scenario, few)) * PATHS / few
    show(
        f"{PATHS:,} paths of {YEARS} years, {MEMBERS:,} like members, one core",
        f"{fast:.2f} s",
    )
    show(f"member by member in numpy, scaled from {few} paths", f"{slow:.2f} s")
    check("speed against member by member", slow / fast, " times", at_least=20)


def large_pool(scratch, quick):
    members = 10_000 if quick else 100_000
    folder = pools.built(scratch, members, 12)
    options = "--mortality qiao-sherris --returns lognormal --volatility 10%"
    timing = tontine(folder, f"project {options} --workers 1 --format json")
    show(f"project, {members:,} unequal members, 1,000 paths, one core", timing)
    check("its peak memory", timing.peak, " MB", at_most=2000)
    show(f"risk, {members:,} unequal members", tontine(folder, "risk"))


def gap(one, other):
    """The mean and the largest difference in per cent, over groups, percentiles and every fifth year up to age 95."""
    gaps = [
        100
        * abs(
            one.percentiles(at, year)[p].value / other.percentiles(at, year)[p].value
            - 1
        )
        for at, group in enumerate(one.groups)
        for year in range(
            5, min(len(one.years(at)), len(other.years(at)), 96 - group.age), 5
        )
        for p in PERCENTILES
    ]
    return np.mean(gaps), max(gaps)


def error(name, scenario):
    """Of every shortcut that the scenario takes, beside that of another seed."""
    rough = project(scenario)
    shortcut = gap(rough, project(scenario, ungrouped=True))
    chance = gap(rough, project(replace(scenario, seed=1)))
    for label, (mean, most) in ((name, shortcut), ("  chance alone", chance)):
        show(label, f"{mean:.2f}% on average, {most:.2f}% at most")
    check(
        "  the mean error against chance", shortcut[0] / chance[0], " times", at_most=2
    )


def with_covers(scenario):
    """Of those who could have a cover, half get a spouse and half a guarantee."""
    members, random = scenario.members, np.random.default_rng(0)
    could = (members.income == LEVEL) & (members.share == WHOLE)
    married, guaranteed = could & (random.random((2, len(members))) < 0.5)
    covered = replace(
        members,
        spouse_share=married * random.choice([WHOLE * 6 // 10, WHOLE], len(members)),
        spouse_birth_month=members.birth_month + random.integers(-60, 60, len(members)),
        spouse_female=1 - members.female,
        term=guaranteed * random.integers(1, 180, len(members)),
    )
    return replace(scenario, members=covered)


def shortcuts(scratch, quick):
    scenario = live_scenario(Ledger(pools.built(scratch, 1000, 1) / "pool.db"))
    scenario = replace(scenario, paths=100 if quick else 1000, years=20)
    error("1,000 members: grouped and quarterly, against one by one, monthly", scenario)
    error("the same, with covers", with_covers(scenario))
    error(
        "the same, with systematic mortality", replace(scenario, mortality=QIAO_SHERRIS)
    )
    small = live_scenario(Ledger(pools.built(scratch, 120, 1) / "pool.db"))
    small = replace(small, rule="sabin", months=12, years=15, paths=scenario.paths)
    error("120 members: survivor in place of sabin", small)


def ledgers(scratch, quick):
    for pool in ((10_000 if quick else 100_000, 12), (1000, 1), (120, 1)):
        yield partial(pools.built, scratch, *pool)


def run(scratch, quick):
    like_members(quick)
    large_pool(scratch, quick)
    shortcuts(scratch, quick)

"""Projections: against a plain simulation, in memory on a large pool, and the error of their shortcuts."""

import time
from dataclasses import replace

import numpy as np

from ledger.actuarial.models import QIAO_SHERRIS
from ledger.actuarial.projection import project
from ledger.actuarial.live_pool import live_scenario
from ledger.actuarial.scenario_file import read_scenario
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
    levels, incomes = model.draw(random, paths, scenario.youngest, scenario.redraws), np.full((paths, YEARS + 1), np.nan)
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
    scenario = replace(read_scenario(ROOT / "fixtures/scenarios/gsa-10000.toml"), paths=PATHS, years=YEARS)
    few = 50 if quick else 250

    def ours():
        run = project(scenario, workers=1)
        return [run.percentiles(0, year) for year in run.years(0)]

    fast, slow = seconds(ours), seconds(lambda: plain(scenario, few)) * PATHS / few
    show(f"{PATHS:,} paths of {YEARS} years, {MEMBERS:,} like members, one core", f"{fast:.2f} s")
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
    """The largest and the mean difference in per cent, over groups, percentiles and every fifth year up to age 95."""
    gaps = [
        100 * abs(one.percentiles(at, year)[p].value / other.percentiles(at, year)[p].value - 1)
        for at, group in enumerate(one.groups)
        for year in range(5, min(len(one.years(at)), len(other.years(at)), 96 - group.age), 5)
        for p in PERCENTILES
    ]
    return f"{np.mean(gaps):.2f}% on average, {max(gaps):.2f}% at most"


def shortcuts(scratch, quick):
    scenario = live_scenario(Ledger(pools.built(scratch, 1000, 1) / "pool.db"))
    scenario = replace(scenario, paths=100 if quick else 2000, years=20)
    grouped, exact = project(scenario), project(scenario, ungrouped=True)
    show("1,000 members: grouped and quarterly, against one by one, monthly", gap(grouped, exact))
    show("  chance alone: grouped, against another seed", gap(grouped, project(replace(scenario, seed=1))))

    moving = replace(scenario, mortality=QIAO_SHERRIS, paths=100 if quick else 1000)
    grouped = project(moving)
    show("  the same, with systematic mortality", gap(grouped, project(moving, ungrouped=True)))
    show("  chance alone", gap(grouped, project(replace(moving, seed=1))))

    small = live_scenario(Ledger(pools.built(scratch, 120, 1) / "pool.db"))
    small = replace(small, rule="sabin", months=12, years=15)
    small = replace(small, paths=100 if quick else 2000)
    stand_in = project(small)
    show("120 members: survivor in place of sabin", gap(stand_in, project(small, ungrouped=True)))
    show("  chance alone: survivor, against another seed", gap(stand_in, project(replace(small, seed=1))))


def run(scratch, quick):
    like_members(quick)
    large_pool(scratch, quick)
    shortcuts(scratch, quick)

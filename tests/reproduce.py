"""Prints the papers' figures beside ours, and exits 1 if any is outside its tolerance."""

import sys
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from ledger.actuarial.illustration import illustrate
from ledger.actuarial.projection import project
from ledger.actuarial.risk import coming_risk, heterogeneity, stable_years
from ledger.actuarial.scenario_file import read_scenario
from ledger.intake.mortality.tables import read_table
from ledger.terms import Basis
from tests.support import ROOT

ALPHAS, BETA = (0.8, 0.9, 0.95), 0.9
# Members: the stable years as printed, as recomputed by formula, and by an independent yearly simulation.
STABLE_YEARS = {
    100: ((23.2, 15.9, 7.7), (22.83, 14.05, 6.27), (23, 15, 7)),
    500: ((30.7, 23.2, 15.3), (29.31, 22.78, 14.71), ()),
    1000: ((32.6, 26.1, 19.4), (31.43, 25.87, 18.63), (32, 26, 19)),
    10000: ((37.2, 34.8, 29.1), (36.83, 33.23, 28.90), (37, 33, 29)),
}
# Scenario: the paper's 95% intervals of the 5th, 50th and 95th percentiles of income at 90.
INCOMES_AT_90 = {
    "gsa-1": ((1.24, 1.27), (2.00, 2.03), (3.09, 3.14)),
    "gsa-10": ((3.69, 3.79), (7.50, 7.70), (19.58, 20.19)),
    "gsa-1000": ((5.49, 5.77), (8.18, 8.33), (10.81, 11.15)),
    "gsa-10000": ((5.50, 5.86), (8.27, 8.47), (10.62, 10.83)),
    "gsa-open": ((5.66, 5.88), (8.31, 8.41), (10.67, 10.84)),
    "gsa-open-improving": ((5.94, 6.29), (9.10, 9.24), (11.57, 11.73)),
}


class Figure(NamedTuple):
    name: str
    published: str
    ours: float
    low: float
    high: float
    places: int = 2

    @property
    def holds(self):
        return self.low <= self.ours <= self.high

    def row(self):
        ours, low, high = (f"{x:,.{self.places}f}" for x in (self.ours, self.low, self.high))
        accepted = low if low == high else f"{low} to {high}"
        return f"| {self.name} | {self.published} | {accepted} | {ours}{'' if self.holds else ' OUTSIDE'} |"


def near(name, published, ours, correct, places, within=None):
    """By default, the same to the last place shown."""
    within = 0.5 * 10**-places * (1 - 1e-6) if within is None else within
    return Figure(name, published, ours, correct - within, correct + within, places)


def scenario(name, **changes):
    return replace(read_scenario(ROOT / "fixtures" / "scenarios" / f"{name}.toml"), **changes)


def illustrations():
    for rating, pure, bequest in (
        (0, (7700, 7755.00), (7100, 7142.13)),
        (-2, (7100, 7164.66), (6600, 6633.51)),
    ):
        basis = Basis(interest=Decimal("0.02"), tables=(read_table("soa:2386"),), age_rating=rating)
        options = illustrate(basis, 70, 100_000_00, annuity_interest=Decimal("-0.003"), drawdown=6600_00)
        for option, (published, correct) in zip(options, (pure, bequest), strict=False):
            yield near(
                f"{option.name}{', rated −2' if rating else ''}",
                f"{published:,}",
                option.income / 100,
                correct,
                2,
            )
    yield near("life annuity, rated −2, at −0.3%", "6,000", options[2].income / 100, 5995, 0)
    yield near("age at which drawdown of 6,600 runs out", "87", options[3].runs_out_at, 87, 0)


def heterogeneities():
    yield near(
        "1/H of 500 poor and 50 rich", "185", 1 / heterogeneity(scenario("rich-and-poor"))[0], 181.8, 1
    )
    mixed = scenario("mixed-ages")
    risk = coming_risk(mixed)
    yield near("members aged 65 to 94", "1,823", mixed.members.count.sum(), 1823, 0)
    yield near("their H/g", "0.013065", (heterogeneity(mixed) * risk.p / risk.q)[0], 0.013066, 6)
    for members, (printed, recomputed, _) in STABLE_YEARS.items():
        pool = scenario(f"stable-{members}")
        for alpha, published, correct in zip(ALPHAS, printed, recomputed, strict=True):
            ours = stable_years(pool, heterogeneity(pool)[0], alpha, BETA)
            yield near(
                f"stable years by formula, {members:,} members, α = {alpha}", str(published), ours, correct, 2
            )


def simulated_stable_years(**changes):
    cases = [
        (f"stable-{n}", f"{n:,} members", ["–"] * 3, years[2])
        for n, years in STABLE_YEARS.items()
        if years[2]
    ]
    for file, name, printed, simulated in [
        *cases,
        ("mixed-ages", "age 65 of 65 to 94", (31, 26, 21), (30, 25, 21)),
    ]:
        run = project(scenario(file, **changes))
        for alpha, published, correct in zip(ALPHAS, printed, simulated, strict=True):
            ours = run.stable_years(0, alpha, BETA)
            yield near(
                f"stable years simulated, {name}, α = {alpha}", str(published), ours, correct, 0, within=1
            )


def group_self_annuitization(names=tuple(INCOMES_AT_90), **changes):
    one = scenario("gsa-1", paths=1)
    # A large sum, so that no digit is lost to the cent.
    income = illustrate(one.pool.basis, 65, 10**12, rule="gsa")[0].income / 10**10
    yield near("annuity-due at 65", "–", 100 / income, 11.1211, 4)
    yield near("income from 100 at 65", "8.99", project(one).groups[0].income / 100, 8.9919, 4)
    for name in names:
        run = project(scenario(name, **changes))
        at_90 = run.percentiles(0, 25)
        for percentile, (low, high) in zip((5, 50, 95), INCOMES_AT_90[name], strict=True):
            ours = at_90[percentile].value * run.groups[0].income / 100
            label = f"{run.scenario.pool.name}: {percentile}th percentile"
            yield Figure(label, f"{low:.2f} to {high:.2f}", ours, low * 0.97, high * 1.03)


PAPERS = {
    "Donnelly (2018): income from 100,000 at 70": [illustrations],
    "Donnelly (2023): heterogeneity and stable income": [heterogeneities, simulated_stable_years],
    "Qiao and Sherris: income at 90 from 100 at 65": [group_self_annuitization],
}


def main(papers=PAPERS):
    outside = 0
    for title, parts in papers.items():
        print(f"### {title}\n\n| figure | published | accepted | ours |\n|---|---|---|---|")
        for figure in (figure for part in parts for figure in part()):
            print(figure.row(), flush=True)
            outside += not figure.holds
        print()
    print(f"{outside} outside tolerance." if outside else "Every figure is within its tolerance.")
    return int(outside > 0)


if __name__ == "__main__":
    sys.exit(main())

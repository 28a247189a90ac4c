"""The actuary's tools for a whole pool, as the command line and Python call them."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

from ledger.actuarial import experience as deaths
from ledger.actuarial import projection
from ledger.actuarial.arguments import (
    BadArgument,
    Rate,
    amount_of,
    between,
    checking,
    is_female,
    one_of,
    rate_of,
)
from ledger.actuarial.experience_report import experience_report
from ledger.actuarial.models import Returns
from ledger.actuarial.projection_report import projection_report
from ledger.actuarial.report import Report
from ledger.actuarial.risk import Joiner, pool_risk
from ledger.actuarial.risk_report import risk_report
from ledger.actuarial.scenario import GIVEN, Scenario, live_scenario
from ledger.actuarial.scenario_file import MOST_PATHS, MOST_SEED, MOST_YEARS, read_model, read_scenario
from ledger.errors import Refused
from ledger.history.present import Present
from ledger.progress import Progress, silent
from ledger.sharing import RULES
from ledger.store.database import Ledger

_JOINER = re.compile(r"(?P<age>[0-9]{1,3}):?(?P<sex>[MF])?(?::(?P<amount>.+))?")


def risk(
    ledger: Ledger,
    at: date | None = None,
    *,
    alpha: Rate = "90%",
    beta: Rate = "90%",
    add: str | None = None,
    by: str = "age",
    paths: int = 1000,
    seed: int = 0,
    progress: Progress = silent,
) -> Report:
    """Whether the pool is large and even enough: a row an age, or with `by="member"` a member.

    `add` tries a joiner, written like "70F:250000".
    """
    one_of(by, ("age", "member"), "--by")
    found = pool_risk(
        ledger,
        at,
        alpha=float(rate_of(alpha, "--alpha")),
        beta=float(rate_of(beta, "--beta")),
        joiner=None if add is None else _joiner(ledger, add),
        paths=between(paths, 1, MOST_PATHS, "--paths"),
        seed=between(seed, 0, MOST_SEED, "--seed"),
        progress=progress,
    )
    return risk_report(found, by)


def _joiner(ledger: Ledger, text: str) -> Joiner:
    given = _JOINER.fullmatch(text.strip().upper())
    if not given:
        raise BadArgument("--add", "write the joiner like 70:250000, or 70F:250000.")
    with ledger.reading() as log:
        money = Present(log).money
    amount = amount_of(given["amount"], money, "--add") if given["amount"] else None
    return Joiner(int(given["age"]), amount, is_female(given["sex"], "--add"))


def experience(
    ledger: Ledger, first: date | None = None, last: date | None = None, *, band: int = 5
) -> Report:
    """Actual against expected deaths: a row for the pool, and for each age band, sex and year."""
    band = between(band, 1, 50, "--band")
    return experience_report(deaths.experience(ledger, first, last, band=band))


def project(
    source: Ledger | Path | str,
    at: date | None = None,
    *,
    rule: str | None = None,
    paths: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    mortality: Path | str | None = None,
    expected_improvement: bool | None = None,
    returns: str | None = None,
    mean: Rate | None = None,
    volatility: Rate | None = None,
    reversion: float | None = None,
    given: str | None = None,
    ungrouped: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Report:
    """Percentiles of future income, of a ledger's pool or a scenario file: a row a group and year.

    What is given here overrides the file. A long run starts processes, unless `workers=1`.
    """
    if isinstance(source, Ledger):
        scenario = live_scenario(source, at)
    elif at:
        raise BadArgument(None, "--at is for the live pool. A scenario file has its own start.")
    else:
        scenario = read_scenario(Path(source))
    if rule is not None and rule != scenario.rule:
        # It is no longer the members' own outlook.
        scenario = replace(scenario, rule=one_of(rule, RULES, "--rule"), source=None)
    if paths is not None:
        scenario = replace(scenario, paths=between(paths, 1, MOST_PATHS, "--paths"))
    if years is not None:
        scenario = replace(scenario, years=between(years, 1, MOST_YEARS, "--years"))
    if seed is not None:
        scenario = replace(scenario, seed=between(seed, 0, MOST_SEED, "--seed"))
    if given is not None:
        scenario = replace(scenario, given=one_of(given, GIVEN, "--given"))
    scenario = _with_mortality(scenario, mortality, expected_improvement)
    scenario = _with_returns(
        scenario,
        model=returns,
        mean=None if mean is None else rate_of(mean, "--mean"),
        volatility=None if volatility is None else rate_of(volatility, "--volatility"),
        reversion=reversion,
    )
    run = projection.project(
        scenario, ungrouped=ungrouped, scheduler=scheduler, workers=workers, progress=progress
    )
    return projection_report(run)


def _with_mortality(
    scenario: Scenario, model: Path | str | None, expected_improvement: bool | None
) -> Scenario:
    if model is not None:
        scenario = replace(scenario, mortality=None if model == "fixed" else read_model(str(model)))
    if expected_improvement is not None:
        scenario = replace(scenario, expected_improvement=expected_improvement)
    improves = scenario.mortality or scenario.pool.basis.improvements
    if scenario.expected_improvement and not improves:
        raise Refused(
            "No improvement is expected: the basis has none. Give a model of it with --mortality.",
            code="no-improvement-expected",
        )
    return scenario


def _with_returns(scenario: Scenario, **asked: object) -> Scenario:
    """Another model keeps only the mean of the scenario's own."""
    own = scenario.returns
    kept = dict(own) if asked["model"] in (None, own.model) else {"mean": own.mean}
    stated = {name: value for name, value in asked.items() if value is not None}
    with checking(model="--returns"):
        return replace(scenario, returns=Returns.model_validate(kept | stated))

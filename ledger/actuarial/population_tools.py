"""The actuary's tools for a population's data, as the command line and Python call them."""

from dataclasses import replace
from pathlib import Path

from ledger.actuarial import fits, trend
from ledger.actuarial.arguments import BadArgument, Rate, between, one_of, rate_of
from ledger.actuarial.population import SEXES, USUAL_AGES, read_population
from ledger.actuarial.population_reports import fit_report, trend_report
from ledger.actuarial.report import Report
from ledger.actuarial.series import YieldCurve, read_yield_curve
from ledger.currency import percent
from ledger.errors import Refused


def fit_mortality(
    deaths: Path | str,
    exposures: Path | str,
    sex: str,
    *,
    ages: range = USUAL_AGES,
    years: range | None = None,
    method: str = "steps",
) -> Report:
    """The two-factor model, from 1x1 files of the Human Mortality Database: a row a parameter.

    `saved` is a file for `project(mortality=...)`. By default the last 40 years are used.
    """
    population = read_population(
        Path(deaths), Path(exposures), one_of(sex, SEXES, "--sex"), ages, years or 40
    )
    fitted = fits.fit_mortality(
        population, one_of(method, ("steps", "paper"), "--method")
    )
    return replace(fit_report(fitted), saved=fits.as_toml(fitted))


def mortality_trend(
    deaths: Path | str,
    exposures: Path | str,
    sex: str,
    *,
    ages: range = USUAL_AGES,
    years: range | None = None,
    interest: Rate | None = None,
    yield_curve: Path | str | None = None,
    ahead: int = 20,
) -> Report:
    """The force of longevity and its equivalent term structure: a row an age.

    `saved` is an improvement scale. By default the last 21 years are used, and interest is 5%.
    """
    curve = _curve(interest, yield_curve)
    population = read_population(
        Path(deaths), Path(exposures), one_of(sex, SEXES, "--sex"), ages, years or 21
    )
    found = trend.mortality_trend(population, curve, between(ahead, 1, 100, "--ahead"))
    return replace(trend_report(found), saved=trend.as_scale(found))


def _curve(interest: Rate | None, file: Path | str | None) -> YieldCurve:
    if file is not None:
        if interest is not None:
            raise BadArgument(None, "Give --interest or --yield-curve, not both.")
        return read_yield_curve(Path(file))
    rate = rate_of("5%" if interest is None else interest, "--interest")
    if not -0.5 < rate < 1:
        raise Refused(
            "--interest must be above -50% and below 100%.",
            code="option-out-of-range",
            option="--interest",
        )
    return YieldCurve.flat(rate, f"{percent(rate)} interest")

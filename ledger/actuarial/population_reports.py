"""A fit and a trend, for reading."""

import numpy as np

from ledger.actuarial.fits import Fit
from ledger.actuarial.report import Report, per_cent
from ledger.actuarial.trend import Trend
from ledger.currency import percent
from ledger.facts.values import Figure
from ledger.listings.listing import Listing
from ledger.pages.charts import Chart, Series
from ledger.wording import some_of

_HORIZON = 40  # years


def fit_report(fit: Fit) -> Report:
    population, model = fit.population, fit.model
    years, ages = population.years, population.ages
    notes = []
    youngest = np.array([float(ages[0])])
    if negative := [
        ahead for ahead in range(_HORIZON + 1) if model.force(model.expected(ahead), youngest)[0] <= 0
    ]:
        notes.append(
            f"On this drift, mortality at age {ages[0]} reaches zero in {years[-1] + negative[0]}. "
            "A projection is refused if the pool will then have members of that age or younger."
        )
    return Report(
        "The two-factor Gompertz-Makeham model",
        f"{population.describe()}.",
        Listing(("parameter", "value"), list(model)),
        {
            f"Parameters for {years[-1]}": Listing(
                ("parameter", "value"), [(name, Figure(f"{value:.6g}")) for name, value in model]
            )
        },
        [
            (
                "Dispersion",
                f"{fit.dispersion:.2f}",
                "It is 1 if only chance parts the rates from the fitted curves.",
            ),
            ("Log-likelihood", f"{fit.log_likelihood:,.0f}", "As Qiao and Sherris define it."),
        ],
        [
            Chart(
                f"Death rates in {years[-1]}",
                "Observed and fitted, by age.",
                list(map(str, ages)),
                lines=[
                    Series("Observed", population.rates[-1].tolist()),
                    Series("Fitted", fit.rates[-1].tolist()),
                ],
                x_title="Age",
            ),
            *(
                Chart(
                    name,
                    meaning,
                    list(map(str, years)),
                    lines=[Series(name, levels.tolist())],
                    x_title="Year",
                )
                for name, meaning, levels in (
                    ("Y1", "The part of mortality that is the same at every age.", fit.levels[0]),
                    ("Y2, in millionths", "The part that grows with age.", fit.levels[1] * 1e6),
                )
            ),
        ],
        notes,
        {
            "population": population.describe(),
            "year": years[-1],
            "method": fit.method,
            **dict(model),
            "dispersion": fit.dispersion,
            "log_likelihood": fit.log_likelihood,
        },
    )


def trend_report(trend: Trend) -> Report:
    ages, (today, later) = trend.population.ages, trend.annuities
    columns = ("age", "term", "q", "force_of_longevity", "improvement", "forward_rate", "spot_rate")
    figures = np.array([trend.q, trend.longevity, trend.improvement, trend.forward, trend.spot]).T.tolist()
    rows = [(age, term, *row) for term, (age, row) in enumerate(zip(ages, figures, strict=True), 1)]
    listing = Listing(columns, [(*row[:2], *(round(figure, 7) for figure in row[2:])) for row in rows])
    notes = []
    if trend.overshoots:
        notes.append(
            f"Over {trend.ahead} years a straight-line trend takes mortality below zero at age "
            f"{some_of(list(map(str, trend.overshoots)))}, so the premium is overstated. Give a smaller --ahead."
        )
    return Report(
        "The force of longevity",
        f"{trend.population.describe()}, at {percent(trend.interest)} interest.",
        listing,
        {
            "By age": Listing(
                columns, [(*row[:2], *(per_cent(figure, 3) for figure in row[2:])) for row in rows]
            )
        },
        [
            (
                "Force of longevity",
                f"{trend.mean_longevity:.3%} a year",
                "The mean, weighted by annuity value.",
            ),
            (
                f"Longevity risk premium over {trend.ahead} years",
                f"{trend.premium:.2%}",
                f"An annuity at age {ages[0]} costs {today:.2f} today, and {later:.2f} if bought then.",
            ),
        ],
        [
            Chart(
                "The force of longevity",
                "The yearly rise in the logarithm of the chance of surviving each age.",
                list(map(str, ages)),
                bars=[Series("Force of longevity", (100 * trend.longevity).tolist())],
                x_title="Age",
                y_title="% a year",
            ),
            Chart(
                "The equivalent term structure",
                f"The interest at which today's mortality prices an annuity bought in {trend.ahead} years.",
                [str(row[1]) for row in rows],
                lines=[
                    Series("Spot", (100 * trend.spot).tolist()),
                    Series("Forward", (100 * trend.forward).tolist()),
                    Series("Interest", [100 * float(trend.interest)] * len(ages)),
                ],
                x_title="Term in years",
                y_title="% a year",
            ),
        ],
        notes,
        {
            "population": trend.population.describe(),
            "interest": float(trend.interest),
            "ahead": trend.ahead,
            "force_of_longevity": trend.mean_longevity,
            "longevity_risk_premium": trend.premium,
            "annuity_today": today,
            "annuity_later": later,
            "by_age": list(listing),
        },
    )

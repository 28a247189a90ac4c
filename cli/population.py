"""Fits and trends of a population's mortality."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ledger.advice import actuarial as advice

from .analyses import report_formats, save_report, show_report, usage
from .app import example
from .mortality import mortality
from .options import FILE, RATE, F, stacked
from .output import note


def _span(_: click.Context, __: click.Parameter, text: str | None) -> range | None:
    if text is None:
        return None
    ends = re.fullmatch(r"([0-9]{1,4}) *[-–:] *([0-9]{1,4})", text.strip())
    if not ends or int(ends[1]) > int(ends[2]):
        raise click.BadParameter(
            "give the first and the last, like 60-99 or 1981-2001."
        )
    return range(int(ends[1]), int(ends[2]) + 1)


def _population(latest: int) -> Callable[[F], F]:
    return stacked(
        click.argument("deaths", type=FILE),
        click.argument("exposures", type=FILE),
        click.option(
            "--sex",
            type=click.Choice(("M", "F", "both"), case_sensitive=False),
            metavar="M|F|both",
            required=True,
        ),
        click.option(
            "--ages",
            callback=_span,
            default="60-99",
            show_default=True,
            metavar="FIRST-LAST",
        ),
        click.option(
            "--years",
            callback=_span,
            metavar="FIRST-LAST",
            help=f"Default: the last {latest}.",
        ),
    )


@mortality.command(
    epilog=example(
        "mortality fit Deaths_1x1.txt Exposures_1x1.txt --sex M --save model.toml"
    )
)
@_population(latest=40)
@click.option(
    "--method",
    type=click.Choice(("steps", "paper")),
    default="steps",
    show_default=True,
    help="By the yearly steps of the two factors, or by the likelihood of Qiao and Sherris.",
)
@click.option(
    "--save",
    type=FILE,
    metavar="FILE",
    help="Write the model, for `tontine project --mortality`.",
)
@report_formats
def fit(save: Path | None, form: str, output: Path | None, **given: Any) -> None:
    """Fit the two-factor Gompertz-Makeham model to a population.

    DEATHS and EXPOSURES are 1x1 files of the Human Mortality Database.
    """
    from ledger.actuarial import population_tools

    report = population_tools.fit_mortality(**given)
    show_report(report, form, output)
    if save:
        save_report(report, save)
        note(f"Saved the model. {advice.project_with(save)}")


@mortality.command(
    epilog=example(
        "mortality trend Deaths_1x1.txt Exposures_1x1.txt --sex F --save scale.csv"
    )
)
@_population(latest=21)
@click.option("--interest", type=RATE, help="For the value of an annuity. Default: 5%.")
@click.option(
    "--yield-curve",
    type=FILE,
    metavar="FILE",
    help="In place of --interest: columns term and rate.",
)
@click.option(
    "--ahead",
    type=click.IntRange(1, 100),
    default=20,
    show_default=True,
    help="Years until it is bought.",
)
@click.option(
    "--save",
    type=FILE,
    metavar="FILE",
    help="Write an improvement scale, as CSV, for a pool's basis.",
)
@report_formats
def trend(save: Path | None, form: str, output: Path | None, **given: Any) -> None:
    """Measure the force of longevity, and what it costs.

    DEATHS and EXPOSURES are 1x1 files of the Human Mortality Database.
    """
    from ledger.actuarial import population_tools

    with usage():
        report = population_tools.mortality_trend(**given)
    show_report(report, form, output)
    if save:
        save_report(report, save)
        note(
            f'Saved the scale. Under [basis], write improvement = "{save}", and the base_year of the table.'
        )
        note(report.caveat)

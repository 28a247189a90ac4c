"""Projections."""

from pathlib import Path
from typing import Any

import click

from .analyses import (
    PATHS,
    SEED,
    report_formats,
    returns_file,
    save_report,
    show_report,
    usage,
)
from .app import example, tontine
from .options import FILE, RATE, RULE, SOURCE, at_close, parallel, the_ledger
from .output import note, progress_bar


@tontine.command(
    epilog=example(
        "project --returns lognormal --volatility 10% --mortality qiao-sherris --save outlook.json",
        "project scenario.toml --paths 5000 --output fan.html",
    )
)
@click.argument("scenario_file", metavar="[SCENARIO.toml]", type=FILE, required=False)
@at_close
@click.option("--rule", type=RULE, help="In place of the pool's own.")
@click.option("--paths", type=PATHS, help="Default: 1000.")
@click.option("--years", type=click.IntRange(1, 100), help="Default: 40.")
@click.option("--seed", type=SEED, help="Default: 0.")
@click.option(
    "--mortality",
    type=SOURCE,
    metavar="fixed|qiao-sherris|FILE",
    help="The basis alone (the default), or moved by the published model or a fitted one.",
)
@click.option(
    "--negative-mortality",
    type=click.Choice(("floor", "redraw")),
    help="Hold it at 0 (the default), or draw the path again, as Qiao and Sherris do.",
)
@click.option(
    "--expected-improvement/--no-expected-improvement",
    default=None,
    help="Whether income factors allow for it. Default: if the basis has an improvement.",
)
@click.option(
    "--returns",
    type=click.Choice(("fixed", "lognormal", "cir")),
    help="Default: fixed.",
)
@click.option(
    "--mean",
    type=RATE,
    help="The return a year, before fees. Default: the basis's interest, after them.",
)
@click.option("--volatility", type=RATE, help="Of lognormal or cir returns.")
@click.option(
    "--reversion", type=float, metavar="SPEED", help="Of cir returns, a year."
)
@returns_file
@click.option(
    "--minimum-credit",
    type=RATE,
    help="A guarantor's floor, in place of the pool's own.",
)
@click.option("--minimum-credit-premium", type=RATE, help="What that floor costs.")
@click.option(
    "--given",
    type=click.Choice(("member", "any")),
    help="Who is taken to be alive: the member (the live pool's default), or any of their group (a scenario's).",
)
@click.option(
    "--ungrouped", is_flag=True, help="Take no shortcut for a large pool. Slow."
)
@parallel
@click.option(
    "--save",
    type=FILE,
    metavar="FILE",
    help="Keep the result, for --outlook on statements.",
)
@report_formats
def project(
    scenario_file: Path | None,
    save: Path | None,
    form: str,
    output: Path | None,
    **given: Any,
) -> None:
    """Simulate future incomes, of the pool or of a scenario.

    Gives percentiles of income by age, for a member who lives. Options override a scenario file.
    """
    from ledger.actuarial import pool_tools

    with usage(), progress_bar() as progress:
        report = pool_tools.project(
            scenario_file or the_ledger(), progress=progress, **given
        )
    show_report(report, form, output)
    if save:
        save_report(report, save)
        use = report.caveat or f"Put it on statements with --outlook {save}."
        note(f"Saved to {save}. {use}")

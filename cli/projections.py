"""Projections."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from ledger.errors import Refused

from .analyses import PATHS, SEED, checking, report_formats, show_report
from .app import example, tontine
from .options import FILE, RATE, RULE, SOURCE, at_close, parallel, the_ledger
from .output import destination, note, progress_bar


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
    "model",
    type=SOURCE,
    metavar="fixed|qiao-sherris|FILE",
    help="The basis alone (the default), or moved by the published model or a fitted one.",
)
@click.option(
    "--expected-improvement/--no-expected-improvement",
    default=None,
    help="Whether income factors allow for it. Default: if the basis has an improvement.",
)
@click.option("--returns", type=click.Choice(("fixed", "lognormal", "cir")), help="Default: fixed.")
@click.option(
    "--mean", type=RATE, help="The return a year, before fees. Default: the basis's interest, after them."
)
@click.option("--volatility", type=RATE, help="Of lognormal or cir returns.")
@click.option("--reversion", type=float, metavar="SPEED", help="Of cir returns, a year.")
@click.option(
    "--given",
    type=click.Choice(("member", "any")),
    help="Who is taken to be alive: the member (the live pool's default), or any of their group (a scenario's).",
)
@click.option("--ungrouped", is_flag=True, help="Take no shortcut for a large pool. Slow.")
@parallel
@click.option("--save", type=FILE, metavar="FILE", help="Keep the result, for --outlook on statements.")
@report_formats
def project(
    scenario_file: Path | None,
    at: date | None,
    model: str | None,
    returns: str | None,
    mean: Decimal | None,
    volatility: Decimal | None,
    reversion: float | None,
    ungrouped: bool,
    scheduler: str | None,
    workers: int | None,
    save: Path | None,
    form: str,
    output: Path | None,
    **settings: Any,
) -> None:
    """Simulate future incomes, of the pool or of a scenario.

    Gives percentiles of income by age, for a member who lives. Options override a scenario file.
    """
    from ledger.actuarial import projection
    from ledger.actuarial.models import Returns
    from ledger.actuarial.projection_report import projection_report
    from ledger.actuarial.report import write_report
    from ledger.actuarial.scenario import live_scenario
    from ledger.actuarial.scenario_file import read_model, read_scenario

    if scenario_file and at:
        raise click.UsageError("--at is for the live pool. A scenario file has its own start.")
    scenario = read_scenario(scenario_file) if scenario_file else live_scenario(the_ledger(), at)
    scenario = replace(scenario, **_stated(settings))
    if model is not None:
        scenario = replace(scenario, mortality=None if model == "fixed" else read_model(model))
    kept = (
        dict(scenario.returns)
        if returns in (None, scenario.returns.model)
        else {"mean": scenario.returns.mean}
    )
    asked = {"model": returns, "mean": mean, "volatility": volatility, "reversion": reversion}
    with checking():
        scenario = replace(scenario, returns=Returns(**(kept | _stated(asked))))
    if scenario.expected_improvement and not (scenario.mortality or scenario.pool.basis.improvements):
        raise Refused("No improvement is expected: the basis has none. Give a model of it with --mortality.")
    if scenario.rule != scenario.pool.rule:
        scenario = replace(scenario, source=None)  # it is no longer the members' own outlook
    with progress_bar() as progress:
        run = projection.project(
            scenario, ungrouped=ungrouped, scheduler=scheduler, workers=workers, progress=progress
        )
    report = projection_report(run)
    show_report(report, form, output)
    if save:
        with destination(save) as out:
            write_report(report, "json", out)
        if not report.data["outlook"]:
            use = "It is not of the pool on its own terms, so it cannot go on statements."
        elif scenario.returns.model == "fixed":
            use = "Its returns are fixed, so an outlook would hide investment risk. Give --returns and --volatility."
        else:
            use = f"Put it on statements with --outlook {save}."
        note(f"Saved to {save}. {use}")


def _stated(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}

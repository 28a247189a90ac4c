"""Options that settle what a file cannot say for itself. Each passes the `ReadOptions` field of its name."""

from collections.abc import Callable

import click

from .options import F, stacked

_FOR_ONE_KIND = " With --with, spouses.sex=HEADING names one kind's."


def _pairs(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in given]
    if not all(field and heading for field, _sign, heading in pairs):
        raise click.BadParameter('give FIELD=HEADING, such as price="Adj Close".')
    return {field.strip(): heading for field, _sign, heading in pairs}


def spellings(command: F) -> F:
    order = click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy"]),
        help="How to read 03/04/1955.",
    )
    return order(
        click.option(
            "--decimal", type=click.Choice([".", ","]), help="The decimal mark."
        )(command)
    )


def read_options(
    with_funds: bool = False, with_kinds: bool = False
) -> Callable[[F], F]:
    """Where a file has no funds, --fund is hidden but still taken, as release 1 took it."""
    return stacked(
        click.option(
            "--column",
            "columns",
            multiple=True,
            callback=_pairs,
            metavar="FIELD=HEADING",
            help="Which column holds a field, or a fund of a wide file. FIELD=- says that none does."
            + (_FOR_ONE_KIND if with_kinds else ""),
        ),
        click.option(
            "--fund",
            "funds",
            multiple=True,
            metavar="NAME",
            hidden=not with_funds,
            help="The fund, where the file has no column for it.",
        ),
        click.option(
            "--ignore-column",
            "ignored",
            multiple=True,
            metavar="HEADING",
            help="A column that changes nothing, though it looks like a status, a currency or the like.",
        ),
        click.option(
            "--hidden-rows",
            type=click.Choice(["read", "skip"]),
            help="What to do with a workbook's hidden, filtered or struck-out rows.",
        ),
        click.option("--sheet", metavar="NAME", help="Which sheet of a workbook."),
        click.option(
            "--encoding", metavar="NAME", help="The file's encoding, such as cp1252."
        ),
        spellings,
    )

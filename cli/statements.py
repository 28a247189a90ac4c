"""Members' statements, the working of their figures, and the trustees' report."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ledger.errors import Notice, Refused
from ledger.files import replacing
from ledger.wording import count

from .app import example, tontine
from .options import FILE, FOLDER, F, close_date, date_range, formats, parallel, stacked, the_ledger
from .output import note, progress_bar, show, warn

if TYPE_CHECKING:
    from ledger.actuarial.outlook import Outlook
    from ledger.pages.document import Rendered

_FORMS = ("text", "json", "csv", "html", "pdf")


def _design(command: F) -> F:
    """Passes the arguments of `read_style`."""
    paper = click.Choice(["a4", "letter"], case_sensitive=False)
    return stacked(
        click.option("--paper", type=paper, default="a4", show_default=True),
        click.option("--logo", type=FILE, metavar="FILE", help="A PNG, JPEG or SVG for the first page."),
        click.option("--templates", type=FOLDER, metavar="DIR", help="Your own wording and layout."),
    )(command)


def _contents(command: F) -> F:
    """Passes `first`, `last`, `year` and `outlook`."""
    return stacked(
        date_range,
        click.option("--year", type=click.IntRange(1, 9999), metavar="YYYY", help="One calendar year."),
        click.option(
            "--outlook", type=FILE, metavar="FILE", help="Add future incomes, from `project --save`."
        ),
    )(command)


@tontine.command(
    epilog=example("statement M0042", "statement M0042 --year 2024 --format pdf --output M0042.pdf")
)
@click.argument("member_id", metavar="MEMBER")
@_contents
@formats(*_FORMS, by_ending=True)
@_design
def statement(
    member_id: str,
    first: date | None,
    last: date | None,
    year: int | None,
    outlook: Path | None,
    form: str,
    output: Path | None,
    **design: Any,
) -> None:
    """Make one member's statement.

    By default it runs from their joining to the last close.
    """
    from ledger.pages.style import read_style
    from ledger.statements import member_statement

    first, last = _range(first, last, year)
    made = member_statement.statement(the_ledger(), member_id, first, last, outlook=_outlook(outlook))
    _deliver(member_statement.render_statement(made, form, read_style(**design)), output)
    _note_end(made.last, last)
    if outlook and not made.prospects:
        note("There is no outlook: it needs a living member on a level income, like one in the projection.")


@tontine.command(epilog=example("statements --year 2024 --format pdf --output statements-2024"))
@click.option("--output", type=FOLDER, required=True, metavar="DIR", help="A folder for this run alone.")
@_contents
@click.option("--format", "form", type=click.Choice(_FORMS), default="text", show_default=True)
@_design
@parallel
def statements(
    output: Path,
    first: date | None,
    last: date | None,
    year: int | None,
    outlook: Path | None,
    form: str,
    workers: int | None,
    scheduler: str | None,
    **design: Any,
) -> None:
    """Write every member's statement, with a manifest.

    After an interruption, run the same command again: it writes only what is missing.
    """
    from ledger.pages.style import read_style
    from ledger.statements import mail_run

    first, last = _range(first, last, year)
    with progress_bar() as progress:
        made = mail_run.write_statements(
            the_ledger(),
            output,
            first,
            last,
            form=form,
            style=read_style(**design),
            outlook=_outlook(outlook),
            scheduler=scheduler,
            workers=workers,
            progress=progress,
        )
    kept = f"; {made.kept:,} already there" if made.kept else ""
    click.echo(
        f"Wrote {count(made.written, 'statement')} to {output}{kept}. The manifest is {made.manifest}."
    )
    if made.left_out:
        note(f"Left out {count(made.left_out, 'member')} with no balance or movement at those closes.")
    _note_end(made.close_date, last)
    warn(made.warnings)


@tontine.command(epilog=example("explain M0042 --close 2024-06-30"))
@click.argument("member_id", metavar="MEMBER")
@close_date
@formats(*_FORMS, by_ending=True)
def explain(member_id: str, close: date | None, form: str, output: Path | None) -> None:
    """Show how each of a member's figures at a close came about."""
    from ledger.explain import explanation
    from ledger.pages.formats import render

    working = explanation.explain(the_ledger(), member_id, close)
    if form in ("json", "csv"):
        show(working.listing, form, output)
    else:
        _deliver(render(working.document, form), output)


@tontine.command(epilog=example("report --close 2024-12-31 --format pdf --output trustees.pdf"))
@close_date
@formats("html", "pdf", "text", by_ending=True)
@_design
def report(close: date | None, form: str, output: Path | None, **design: Any) -> None:
    """Make the trustees' report on a close and the year to it.

    A terminal is shown the text, without the charts.
    """
    from ledger.pages.formats import render
    from ledger.pages.style import read_style
    from ledger.reports.trustees import trustees_report

    if form == "html" and output is None and sys.stdout.isatty():
        form = "text"
    _deliver(render(trustees_report(the_ledger(), close), form, read_style(**design)), output)


@tontine.command(epilog=example("templates our-design", "statement M0042 --templates our-design"))
@click.argument("folder", type=FOLDER, metavar="DIR")
def templates(folder: Path) -> None:
    """Copy out the statements' wording and layout, to edit."""
    from ledger.pages.style import copy_templates

    for file in (written := copy_templates(folder)):
        click.echo(f"Wrote {file}")
    if not written:
        note(f"{folder} already has every template, and none is written over.")


def _range(first: date | None, last: date | None, year: int | None) -> tuple[date | None, date | None]:
    if year and (first or last):
        raise click.UsageError("Give --year, or --from and --to, but not both.")
    return (date(year, 1, 1), date(year, 12, 31)) if year else (first, last)


def _outlook(file: Path | None) -> "Outlook | None":
    from ledger.actuarial.outlook import read_outlook

    return read_outlook(file) if file else None


def _note_end(reached: date, asked: date | None) -> None:
    if asked and reached < asked:
        note(f"The last close on or before {asked} is that of {reached}, so the figures end there.")


def _deliver(rendered: "Rendered", output: Path | None) -> None:
    from ledger.pages.formats import FONT_REMEDY

    if output and str(output) != "-":
        with replacing(output) as partial:
            partial.write_bytes(rendered.content)
    elif not sys.stdout.isatty():
        sys.stdout.buffer.write(rendered.content)
    elif rendered.content.startswith(b"%PDF"):
        raise Refused("A PDF cannot be shown in a terminal. Give --output FILE.", code="pdf-to-terminal")
    else:
        sys.stdout.write(rendered.content.decode())
    if rendered.lacks_font:
        words = f"A font is missing for a character, which is printed as an empty box. {FONT_REMEDY}"
        warn([Notice(words, code="font-missing")])

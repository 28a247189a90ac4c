"""What the actuary's commands share: their forms of output, and a few options."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from ledger.errors import Refused

from .options import formats
from .output import destination, note

if TYPE_CHECKING:
    from ledger.actuarial.report import Report

report_formats = formats("table", "csv", "json", "html")
RULE = click.Choice(("dgn", "gsa", "sabin", "survivor"))
PATHS, SEED = click.IntRange(1, 10**6), click.IntRange(0, 2**63)


def show_report(report: "Report", form: str, output: Path | None) -> None:
    """Without --format, a file named .html, .csv or .json is written in that form."""
    from ledger.actuarial.report import write_report

    if output and click.get_current_context().get_parameter_source("form") is ParameterSource.DEFAULT:
        form = {".html": "html", ".htm": "html", ".csv": "csv", ".json": "json"}.get(
            output.suffix.lower(), form
        )
    with destination(output) as out:
        write_report(report, form, out)
        out.flush()  # so that the notes come after it
    for text in report.notes if form != "html" else ():
        note(text)


def keep_apart(*files: Path | None) -> None:
    """So that no output takes the place of an input, or of another output."""
    named = [file.resolve() for file in files if file and str(file) != "-"]
    if twice := [file for file in named if named.count(file) > 1]:
        raise Refused(f"{twice[0].name} is named twice. Give each input and output a file of its own.")


@contextmanager
def checking(**options: str) -> Iterator[None]:
    """Tells a model's complaints in the names of the options that its fields came from."""
    from pydantic import ValidationError

    try:
        yield
    except ValidationError as invalid:
        error = invalid.errors()[0]
        if not error["loc"]:
            raise click.UsageError(f"{error['ctx']['error']}.") from None
        field = str(error["loc"][0])
        raise click.BadParameter(
            f"{error['msg'].replace('Input', 'it')}.",
            param_hint=options.get(field, f"--{field.replace('_', '-')}"),
        ) from None

"""What the actuary's commands share: their forms of output, and a few options."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .options import formats
from .output import destination, note

if TYPE_CHECKING:
    from ledger.actuarial.report import Report

report_formats = formats("table", "csv", "json", "html", by_ending=True)
PATHS, SEED = click.IntRange(1, 10**6), click.IntRange(0, 2**63)


def show_report(report: "Report", form: str, output: Path | None) -> None:
    from ledger.actuarial.report import write_report

    with destination(output) as out:
        write_report(report, form, out)
        out.flush()  # so that the notes come after it
    for text in report.notes if form != "html" else ():
        note(text)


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

"""One member's statement, and its five formats."""

import io
from datetime import date

from ledger.actuarial.outlook import Outlook
from ledger.errors import Refused, quoted
from ledger.history.present import Present
from ledger.listings.listing import to_json, write
from ledger.pages.document import Rendered
from ledger.pages.formats import render
from ledger.pages.style import PLAIN, Style
from ledger.statements import data
from ledger.statements.dossier import Gatherer
from ledger.statements.figures import Statement, figures
from ledger.statements.words import words_of
from ledger.store.database import Ledger

SUFFIXES = {"text": ".txt", "json": ".json", "csv": ".csv", "html": ".html", "pdf": ".pdf"}


def statement(
    ledger: Ledger,
    member_id: str,
    first: date | None = None,
    last: date | None = None,
    *,
    outlook: Outlook | None = None,
) -> Statement:
    """For the closes between two dates: by default, from the member's joining to the last close."""
    with ledger.reading() as log:
        present = Present(log)
        place = present.place(member_id)
        gatherer = gatherer_for(present, first, last, outlook)
        for dossier in gatherer.dossiers(range(place, place + 1)):
            return figures(gatherer.scope, dossier, outlook)
    raise Refused(
        f"Member {quoted(member_id)} was not enrolled at the close of "
        f"{present.calendar.date(gatherer.scope.closes[-1])}. Their first statement comes with a later close.",
        code="not-enrolled-at-close",
        member=member_id,
        close=present.calendar.date(gatherer.scope.closes[-1]),
    )


def gatherer_for(
    present: Present, first: date | None, last: date | None, outlook: Outlook | None
) -> Gatherer:
    gatherer = Gatherer(present, first, last)
    if outlook:
        outlook.check(present, present.calendar.date(gatherer.scope.closes[-1]))
    return gatherer


def render_statement(statement: Statement, form: str = "text", style: Style = PLAIN) -> Rendered:
    """As text, json, csv, html or pdf."""
    say = words_of(style)
    if suffix_of(form) == ".json":
        return Rendered(f"{to_json(data.as_object(statement, say), indent=2)}\n".encode())
    if form == "csv":
        write(data.as_listing(statement, say), form, rows := io.StringIO())
        return Rendered(rows.getvalue().encode())
    from ledger.statements.letter import letter  # loads babel

    return render(letter(statement, say), form, style)


def suffix_of(form: str) -> str:
    if form not in SUFFIXES:
        raise Refused(
            f"{quoted(form)} is not a format. Choose from {', '.join(SUFFIXES)}.",
            code="format-unknown",
            format=form,
        )
    return SUFFIXES[form]

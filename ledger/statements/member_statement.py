"""One member's statement, and its five formats."""

import io
from datetime import date

from ledger.actuarial.outlook import Outlook
from ledger.errors import Notice, Refused, quoted
from ledger.history.present import Present
from ledger.listings.listing import to_json, write
from ledger.pages.document import Rendered
from ledger.pages.formats import render
from ledger.pages.style import PLAIN, Style
from ledger.statements import data
from ledger.statements.chosen import not_yet_enrolled
from ledger.statements.figures import figures
from ledger.statements.gatherer import Gatherer
from ledger.statements.manifest import death_in_error
from ledger.statements.people import REVIVED
from ledger.statements.statement import Statement
from ledger.statements.words import language_for, untranslated, words_of
from ledger.store.database import Ledger

SUFFIXES = {
    "text": ".txt",
    "json": ".json",
    "csv": ".csv",
    "html": ".html",
    "pdf": ".pdf",
}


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
        return statement_of(
            gatherer_for(present, first, last, outlook), place, member_id, outlook
        )


def statement_of(
    gatherer: Gatherer, place: int, member_id: str, outlook: Outlook | None = None
) -> Statement:
    scope = gatherer.scope
    for dossier in gatherer.dossiers(range(place, place + 1)):
        return figures(scope, dossier, outlook)
    raise not_yet_enrolled([member_id], scope.pool.calendar.date(scope.closes[-1]))


def gatherer_for(
    present: Present, first: date | None, last: date | None, outlook: Outlook | None
) -> Gatherer:
    gatherer = Gatherer(present, first, last)
    if outlook:
        outlook.check(present, present.calendar.date(gatherer.scope.closes[-1]))
    return gatherer


def render_statement(
    statement: Statement, form: str = "text", style: Style = PLAIN
) -> Rendered:
    """As text, json, csv, html or pdf, in the reader's language unless the style names one."""
    say = words_of(
        style,
        language_for(
            style, statement.pool.locale, statement.household.contact.language
        ),
    )
    if suffix_of(form) == ".json":
        return Rendered(
            f"{to_json(data.as_object(statement, say), indent=2)}\n".encode()
        )
    if form == "csv":
        write(data.as_listing(statement, say), form, rows := io.StringIO())
        return Rendered(rows.getvalue().encode())
    from ledger.statements.layout import statement_document  # loads babel

    return render(statement_document(statement, style), form, style)


def before_posting(statement: Statement, style: Style) -> list[Notice]:
    warnings = untranslated(style)
    if news := statement.household.news:
        words = f"This statement should not be posted as usual: {news} the close of {statement.last}."
        warnings.append(Notice(words, code="check-before-posting", check=news, count=1))
    if news == REVIVED:
        warnings.append(
            death_in_error([statement.member_id], statement.last, statement.asked[0])
        )
    return warnings


def suffix_of(form: str) -> str:
    if form not in SUFFIXES:
        words = f"{quoted(form)} is not a format. Choose from {', '.join(SUFFIXES)}."
        raise Refused(words, code="format-unknown", format=form)
    return SUFFIXES[form]

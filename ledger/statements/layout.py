"""A statement's sections in their order. An ordinary year fills the two sides of one sheet."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from ledger.pages.document import Block, Document, Heading, Paragraph
from ledger.pages.locales import Local
from ledger.pages.style import Style
from ledger.statements import account_words, income_words
from ledger.statements.detail_words import detail
from ledger.statements.envelope import addressed, questions
from ledger.statements.estate_page import estate_page
from ledger.statements.front_page import front_page, not_guaranteed
from ledger.statements.notices import notices
from ledger.statements.payment_words import payments
from ledger.statements.people import REVIVED
from ledger.statements.statement import Statement
from ledger.statements.voice import sentences, voice_for
from ledger.statements.words import Words


def statement_document(s: Statement, style: Style) -> Document:
    # Its figures rest on a death that never happened, and its words would mourn someone alive.
    if void := s.household.news == REVIVED:
        s = replace(s, household=s.household.as_today())
    say, local = voice_for(s, style)
    begins, ends = _span(s)
    dates = {"first": local.day(begins), "last": local.day(ends)}
    return addressed(
        s,
        say,
        title=say("estate.title" if s.estate and not void else "letter.title"),
        subtitle=say("letter.range" if begins < ends else "letter.one_day", **dates),
        footer=say("letter.footer", member_id=s.member_id, **dates),
        blocks=list(_apology(s, say, local))
        if void
        else [*_front(s, say, local), *_back(s, say, local, style.detail)],
    )


def _apology(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    yield Paragraph(say("in_error.lead"))
    yield Paragraph(say("in_error.no_figures", day=local.day(s.last)))
    yield from questions(s, say)


def _span(s: Statement) -> tuple[date, date]:
    """The dates asked for, where the member's closes fill them; else those of the closes."""
    first, last = s.asked
    begins = (first or s.opened + timedelta(1)) if s.opened else s.first
    following = s.pool.calendar.date(s.pool.calendar.dealing(s.last) + 1)
    return begins, last if last and last < following else s.last


def _front(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    yield from (estate_page if s.estate else front_page)(s, say, local)
    yield from notices(s, say, local)
    if not s.estate:
        yield not_guaranteed(s, say)
        yield from income_words.review(s, say, local)
        # Not under the heading overleaf, where a full year would then need a third side.
        yield income_words.how_it_is_set(s, say, local)
    yield from questions(s, say)


def _back(s: Statement, say: Words, local: Local, in_detail: bool) -> Iterator[Block]:
    if not s.estate:
        yield from income_words.why_it_changed(s, say, local, in_detail)
    yield from account_words.accounts(s, say, local, in_detail)
    if not in_detail:
        yield from account_words.corrections(s, say, local)
    yield from payments(s, say, local, each=in_detail)
    yield from income_words.declined(s, say, local)
    yield from income_words.outlook(s, say, local)
    if in_detail:
        yield from detail(s, say, local)
        yield Heading(say("letter.about"))
    yield Paragraph(
        sentences(say("letter.made_from", last=local.day(s.last)), s.close_hash),
        small=True,
    )

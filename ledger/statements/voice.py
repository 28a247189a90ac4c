"""How one document speaks to its reader: in their language, with amounts and dates as they write them."""

from typing import NamedTuple

from ledger.pages.locales import Local, local, locale_for
from ledger.pages.style import Style
from ledger.statements.statement import Statement
from ledger.statements.words import Words, language_for, pool_language, words_of


class Voice(NamedTuple):
    say: Words
    local: Local


def voice_for(s: Statement, style: Style) -> Voice:
    locale = s.pool.locale
    language = language_for(style, locale, s.household.contact.language)
    if language != pool_language(style, locale):
        locale = locale_for(language, locale)
    return Voice(words_of(style, language), local(locale, s.pool.money))


def period(s: Statement, say: Words) -> str:
    return say(f"period.{s.pool.frequency}")


def each_period(s: Statement, say: Words, local: Local, amount: int) -> str:
    return say("front.each_period", amount=local.money(amount), period=period(s, say))


def sentences(*said: str | None) -> str:
    return " ".join(filter(None, said))

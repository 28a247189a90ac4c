"""What an estate is told first: our sympathy, what it gets, and only then anything that it owes."""

from collections.abc import Iterator

from ledger.pages.document import Answers, Block, Paragraph
from ledger.pages.locales import Local
from ledger.sharing import RULES
from ledger.statements.statement import Statement
from ledger.statements.voice import period, sentences
from ledger.statements.words import Words


def estate_page(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    assert s.estate
    yield Paragraph(say("estate.lead", day=local.day(s.estate.died)))
    yield from settlement(s, say, local)
    yield Paragraph(say("estate.later"))


def settlement(s: Statement, say: Words, local: Local) -> Iterator[Block]:
    assert s.estate
    paid, shared = s.estate.paid, s.estate.shared
    why_shared = say("estate.shared_remark" if shared else "estate.shared_nothing")
    if s.stake and not s.owing:
        why_shared = sentences(
            why_shared, say("owing.house", amount=local.money(s.stake.amount))
        )
    remarks = {
        "paid": (paid, _paid_remark(s, say) if paid else say("estate.paid_nothing")),
        "shared": (shared, why_shared),
        "owed": (
            s.owing,
            say("estate.owed_remark" if s.owing else "estate.owed_nothing"),
        ),
    }
    answers = [
        (say(f"estate.{key}"), local.money(amount), said)
        for key, (amount, said) in remarks.items()
    ]
    yield Answers(answers, stacked=True)
    if s.estate.paid_after_death and not s.owing:
        yield Paragraph(
            say("estate.recovered", amount=local.money(s.estate.paid_after_death))
        )


def _paid_remark(s: Statement, say: Words) -> str:
    assert s.estate
    said = [say("estate.paid_remark")]
    if s.cover and (
        s.cover.money_back or (s.cover.guarantee_ends or s.estate.died) > s.estate.died
    ):
        said.append(say("estate.paid_covered"))
    if s.estate.shared and RULES[s.pool.rule].credits_the_dead:
        said.append(say("estate.paid_credit", period=period(s, say)))
    return sentences(*said)

"""What every statement and letter has: whom it is for, how it greets them, and how to reach the pool."""

from collections.abc import Iterator, Sequence

from ledger.pages.document import Block, Document, Paragraph
from ledger.statements.people import ESTATE, SPOUSE
from ledger.statements.statement import Statement
from ledger.statements.words import Words


def addressed(
    s: Statement,
    say: Words,
    title: str,
    subtitle: str,
    footer: str,
    blocks: Sequence[Block],
) -> Document:
    name = s.household.addressee.addressed_as
    if s.household.reader == ESTATE:
        name = say("estate.of", name=name) if name else say("estate.of_unnamed")
    address = s.household.contact.address_lines
    return Document(
        title=title,
        subtitle=subtitle,
        blocks=[Paragraph(_greeting(s, say)), *blocks],
        sender=s.pool.name,
        addressee=[name, *address] if name else address,
        reference=[say("letter.member", member_id=s.member_id)],
        footer=footer,
        language=say.language,
        posted=True,
    )


def _greeting(s: Statement, say: Words) -> str:
    if s.household.reader == ESTATE:
        return say("letter.dear_estate")
    if name := s.household.addressee.addressed_as:
        return say("letter.dear", name=name)
    return say(
        "letter.dear_spouse" if s.household.reader == SPOUSE else "letter.dear_unnamed"
    )


def questions(s: Statement, say: Words) -> Iterator[Block]:
    ways = s.pool.contact.model_dump()
    contact = [
        say(f"letter.{way}", **{way: ", ".join(ways[way].strip().splitlines())})
        for way in ("phone", "email", "address", "website")
        if ways[way]
    ]
    if contact:
        yield Paragraph(say("letter.questions", contact=" ".join(contact)))

"""The people of an account, and which of them its letters go to."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

MEMBER, SPOUSE, ESTATE = "member", "spouse", "estate"
DIED, REVIVED = "death recorded since", "death retracted since"
_MOST_LINES = 4  # under the name
# A comma that ends a line: not one after a house's number, nor one before a state and its postcode.
_LINE_END = re.compile(
    r"(?<=,)(?<!^\d,)(?<!^\d\d,)(?<!^\d{3},)(?<!^\d{4},) +(?![A-Z]{2,3} +\w+(?: \w+)?(?:,|$))"
)


class Contact(NamedTuple):
    """As it is today, whatever close a statement is about: post must not go to an old address."""

    name: str | None = None
    address: str | None = None
    email: str | None = None
    language: str | None = None
    died: date | None = None

    @property
    def address_lines(self) -> list[str]:
        lines = [
            line.strip() for line in (self.address or "").splitlines() if line.strip()
        ]
        if len(lines) != 1:
            return lines
        lines = _LINE_END.split(lines[0])
        # Join the shortest pair, but leave the postcode its own line.
        while len(lines) > _MOST_LINES:
            at = min(
                range(len(lines) - 2),
                key=lambda at: len(lines[at]) + len(lines[at + 1]),
            )
            lines[at : at + 2] = [f"{lines[at]} {lines[at + 1]}"]
        return lines


@dataclass(frozen=True)
class Person:
    name: str | None  # as the statement's last close knew it
    died: date | None  # if by that close, and known to it
    today: Contact

    @property
    def addressed_as(self) -> str | None:
        """A name over an address is today's, like the address."""
        return self.today.name if self.today.address else self.name


@dataclass(frozen=True)
class Household:
    member: Person
    spouse: Person | None

    @property
    def reader(self) -> str:
        """Whoever is alive: MEMBER, else SPOUSE, else the ESTATE."""
        if not self.member.died:
            return MEMBER
        return SPOUSE if self.spouse and not self.spouse.died else ESTATE

    @property
    def news(self) -> str | None:
        """Why what was written for the close should not be posted today, if there is a reason."""
        people = [self.member, self.spouse] if self.spouse else [self.member]
        if any(one.died and not one.today.died for one in people):
            return REVIVED
        return DIED if any(one.today.died and not one.died for one in people) else None

    @property
    def addressee(self) -> Person:
        """For an estate, whoever died last."""
        member, spouse = self.member, self.spouse
        if member.died and spouse and (spouse.died or date.max) > member.died:
            return spouse
        return member

    @property
    def contact(self) -> Contact:
        """A spouse with no address or language of their own has the member's."""
        own, members = self.addressee.today, self.member.today
        return own._replace(
            address=own.address or members.address,
            language=own.language or members.language,
        )

    def alive(self) -> "Household":
        """As the opening close takes those whom it brings in."""
        return Household(
            replace(self.member, died=None),
            self.spouse and replace(self.spouse, died=None),
        )

    def as_today(self) -> "Household":
        """With the deaths that have been recorded since."""

        def today(person: Person) -> Person:
            return Person(person.name, person.today.died, person.today)

        return Household(today(self.member), self.spouse and today(self.spouse))

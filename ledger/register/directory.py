"""Answers who is paid from each account, and at what account and address, as it was known at an event.

A person is named by the event that gives their details. Who is paid is settled from the chain alone, so erasing
personal data never changes it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from ledger.arithmetic import Ints
from ledger.events.event import Event
from ledger.events.kinds import ERASURE
from ledger.facts import DEATH_KINDS, DEATHS, PAYEES
from ledger.facts.details import DETAILS
from ledger.facts.payees import PROVIDERS
from ledger.facts.payment_orders import PAYMENT_ORDERS
from ledger.history.bank_accounts import Holder, holders_in
from ledger.history.details import enrolment_of, in_force
from ledger.history.spouses import last_covered, spouses_of
from ledger.register.rows import TO_MEMBER, TO_SPOUSE
from ledger.store.dated_details import PEOPLE
from ledger.store.log import Log
from ledger.store.people import details_at, enrolments_of

_NO_SPOUSE = "none"


class Lives(NamedTuple):
    """An account whose member has died. Days are ISO dates."""

    died: str
    spouse: int = 0  # the event that gives the covered spouse's details
    spouse_died: str | None = None
    married: str = ""  # a row dated before this day is about an earlier spouse

    @property
    def ended(self) -> str | None:
        """Gives the day on which the last life ended."""
        if not self.spouse:
            return self.died
        return self.spouse_died and max(self.died, self.spouse_died)

    @property
    def last(self) -> str:
        """Says who is left, or who died last. Of two deaths on one day, the member's counts as the later."""
        return TO_MEMBER if self.ended == self.died else TO_SPOUSE


class Heir(NamedTuple):
    """One of an estate's payees."""

    seq: int
    label: str = ""
    share: str | None = None
    life: str | None = None  # whose estate, if the fact says so


class Directory:
    """With `as_of`, it answers as the log stood then."""

    def __init__(self, log: Log, as_of: int | None = None) -> None:
        self.log, self.as_of = log, as_of

    def members(self, places: Ints) -> Ints:
        return enrolments_of(self.log, places, self.as_of)

    def lives(
        self, places: Iterable[int] | None = None, before: str | None = None
    ) -> dict[int, Lives]:
        """Gives by place those of some accounts, or of all, whose member has died: ever, or `before` a day."""
        log, as_of = self.log, self.as_of
        deaths = {
            event.member or 0: event.date or ""
            for event in log.standing(DEATHS.name, places=places, as_of=as_of)
            if not before or (event.date or "") < before
        }
        spouses, found = spouses_of(log, deaths, as_of), {}
        for place, died in deaths.items():
            found[place] = Lives(died)
            if one := last_covered(spouses.get(place, [])):
                theirs = one.death.date if one.death else None
                theirs = None if before and theirs and theirs >= before else theirs
                found[place] = Lives(died, one.event.seq, theirs, one.marriage or "")
        return found

    def payees(self, places: Collection[int]) -> dict[int, list[Heir]]:
        """Gives by place the payees of estates, but for those that were erased, or lapsed with a retracted death."""
        log, as_of, found = self.log, self.as_of, defaultdict(list)
        if not (named := list(log.facts(PAYEES, places=places, as_of=as_of))):
            return {}
        erasures = log.events(ERASURE, places=places, as_of=as_of)
        erased = {seq for erasure in erasures for seq in erasure.values["events"]}
        deaths = log.events(DEATH_KINDS, places=places, as_of=as_of)
        lapsed = {event.member: event.seq for event in deaths if not event.stands}
        for event, fact in named:
            if event.seq not in erased and event.seq > lapsed.get(event.member, 0):
                heir = Heir(event.seq, fact.payee or "", fact.share, fact.life)
                found[event.member or 0].append(heir)
        return dict(found)

    def heirs(self, lives: dict[int, Lives]) -> dict[int, list[Heir]]:
        """Gives by place the payees of whoever died last, on each account that has ended."""
        ended = [place for place, account in lives.items() if account.ended]
        named = self.payees(ended)
        spouses = spouses_of(self.log, named, self.as_of)
        return {
            place: [
                heir
                for heir in payees
                if place not in spouses or self._is_for(place, heir, lives[place])
            ]
            for place, payees in named.items()
        }

    def _is_for(self, place: int, heir: Heir, account: Lives) -> bool:
        """Whether a payee is for whoever died last. One for a former spouse's estate never is."""
        life, married = self.estate_of(place, heir)
        return life == account.last and married in (None, account.married)

    def estate_of(self, place: int, heir: Heir) -> tuple[str, str | None]:
        """Gives the life whose estate a payee is for and, of a spouse who was then on record, their `married`."""
        life = self.life_of(place, heir)
        then = spouses_of(self.log, [place], heir.seq).get(place, [])
        if life == TO_MEMBER or not then:
            return life, None
        spouse = last_covered(then)
        return life, (spouse.marriage or "") if spouse else _NO_SPOUSE

    def life_of(self, place: int, heir: Heir) -> str:
        """Says whose estate a payee is for. One that names no life is for whoever had then died last."""
        if heir.life:
            return heir.life
        then = Directory(self.log, heir.seq)
        if account := then.lives([place]).get(place):
            return account.last if account.ended else TO_MEMBER
        spouse = last_covered(spouses_of(self.log, [place], heir.seq).get(place, []))
        return TO_SPOUSE if spouse and spouse.death else TO_MEMBER

    def providers(self, requests: Collection[int]) -> dict[int, int]:
        """Gives the provider that each of some requests for a transfer names, where one is recorded."""
        keys = {
            seq: f"{asked['member_id']}\t{asked['provider']}"
            for seq in requests
            for asked in [self.log.known(seq).values]
        }
        found = self.log.standing(PROVIDERS.name, keys=keys.values(), as_of=self.as_of)
        seqs = {event.key: event.seq for event in found}
        return {seq: seqs[key] for seq, key in keys.items() if key in seqs}

    def latest_of(self, seq: int) -> int:
        """Gives the event that now has the details of the person whom an earlier event named; 0 if none does."""
        log, then = self.log, self.log.known(seq)
        if then.kind in (*PEOPLE, DETAILS.name):
            person = enrolment_of(log, then, self.as_of)
            return (
                in_force(log, [person], date.today(), self.as_of)[0].seq
                if person
                else 0
            )
        theirs = (
            self.order_rows(then)
            if then.kind == PAYMENT_ORDERS.name
            else list(log.standing(then.kind, keys=[then.key], as_of=self.as_of))
        )
        return theirs[0].seq if theirs else 0

    def order_rows(self, row: Event) -> list[Event]:
        """Gives the rows of an order that give its payee's account, today and on later days."""
        rows = self.log.facts(
            PAYMENT_ORDERS, "date", places=[row.member or 0], as_of=self.as_of
        )
        theirs = [
            one for one, fact in rows if fact.takes and fact.order == label_of(row)
        ]
        begun = sum(one.day <= date.today() for one in theirs)
        return theirs[max(begun - 1, 0) :]

    def people(self, seqs: Ints) -> dict[int, Holder]:
        """Reads some people's details, by event. There are none for 0, or for a retraction."""
        found = details_at(self.log, seqs[seqs > 0])
        return {one.seq: one for kind, some in found for one in holders_in(kind, some)}


def label_of(payee: Event) -> str:
    """Gives the label that tells one of an estate's payees, or one of a member's orders, from the others."""
    return str(payee.values.get("order") or payee.values.get("payee", ""))

"""Reads the people of some accounts, as a close knew them and as they are today."""

from collections.abc import Mapping
from datetime import date

from sqlalchemy import ColumnElement

from ledger.events.event import Event
from ledger.facts import DEATHS, MEMBERS, FactKind
from ledger.facts.deaths import Death
from ledger.facts.members import Member
from ledger.facts.spouses import SPOUSE_DEATHS, SPOUSES, Spouse
from ledger.history.personal import with_personal
from ledger.statements.people import Contact, Household, Person
from ledger.store.log import E, Log


def households(log: Log, places: range, as_of: int, day: date) -> dict[int, Household]:
    """Of those who were enrolled at a close, given by its event and its date."""
    members = _people(log, MEMBERS, DEATHS, places, as_of, day)
    spouses = _people(log, SPOUSES, SPOUSE_DEATHS, places, as_of, day)
    return {
        place: Household(member, spouses.get(place))
        for place, member in members.items()
    }


def _people(
    log: Log,
    kind: FactKind[Member | Spouse],
    deaths: FactKind[Death],
    places: range,
    as_of: int,
    day: date,
) -> dict[int, Person]:
    then, now = (
        standing(log, kind.name, places, as_of),
        standing(log, kind.name, places),
    )
    if not then:
        return {}
    events = list(
        {event.seq: event for event in (*then.values(), *now.values())}.values()
    )
    records = dict(
        zip(
            (event.seq for event in events),
            with_personal(log, kind, events),
            strict=True,
        )
    )
    died_then = _days(standing(log, deaths.name, places, as_of))
    died_now = _days(standing(log, deaths.name, places))
    people = {}
    for place, event in then.items():
        today = Contact()
        if place in now:
            one = records[now[place].seq]
            today = Contact(
                one.name, one.address, one.email, one.language, died_now.get(place)
            )
        died = died_then.get(place)
        people[place] = Person(
            records[event.seq].name, died if died and died <= day else None, today
        )
    return people


def standing(
    log: Log, kind: str, places: range, as_of: int | None = None
) -> dict[int, Event]:
    """Of a kind that each member has one of, in the order of their places."""
    return {
        e.member or 0: e
        for e in log.standing([kind], among(places), as_of=as_of, order=E.member)
    }


def among(places: range) -> ColumnElement[bool]:
    return E.member.between(places.start, places.stop - 1)


def _days(events: Mapping[int, Event]) -> dict[int, date]:
    return {
        place: date.fromisoformat(event.date or "") for place, event in events.items()
    }

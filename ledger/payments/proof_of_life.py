"""A pool's largest leak is paying the dead. This is who to ask, and who has not answered."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ledger.close.columns import BEQUEST, JOINED, TONTINE
from ledger.events.event import RETRACT, Draft
from ledger.facts import MARRIAGES, FactKind
from ledger.facts.signs_of_life import ENQUIRIES, SIGNS_OF_LIFE, Enquiry, SignOfLife
from ledger.history.present import Present
from ledger.history.spouses import last_covered, spouses_of
from ledger.listings.listing import Listing, Row
from ledger.periods import months_after
from ledger.register.directory import Directory
from ledger.register.rows import TO_MEMBER, TO_SPOUSE
from ledger.store.database import Ledger
from ledger.store.queries import batches

CURRENT, DUE, ASKED, WITHHELD = "current", "due", "asked", "withheld"
COLUMNS = ("member_id", "life", "status", "last_known_alive", "asked", "withheld_from")
Person = tuple[int, str]  # a member's place, and "member" or "spouse"


class Proof(NamedTuple):
    """Of the person whom an account now pays."""

    place: int
    life: str
    status: str
    last_known_alive: date  # at the least, the close that dealt their first money
    asked: date | None  # the first time since then
    withheld_from: date | None  # of those who are due, if they are asked today


def proof_of_life(ledger: Ledger, *, everyone: bool = False) -> Listing:
    """Who is due to be asked for proof of life, or has been asked and not answered."""

    def rows() -> Iterator[Row]:
        with ledger.reading() as log:
            wanted = (
                proof
                for proof in proofs(Present(log))
                if everyone or proof.status != CURRENT
            )
            for some in batches(wanted):
                ids = log.member_ids(proof.place for proof in some)
                for place, life, status, alive, asked, withheld_from in some:
                    yield (
                        ids[place],
                        life,
                        status,
                        alive,
                        asked,
                        withheld_from if asked else None,
                    )

    return Listing(COLUMNS, rows())


def proofs(present: Present) -> Iterator[Proof]:
    """For each account that holds money and has someone left to pay."""
    alive = _last_signs(present)
    asked, lives = _unanswered_enquiries(present, alive), Directory(present.log).lives()
    columns = present.closes.columns(present.next_close - 1, [TONTINE, BEQUEST, JOINED])
    joined, months = columns[JOINED], present.pool.payments.proof_of_life_months
    for place in np.flatnonzero(columns[TONTINE] + columns[BEQUEST]).tolist():
        account = lives.get(place)
        if account and account.ended:
            continue
        person = place, TO_SPOUSE if account else TO_MEMBER
        known = alive.get(person) or present.calendar.date(
            max(int(joined[place]) - 1, 0)
        )
        withheld_from = _withheld_from(present, asked.get(person, present.today))
        if person in asked:
            status = (
                WITHHELD if withheld_from and withheld_from <= present.today else ASKED
            )
        else:
            status = DUE if months_after(known, months) <= present.today else CURRENT
        yield Proof(*person, status, known, asked.get(person), withheld_from)


def record_asked(present: Present, asked: Sequence[Proof]) -> None:
    """That these people were asked today. It needs a transaction that writes."""
    log, today = present.log, present.today.isoformat()
    for some in batches(asked):
        ids = log.member_ids(proof.place for proof in some)
        enquiries = [
            Enquiry(
                member_id=ids[one.place],
                date=today,
                life="spouse" if one.life == TO_SPOUSE else "member",
            )
            for one in some
        ]
        keys = [ENQUIRIES.key(enquiry) for enquiry in enquiries]
        earlier = log.latest(ENQUIRIES.name, keys)
        log.append(
            Draft(
                ENQUIRIES.name,
                key,
                ENQUIRIES.payload(enquiry),
                proof.place,
                today,
                replaces=earlier[key].seq if key in earlier else None,
            )
            for proof, enquiry, key in zip(some, enquiries, keys, strict=True)
            if key not in earlier or earlier[key].action == RETRACT
        )


def unanswered(present: Present) -> set[Person]:
    """Those whose time to answer has run out, and whom their account now pays. The dead cannot answer."""
    if present.pool.payments.proof_of_life_days is None:
        return set()
    asked = _unanswered_enquiries(present, _last_signs(present))
    lives = Directory(present.log).lives({place for place, _ in asked})
    paid = {place: None if one.ended else TO_SPOUSE for place, one in lives.items()}
    return {
        (place, life)
        for (place, life), day in asked.items()
        if (_withheld_from(present, day) or day) <= present.today
        and life == paid.get(place, TO_MEMBER)
    }


def _withheld_from(present: Present, asked: date) -> date | None:
    days = present.pool.payments.proof_of_life_days
    return None if days is None else asked + timedelta(days)


def _last_signs(present: Present) -> dict[Person, date]:
    found: dict[Person, date] = {}
    for person, day in _dated(present, SIGNS_OF_LIFE):
        found[person] = max(day, found.get(person, day))
    return found


def _dated(
    present: Present, kind: FactKind[SignOfLife | Enquiry]
) -> Iterator[tuple[Person, date]]:
    """Whom each row is about, and its day. The rows of a spouse who has a successor are left out."""
    log = present.log
    remarried = {event.member or 0 for event in log.standing(MARRIAGES.name)}
    covered = {
        place: last_covered(theirs)
        for place, theirs in spouses_of(log, remarried).items()
    }
    since = {place: one.marriage or "" for place, one in covered.items() if one}
    for event, row in log.facts(kind):
        if row.life != TO_SPOUSE or row.date >= since.get(event.member or 0, ""):
            yield (event.member or 0, row.life), event.day


def _unanswered_enquiries(
    present: Present, alive: dict[Person, date]
) -> dict[Person, date]:
    """A reminder gives no more time, so the first since the last sign of life counts."""
    found: dict[Person, date] = {}
    for person, day in _dated(present, ENQUIRIES):
        if day > alive.get(person, date.min):
            found[person] = min(day, found.get(person, day))
    return found

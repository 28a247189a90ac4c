"""Withdrawing a fact, by appending."""

from collections.abc import Callable
from datetime import date

from ledger import facts
from ledger.errors import Refused, quoted
from ledger.events import kinds
from ledger.events.event import RETRACT, Event
from ledger.facts import KINDS, kind_named
from ledger.history.personal import checked_details
from ledger.history.present import Present
from ledger.operations.amendments import retract_amendment
from ledger.operations.changes import Batch, Change
from ledger.operations.eligibility import first_money
from ledger.operations.imports import Recorded, append
from ledger.operations.reach import reaches
from ledger.store.database import Ledger
from ledger.store.log import E, one_line


def retract(ledger: Ledger, kind: str, key: str, *, reason: str, dry_run: bool = False) -> Recorded:
    """Withdraws a member or a death by member ID, or a payment in or request by its reference."""
    of = kind_named(kind)

    def find(present: Present) -> Event:
        if of.identity == ("member_id",):
            present.place(key)
        if key.isprintable() and (event := present.log.latest(of.name, [key]).get(key)):
            return event
        raise Refused(
            f"No {of.singular} is recorded for {quoted(key)}. `tontine list {of.name}` shows each one's fact_id, "
            "which `tontine retract fact` takes."
        )

    return _retract(ledger, find, reason, dry_run)


def retract_fact(ledger: Ledger, fact_id: int, *, reason: str, dry_run: bool = False) -> Recorded:
    """Withdraws a fact of any kind."""

    def find(present: Present) -> Event:
        event = present.log.event(fact_id)
        if event is None or event.kind not in (*KINDS, kinds.TERMS):
            raise Refused(f"{fact_id} is not the id of a fact. `tontine list KIND` shows each fact_id.")
        latest = present.log.latest(event.kind, [event.key])[event.key]
        if latest.seq != fact_id and latest.action != RETRACT:
            raise Refused(
                f"Fact {fact_id} has been replaced by fact {latest.seq}. Retract that one if it is wrong too."
            )
        return latest

    return _retract(ledger, find, reason, dry_run)


def _retract(ledger: Ledger, find: Callable[[Present], Event], reason: str, dry_run: bool) -> Recorded:
    reason = one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        event = find(present)
        if event.action == RETRACT:
            return Recorded("retraction", already=1)
        if event.kind == kinds.TERMS:
            return retract_amendment(present, event, reason)
        (values,) = checked_details(log, [event])
        if values.get(kinds.CANCELS):
            raise Refused(
                f"This repayment records that payment {event.key} was cancelled, which is final. "
                "Its money is the member's: a lump-sum request pays it out again."
            )
        batch = Batch(present, KINDS[event.kind], [Change(0, event.key, values, event, retracts=True)])
        if event.member is not None:
            batch.places = {values["member_id"]: event.member}
        if batch.kind is facts.MEMBERS:
            _check_unused(present, event)
        elif batch.kind is facts.WITHDRAWALS and present.is_closed(date.fromisoformat(values["date"])):
            batch.warnings.append(
                "A close has dealt this request, and what it paid stands. Record a repayment if the money comes back."
            )
        elif batch.kind is facts.DEATHS and present.is_closed(date.fromisoformat(values["date"])):
            batch.warnings.append(
                "Before the next close, cancel any estate payment that has not gone: see `tontine payment due`. "
                "Income that was missed stays in the member's account; a lump-sum request can pay it."
            )
        return append(batch, reaches(batch), reason)


def _check_unused(present: Present, member: Event) -> None:
    place = member.member or 0
    if first_money(present, [place], standing=False).get(place, present.next_close) < present.next_close:
        raise Refused(
            f"A close has dealt money for {quoted(member.key)}, so they stay on the books. "
            "Retract their contributions, or correct their details with `tontine import members --restate`."
        )
    others = [name for name in KINDS if name != facts.MEMBERS.name]
    if facts := [
        f"{KINDS[e.kind].singular} {e.seq}" for e in present.log.standing(others, E.member == place)
    ]:
        raise Refused(f"Other facts name {quoted(member.key)}. Retract them first: {', '.join(facts)}.")

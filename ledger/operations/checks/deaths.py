"""Whose death it is, and what follows from taking one back."""

from datetime import date

from ledger.advice import facts as advice
from ledger.errors import Notice, quoted
from ledger.events.event import Event
from ledger.facts.deaths import DEATHS, Death
from ledger.facts.members import MEMBERS
from ledger.facts.payees import PAYEES
from ledger.facts.spouses import SPOUSE_DEATHS, SPOUSES
from ledger.history.bank_accounts import standing_holders
from ledger.history.lookalikes import could_be
from ledger.operations.changes import Batch
from ledger.operations.checks import on_record, on_retract
from ledger.store.log import E, batches
from ledger.wording import some_of

_LAPSED = "Lapsed: the death that it belonged to was retracted"


@on_record(DEATHS, SPOUSE_DEATHS)
def someone_else(batch: Batch[Death]) -> None:
    """A mistyped ID, or a spouse under the member's, would stop the pension of someone alive."""
    log, whose = batch.present.log, SPOUSES if batch.kind.whose else MEMBERS
    named = {
        place: change for change, place in batch.each() if change.line in batch.names
    }
    for some in batches(named):
        for person in standing_holders(log, whose.name, E.member.in_(some)):
            change, name = named[person.place], person.account.name
            if name and not could_be(batch.names[change.line], name):
                words = (
                    f"Line {change.line} names {quoted(batch.names[change.line])}, but the {whose.singular} "
                    f"under {quoted(change.member_id)} is {quoted(name)}. If someone else has died, retract this death."
                )
                batch.warnings.append(
                    Notice(
                        words,
                        code="death-names-another",
                        member=change.member_id,
                        line=change.line,
                    )
                )


@on_retract(DEATHS, SPOUSE_DEATHS)
def payees_lapse(batch: Batch[Death]) -> None:
    places = list(batch.places.values())
    _lapse(batch, list(batch.present.log.standing([PAYEES.name], E.member.in_(places))))


@on_record(DEATHS)
def earlier_payees_lapse(batch: Batch[Death]) -> None:
    """Release 1 left a payee standing when the death was retracted."""
    stale: list[Event] = []
    for change, place in batch.each():
        if change.previous and not change.supersedes:
            before = E.seq < change.previous.seq
            stale += batch.present.log.standing(
                [PAYEES.name], E.member == place, before
            )
    _lapse(batch, stale)


def _lapse(batch: Batch[Death], payees: list[Event]) -> None:
    if payees:
        lapsing = Batch.retracting(batch.present, PAYEES, payees, _LAPSED)
        batch.following.append(lapsing)
        members = list(lapsing.places)
        words = (
            f"A payee belongs to one death, so that of {some_of([quoted(one) for one in members])} has "
            f"lapsed. {advice.NAME_PAYEE_AGAIN}"
        )
        batch.warnings.append(Notice(words, code="payee-lapsed", members=members))


@on_retract(DEATHS, SPOUSE_DEATHS)
def already_dealt(batch: Batch[Death]) -> None:
    for change in batch.changes:
        place = batch.places[change.member_id]
        if batch.present.known.roster.ended[place] and batch.present.is_closed(
            date.fromisoformat(change.fact.date)
        ):
            notice = Notice(
                advice.DEATH_RETRACTED,
                code="death-already-dealt",
                member=change.member_id,
            )
            batch.warnings.append(notice)

"""Checks who receives an estate, and whose life a row is about."""

from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from ledger.actions import RESTATE, say
from ledger.advice import facts as advice
from ledger.currency import percent
from ledger.errors import Notice, quoted
from ledger.facts import DEDUCTIONS, ENQUIRIES, PAYMENT_ORDERS, SIGNS_OF_LIFE
from ledger.facts.payees import PAYEES, PROVIDERS, Payee
from ledger.facts.record import OfMember
from ledger.history.spouses import on_day, spouses_of
from ledger.recording.changes import Batch
from ledger.recording.checks import on_record
from ledger.recording.whom import is_someone_else
from ledger.register.directory import Directory, Heir
from ledger.register.plan import make_a_whole
from ledger.register.rows import TO_SPOUSE
from ledger.store.personal import with_personal
from ledger.wording import lines


@on_record(PAYEES)
def of_the_dead(batch: Batch[Payee]) -> None:
    """Warns of a payee on an account that still pays the member or the spouse."""
    lives = Directory(batch.present.log).lives()
    if alive := [change.line for change, place in batch.each() if place not in lives]:
        words: str = (
            f"The member is not recorded as dead: {lines(alive)}. A payee gets only the estate. "
            + advice.CHANGE_OWN_ACCOUNT
        )
        batch.warnings.append(Notice(words, code="payee-of-living", lines=alive))
    widowed = [
        change.line
        for change, place in batch.each()
        if place in lives and not lives[place].ended and change.fact.life != TO_SPOUSE
    ]
    if widowed:
        words = (
            f"The spouse is alive, and is paid in the member's place: {lines(widowed)}. "
            "A payee of the spouse's own estate needs the life spouse."
        )
        batch.warnings.append(
            Notice(words, code="payee-while-spouse-lives", lines=widowed)
        )


@on_record(PAYEES)
def shares(batch: Batch[Payee]) -> None:
    """Warns of shares that do not add up. It cannot refuse, as an estate's payees may be recorded one at a time."""
    by_member: dict[str, dict[str, str | None]] = {
        change.member_id: {} for change, _ in batch.each()
    }
    for event, payee in batch.present.log.facts(PAYEES, places=batch.places.values()):
        by_member.get(payee.member_id, {})[event.key] = payee.share
    for change, _ in batch.each():
        by_member[change.member_id][change.key] = change.fact.share
    for member_id, given in by_member.items():
        if not make_a_whole(list(given.values())):
            total = percent(
                sum((Decimal(share or 0) for share in given.values()), Decimal(0))
            )
            words = (
                f"The payees of {quoted(member_id)} have shares of {total} in all. "
                "The estate waits until each has a share, and they make 100%. "
                "Each further payee needs a label of their own, under payee."
            )
            batch.warnings.append(
                Notice(words, code="payee-shares-not-whole", member_id=member_id)
            )


@on_record(PAYEES)
def of_the_same_estate(batch: Batch[Payee]) -> None:
    """A row is for whoever has died last when it is recorded, so a new address could hand a payee another's estate."""
    log, directory = batch.present.log, Directory(batch.present.log)
    head = log.head()
    again = [(one, one.previous, at) for one, at in batch.each() if one.supersedes]
    for change, previous, place in again:
        if not (previous and head):
            continue
        [old] = with_personal(log, PAYEES, [previous])
        then = directory.estate_of(place, Heir(previous.seq, life=old.life))
        now = directory.estate_of(place, Heir(head.seq, life=change.fact.life))
        if then == now or (change.fact.life and then[0] != now[0]):
            continue
        whose = f"the {then[0]}'s" if then[0] != now[0] else "another spouse's"
        if is_someone_else(PAYEES, old, change.fact):
            words = (
                f"{quoted(change.fact.name or '')} is taken as the payee of the {now[0]}'s estate, though "
                f"{quoted(old.name or '')} was that of {whose}. If that is wrong, retract the row."
            )
            batch.warnings.append(
                Notice(
                    words, code="payee-of-another-estate", member_id=change.member_id
                )
            )
        else:
            how = "Say under life whose estate they are for."
            if then[0] == now[0]:
                how = "To name them for this one too, give a new label."
            remedy = (
                f"is the payee of {whose} estate, and this would make them the {now[0]}'s. "
                + how
            )
            batch.refuse(change, "name", "whose estate", remedy)


@on_record(PAYEES, PROVIDERS, PAYMENT_ORDERS)
def details_of_their_own(batch: Batch[Any]) -> None:
    """Warns where a correction names someone else, and leaves them the last person's account or tax ID."""
    kind = batch.kind
    changes = [change for change in batch.changes if change.supersedes]
    events = [change.previous for change in changes if change.previous]
    olds = with_personal(batch.present.log, kind, events)
    for change, old in zip(changes, olds, strict=True):
        kept = [
            name
            for name in ("iban", "account_number", "tax_id")
            if kind.value(old, name)
            and kind.value(old, name) == kind.value(change.fact, name)
        ]
        if kept and is_someone_else(kind, old, change.fact):
            words = say(
                "{} now has the {} of {}. If that is someone else, give their own, with `{}`.",
                *(quoted(change.fact.name), " and ".join(kept), quoted(old.name)),
                RESTATE,
            )
            batch.warnings.append(
                Notice(words, code="payee-keeps-details", member_id=change.member_id)
            )


@on_record(DEDUCTIONS, SIGNS_OF_LIFE, ENQUIRIES, PAYEES)
def of_a_spouse(batch: Batch[OfMember]) -> None:
    """Refuses a row about a spouse where none is recorded."""
    about = [
        (change, place)
        for change, place in batch.each()
        if batch.kind.value(change.fact, "life") == TO_SPOUSE
    ]
    spouses = spouses_of(batch.present.log, {place for _, place in about})
    for change, place in about:
        if not on_day(spouses.get(place, []), change.date or date.max):
            batch.refuse(
                change,
                "life",
                "no spouse",
                "names a spouse, and none is recorded for this member"
                + (" by that date." if place in spouses else "."),
            )


@on_record(DEDUCTIONS, PAYEES, PROVIDERS, PAYMENT_ORDERS)
def one_spelling(batch: Batch[OfMember]) -> None:
    """Catches a label such as "Tax", which would stand beside the "tax" that it was meant to follow."""
    kind = batch.kind
    name = "label" if kind is DEDUCTIONS else kind.identity[1]
    spelt: dict[tuple[int | None, str], str] = {}

    @cache
    def folded(label: str) -> str:
        return "".join(filter(str.isalnum, label.casefold())) or label

    def first_spelling(place: int | None, fact: OfMember) -> str:
        label = str(kind.value(fact, name) or "")
        return spelt.setdefault((place, folded(label)), label)

    for event, fact in batch.present.log.facts(kind, places=batch.places.values()):
        first_spelling(event.member, fact)
    for change, place in batch.each():
        if (first := first_spelling(place, change.fact)) != (
            kind.value(change.fact, name) or ""
        ):
            remedy = f"is spelt {quoted(first)} in this member's other rows. Spell it the same, or make it differ more."
            batch.refuse(change, name, "label spelt two ways", remedy)

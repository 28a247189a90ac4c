"""Who receives an estate, and whose life a row is about."""

from decimal import Decimal

from ledger.advice import facts as advice
from ledger.currency import percent
from ledger.errors import Notice, quoted
from ledger.facts.deductions import DEDUCTIONS
from ledger.facts.payees import PAYEES, PROVIDERS, Payee
from ledger.facts.record import OfMember
from ledger.facts.signs_of_life import ENQUIRIES, SIGNS_OF_LIFE
from ledger.facts.spouses import SPOUSES
from ledger.history.payment_steps import TO_SPOUSE
from ledger.operations.changes import Batch, lines
from ledger.operations.checks import on_record
from ledger.payments.lives import bereaved
from ledger.payments.payees import make_a_whole
from ledger.store.log import E, batches


@on_record(PAYEES)
def of_the_dead(batch: Batch[Payee]) -> None:
    lives = bereaved(batch.present.log, None)
    if alive := [change.line for change, place in batch.each() if place not in lives]:
        words = (
            f"The member is not recorded as dead: {lines(alive)}. A payee gets only the estate. "
            f"{advice.CHANGE_OWN_ACCOUNT}"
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
    """Only a warning, as an estate's payees may be recorded one at a time."""
    by_member: dict[str, dict[str, str | None]] = {
        change.member_id: {} for change, _ in batch.each()
    }
    for some in batches(batch.places.values()):
        for event in batch.present.log.standing([PAYEES.name], E.member.in_(some)):
            payee = PAYEES.read(event)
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
                "The estate waits until each has a share, and they make 100%."
            )
            batch.warnings.append(
                Notice(words, code="payee-shares-not-whole", member_id=member_id)
            )


@on_record(DEDUCTIONS, SIGNS_OF_LIFE, ENQUIRIES, PAYEES)
def of_a_spouse(batch: Batch[OfMember]) -> None:
    about = [
        (change, place)
        for change, place in batch.each()
        if batch.kind.value(change.fact, "life") == TO_SPOUSE
    ]
    covered = {
        event.member
        for some in batches({place for _, place in about})
        for event in batch.present.log.standing([SPOUSES.name], E.member.in_(some))
    }
    for change, place in about:
        if place not in covered:
            batch.refuse(
                change,
                "life",
                "no spouse",
                "names a spouse, and none is recorded for this member.",
            )


@on_record(DEDUCTIONS, PAYEES, PROVIDERS)
def one_spelling(batch: Batch[OfMember]) -> None:
    """A row for "Tax" would stand beside the one for "tax" that it was meant to follow."""
    kind = batch.kind
    name = "label" if kind is DEDUCTIONS else kind.identity[-1]
    spelt: dict[tuple[int | None, str], str] = {}

    def first_spelling(place: int | None, fact: OfMember) -> str:
        label = str(kind.value(fact, name) or "")
        return spelt.setdefault(
            (place, "".join(filter(str.isalnum, label.casefold())) or label), label
        )

    for some in batches(batch.places.values()):
        events = list(batch.present.log.standing([kind.name], E.member.in_(some)))
        for event, fact in zip(events, kind.read_all(events), strict=True):
            first_spelling(event.member, fact)
    for change, place in batch.each():
        if (first := first_spelling(place, change.fact)) != (
            kind.value(change.fact, name) or ""
        ):
            remedy = f"is spelt {quoted(first)} in this member's other rows. Spell it the same, or make it differ more."
            batch.refuse(change, name, "label spelt two ways", remedy)

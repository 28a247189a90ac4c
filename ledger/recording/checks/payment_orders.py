"""Keeps each payment order one person's, and says what it cannot do."""

from ledger.actions import RESTATE, say
from ledger.errors import Notice, quoted
from ledger.facts import DEATHS, PAYMENT_ORDERS
from ledger.facts.bank_account import BY_FILE
from ledger.facts.payment_orders import PaymentOrder
from ledger.history.present import Present
from ledger.recording.changes import Batch
from ledger.recording.checks import on_record
from ledger.register.rows import SENT, TO_MEMBER
from ledger.store.personal import with_personal
from ledger.wording import lines, unaccented


@on_record(PAYMENT_ORDERS)
def one_payee_to_a_label(batch: Batch[PaymentOrder]) -> None:
    """Refuses a row that would take over someone else's order, and warns of one that moves its tax to its payee."""
    log, changed = batch.present.log, {change.key for change in batch.changes}
    places = {place for _, place in batch.each()}
    events = [
        event
        for event in log.standing(PAYMENT_ORDERS.name, "date", places=places)
        if event.key not in changed
    ]
    last = {
        (event.member, fact.order): fact
        for event, fact in zip(
            events, with_personal(log, PAYMENT_ORDERS, events), strict=True
        )
    }
    moved, former = [], _paid_and_retracted(batch.present, places)
    for change, place in batch.each():
        fact = change.fact
        gone = None if (place, fact.order) in last else former.get((place, fact.order))
        if gone and not _is_one_person(fact, gone):
            remedy = (
                f"is not {quoted(gone.name or '')}, who was paid under the label {quoted(fact.order)}. "
                "Give another person's order its own label, under order."
            )
            batch.refuse(change, "name", "another payee", remedy)
            continue
        other = last.setdefault((place, fact.order), fact)
        if not change.supersedes and not _is_one_person(fact, other):
            remedy = (
                f"is not the payee of the order labelled {quoted(fact.order)}, who is {quoted(other.name or '')}. "
                "Give another person's order its own label, under order."
            )
            batch.refuse(change, "name", "another payee", remedy)
        elif fact.takes and other.taxed == TO_MEMBER != fact.taxed:
            moved.append(change.line)
    if moved:
        words = (
            f"The member has been taxed on this order, but now its payee will be: {lines(moved)}. "
            + say(
                "If that is not meant, give the row again with taxed as member, and `{}`.",
                RESTATE,
            )
        )
        batch.warnings.append(Notice(words, code="order-tax-moves", lines=moved))


def _paid_and_retracted(
    present: Present, places: set[int]
) -> dict[tuple[int | None, str], PaymentOrder]:
    """Gives the retracted rows under which money has gone. Their label still holds their payee's parts and tax."""
    log, register = present.log, present.register
    versions = list(log.events(PAYMENT_ORDERS.name, places=places))
    ended = {one.key: one.seq for one in versions if not one.stands}
    paid = [
        one
        for one in versions
        if one.stands
        and one.seq < ended.get(one.key, 0)
        and any(
            (rows.in_state(*SENT) & (rows.person == one.seq)).any()
            for close in {step.close for step in register.steps if step.seq > one.seq}
            for rows in [register.run(close, one.member, brief=True).rows]
        )
    ]
    facts = with_personal(log, PAYMENT_ORDERS, paid)
    return {
        (one.member, fact.order): fact
        for one, fact in zip(paid, facts, strict=True)
        if fact.name
    }


def _is_one_person(one: PaymentOrder, other: PaymentOrder) -> bool:
    names = {
        unaccented(fact.name or "").casefold().replace(" ", "") for fact in (one, other)
    }
    return len(names) == 1 or any(
        getattr(one, name) and getattr(one, name) == getattr(other, name)
        for name in ("tax_id", "iban", "account_number")
    )


@on_record(PAYMENT_ORDERS)
def can_be_obeyed(batch: Batch[PaymentOrder]) -> None:
    """Warns of an order that has nowhere to go, or that comes after the member's death."""
    taking = [(change, place) for change, place in batch.each() if change.fact.takes]
    if numbers := [
        change.line
        for change, _ in taking
        if not (change.fact.iban or change.fact.account_number)
        and change.fact.paid_by in (None, BY_FILE)
    ]:
        words = (
            f"An order has no account, so its part of each payment will wait: {lines(numbers)}. "
            + say("Give the row again with one, or with paid_by, and `{}`.", RESTATE)
        )
        batch.warnings.append(
            Notice(words, code="order-without-account", lines=numbers)
        )
    deaths = batch.present.log.standing(
        DEATHS.name, places={place for _, place in taking}
    )
    died = {event.member: event.date or "" for event in deaths}
    if numbers := [
        change.line
        for change, place in taking
        if place in died and died[place] < change.fact.date
    ]:
        late = f"An order is dated after the member's death, so it takes nothing: {lines(numbers)}."
        batch.warnings.append(Notice(late, code="order-after-death", lines=numbers))

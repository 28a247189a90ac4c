"""Pays back money that was paid in by mistake."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.actions import joined, say
from ledger.advice import payments as advice
from ledger.close.columns import JOINED, SERVED, TONTINE
from ledger.errors import Notice, Refused, quoted
from ledger.events.event import RETRACT, Event
from ledger.facts import CONTRIBUTIONS
from ledger.history.owed import owed
from ledger.history.present import Present
from ledger.history.references import MOST_PARTS, REFUND
from ledger.payments.debts import record_set_off
from ledger.recording.retractions import fact_named, fact_numbered, retract_event
from ledger.register.rows import KIND_OF, NEW, Payments
from ledger.register.steps import REFUNDED, Step
from ledger.store.codec import BLOCK
from ledger.store.database import Ledger
from ledger.store.log import one_line


@dataclass(frozen=True)
class Refund:
    reference: str  # of the payment
    member_id: str
    contribution: Decimal
    kept: Decimal  # against what the retraction leaves owing
    amount: Decimal
    already: bool
    warnings: list[Notice]

    def __str__(self) -> str:
        if self.already:
            return f"Nothing new: it is already refunded, as {self.reference}."
        less = (
            f", less {self.kept:,f} that has been paid out of it" if self.kept else ""
        )
        lines = [
            f"The contribution of {self.contribution:,f} is retracted. "
            f"{self.amount:,f} is due to {quoted(self.member_id)} as {self.reference}{less}."
        ]
        return joined([*lines, advice.PAY_NEXT] if self.amount else lines)


def refund(
    ledger: Ledger,
    reference: str | None = None,
    *,
    fact_id: int | None = None,
    reason: str,
    override: bool = False,
    dry_run: bool = False,
) -> Refund:
    """Retracts a contribution, and makes a payment of it, less anything that this leaves owing.

    Name it by `reference` or `fact_id`. Once a close has dealt it and the member is committed or dead, that takes
    a stake out of the pool: it needs `override`, and the trustees' report lists it.
    """
    if (reference is None) == (fact_id is None):
        raise Refused(
            "Give the contribution's reference, or else its fact ID.",
            code="contribution-not-named",
        )
    why = one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        event = (
            fact_numbered(present, fact_id or 0)
            if reference is None
            else fact_named(present, CONTRIBUTIONS, reference)
        )
        if event.kind != CONTRIBUTIONS.name:
            raise Refused(
                f"Fact {fact_id} is not a contribution.",
                code="not-a-contribution",
                fact_id=fact_id,
            )
        if event.action == RETRACT:
            return _made_before(present, event)
        paid_in, place = CONTRIBUTIONS.read(event), event.member or 0
        stake = _stake(present, event)
        if stake and not override:
            raise Refused(
                f"{quoted(paid_in.member_id)} is {stake}, so a refund would take a stake out of the pool, at the "
                "others' cost. "
                + say(
                    "If it really was a mistake, add {@override}: the trustees' report will list it."
                ),
                code="refund-needs-override",
                member_id=paid_in.member_id,
            )
        before = int(owed(present)[place])
        warnings = list(retract_event(present, event, why).warnings)
        present = Present(log)
        kept = min(max(int(owed(present)[place]) - before, 0), paid_in.amount)

        register, close = present.register, max(present.next_close - 1, 0)
        run = register.run(close, place)
        part = int(run.rows.part[run.rows.of_type(REFUND)].max(initial=0)) + 1
        if part > MOST_PARTS:
            words = f"A member can have {MOST_PARTS} refunds between two closes. Make this one after the next."
            raise Refused(words, code="too-many-refunds", member_id=paid_in.member_id)
        row = Payments.of(
            place=place,
            kind=KIND_OF[REFUND],
            part=part,
            gross=paid_in.amount,
            refund_of=event.seq,
        ).moved(NEW)
        step = register.record(
            run,
            REFUNDED,
            row,
            present.today,
            why,
            fact=event.seq,
            received=paid_in.date,
            member_id=paid_in.member_id,
            reference=paid_in.reference,
            override=bool(stake),
        )
        if kept:
            record_set_off(present, run, run.rows[run.taken(step)], kept, why)
        if not present.next_close:
            words = "It goes in the first file after the opening close."
            warnings.append(Notice(words, code="refund-before-opening"))
        return _described(present, step, False, warnings)


def _stake(present: Present, contribution: Event) -> str | None:
    """Why the money is no longer the member's to take back, if it is not."""
    if not present.is_closed(date.fromisoformat(contribution.date or "")):
        return None
    place, last = contribution.member or 0, present.next_close - 1
    if present.known.roster.died[place]:
        return "recorded as dead"
    booked = present.closes.block(last, place // BLOCK, [JOINED, SERVED, TONTINE])
    if place % BLOCK >= booked.size:
        return None
    joined, waiting = (
        int(booked[JOINED][place % BLOCK]),
        present.pool.terms.waiting_months,
    )
    served = last - (joined - 1) + int(booked[SERVED][place % BLOCK])
    pooled = joined != 0 and served >= present.calendar.periods(waiting)
    return "committed" if pooled and booked[TONTINE][place % BLOCK] > 0 else None


def _made_before(present: Present, retraction: Event) -> Refund:
    for step in present.register.standing(REFUNDED):
        if step.fact == retraction.replaces:
            return _described(present, step, True, [])
    raise Refused(
        say(
            "That contribution was retracted as money that the pool never kept, so there is nothing to refund. "
            "If the pool does hold it, record it again with {@restate}, then refund it."
        ),
        code="contribution-retracted",
        fact_id=retraction.replaces,
    )


def _described(
    present: Present, step: Step, already: bool, warnings: list[Notice]
) -> Refund:
    run = present.register.run(step.close, step.place)
    row = run.rows[run.taken(step)]
    [reference], kept = run.references(row), int(row.set_off[0])
    whole, less, due = map(present.money.decimal, (step.total, kept, step.total - kept))
    return Refund(reference, step.member_id or "", whole, less, due, already, warnings)

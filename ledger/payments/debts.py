"""What members owe: setting a payment off against it, and writing off what is not worth chasing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from ledger.advice import payments as advice
from ledger.advice.facts import SEE_OWING
from ledger.currency import Currency
from ledger.errors import Notice, Refused, quoted
from ledger.events.event import RECORD, RETRACT, SUPERSEDE, Draft, Event, Payload
from ledger.facts import REPAYMENTS, WRITE_OFFS
from ledger.facts.sums import Repayment, WriteOff
from ledger.history.owed import owed
from ledger.history.present import Present
from ledger.history.references import DEAL, FILE, Reference
from ledger.payments import obstacles
from ledger.payments.left_out import remedy
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import WAITING
from ledger.payments.settled import Settled
from ledger.register.plan_facts import FLAWS
from ledger.register.rows import CAME_BACK, CLAIMED, DUE, SET_OFF, Payments
from ledger.register.run import Run, turns_of
from ledger.sheets.values import parse_amount
from ledger.store.database import Ledger
from ledger.store.log import one_line
from ledger.store.queries import batches
from ledger.wording import count, some_of


def minor_units(amount: Decimal | str, money: Currency) -> int:
    try:
        return parse_amount(str(amount), money)
    except ValueError as error:
        raise Refused(
            str(error), code="amount-unreadable", amount=str(amount)
        ) from None


def for_next_close(present: Present) -> str:
    """Today, or the nearest day that the next close deals."""
    last, coming = (
        present.calendar.date(present.next_close + shift) for shift in (-1, 0)
    )
    return max(min(present.today, coming), last + timedelta(1)).isoformat()


def repay_without_cash(
    present: Present,
    place: int,
    amount: int,
    reference: str,
    reason: str | None,
    closed: str | None = None,
) -> None:
    """Money that the pool already holds, which the next close deals like any repayment; or as of a `closed` day."""
    member_id, day = (
        present.log.member_ids([place])[place],
        closed or for_next_close(present),
    )
    fact = Repayment(
        member_id=member_id, date=day, amount=amount, reference=reference, cancels=True
    )
    earlier = present.log.latest(REPAYMENTS.name, [reference]).get(reference)
    record_version(
        present,
        REPAYMENTS.name,
        reference,
        REPAYMENTS.payload(fact),
        place,
        RECORD,
        earlier,
        reason,
    )


def reduce_repayment(present: Present, repayment: Event, by: int, reason: str) -> None:
    """Takes back some or all of a repayment that was made without cash."""
    values, place = repayment.values, repayment.member or 0
    left = values["amount"] - by
    action, values = (
        (SUPERSEDE, values | {"amount": left}) if left else (RETRACT, values)
    )
    record_version(
        present, repayment.kind, repayment.key, values, place, action, repayment, reason
    )


def record_version(
    present: Present,
    kind: str,
    key: str,
    values: Payload,
    place: int,
    action: str,
    earlier: Event | None,
    reason: str | None,
) -> None:
    """Appends a version of a member's dated sum, which restates its period if that is closed."""
    dealt = present.calendar.dealing(date.fromisoformat(values["date"]))
    restates = str(present.calendar.date(dealt)) if dealt < present.next_close else None
    replaces = earlier.seq if earlier else None
    present.log.append(
        [
            Draft(
                kind,
                key,
                values,
                place,
                values["date"],
                action,
                replaces,
                reason,
                restates,
            )
        ]
    )


def written_off_since(present: Present, place: int, day: date) -> list[Event]:
    """A member's write-offs after a day that closes have dealt, earliest first."""
    dealt = day, present.calendar.date(present.next_close - 1)
    return list(
        present.log.standing(WRITE_OFFS.name, "date", places=[place], period=dealt)
    )


def record_set_off(
    present: Present, run: Run, row: Payments, amount: int, reason: str | None
) -> None:
    """Keeps back part of one row. The next close deals it as a repayment."""
    today = present.today.toordinal()
    row = row.undeducted().replaced(
        set_off=row.set_off + amount, set_off_on=today, flaw=0
    )
    row = row.moved(SET_OFF, row.amounts == 0, day=today)
    step = present.register.record(
        run, SET_OFF, row, present.today, reason, total=amount
    )
    name = f"{run.references(row)[0]} set off ({step.seq})"
    repay_without_cash(present, int(row.place[0]), amount, name, reason)


def set_off(
    ledger: Ledger,
    references: Sequence[str] = (),
    *,
    member_id: str | None = None,
    most: Decimal | str | None = None,
    reason: str | None = None,
    dry_run: bool = False,
) -> Settled:
    """Keeps back unsent payments, oldest first, against what the same member owes. The rest is paid as usual.

    Name them by `references`, or take all of a member's. `most` limits what is kept of each. Deductions come first.
    """
    if bool(references) == bool(member_id):
        raise Refused(
            "Say which payments: give their references, or else a member.",
            code="payments-not-named",
        )
    why = None if reason is None else one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        payroll, money, debts = Payroll(present), present.money, owed(present)
        limit = None if most is None else minor_units(most, money)
        done, total, already, places = [], 0, 0, set()
        wanted, warnings = _wanted(payroll, references, member_id), []
        for turn, reference in enumerate(wanted):
            proposal, place = (
                payroll.of(reference.close, reference.place),
                reference.place,
            )
            run, at = proposal.run, turns_of(proposal.rows, reference)
            recorded = run.find(reference)
            row = proposal.rows[at] if at else run.rows[[recorded or 0]]
            room = row.amounts[0] - _gives_tax_back(run, row)
            net, kept = int(min(row.net[0], room)), int(row.set_off[0])
            share = _share_of(int(debts[place]), row, proposal.rows, wanted[turn:])
            amount = min(share, net, net if limit is None else limit - kept)
            doubted = proposal.because(*obstacles.NEVER_DUE, obstacles.MADE_UP)
            doubt = proposal.reasons[at[0]] if doubted[at].any() else None
            if not doubt and at and FLAWS[row.flaw[0]] in obstacles.UNDIVIDED:
                doubt = FLAWS[row.flaw[0]]
            if at and amount > 0 and not doubt and not row.order[0]:
                payroll.record_divisions(proposal, proposal.rows.only(at))
                record_set_off(present, run, row, amount, why)
                debts[place] -= amount
                done += run.references(row)
                places.add(place)
                total += amount
            elif (
                doubt
                and doubt in obstacles.UNDIVIDED
                and debts[place]
                and not references
            ):
                [name] = run.references(row)
                words = f"{name} is not set off: {doubt}. " + remedy(WAITING, doubt)
                warnings.append(Notice(words, code="not-set-off", reference=name))
            elif kept:
                already += 1
            elif references and place not in places:
                raise _cannot(run, row, doubt)
        coming = present.calendar.date(present.next_close)
        left = money.grouped(int(sum(debts[place] for place in places)))
        told = (
            [
                f"The close of {coming} deals it as a repayment, which leaves {left} owing."
            ]
            if done
            else []
        )
        return Settled(
            SET_OFF, len(done), money.decimal(total), already, done[:10], told, warnings
        )


def _share_of(debt: int, row: Payments, due: Payments, wanted: list[Reference]) -> int:
    """An estate's payees bear its debt in proportion to their parts, among those that are still `wanted`."""
    if not row.heir[0]:
        return debt
    parts = due[
        [at for one in wanted if one[:3] == wanted[0][:3] for at in turns_of(due, one)]
    ]
    parts = parts[parts.wholes == row.wholes[0]]
    if not len(parts):
        return debt
    whole = (debt + int(parts.set_off.sum())) * int(row.gross[0])
    return min(-(-whole // int(parts.gross.sum())) - int(row.set_off[0]), debt)


def _gives_tax_back(run: Run, row: Payments) -> bool:
    """A penny of such a payment stays due, to carry the refund in place of its own tax."""
    turns = run.rows[run.rows.payments == row.payments[0]]
    back = turns[turns.in_state(CAME_BACK, CLAIMED)]
    return any(
        (amounts < 0).any()
        for some in (row, back)
        for amounts in some.deducted.values()
    )


def _wanted(
    payroll: Payroll, references: Sequence[str], member_id: str | None
) -> list[Reference]:
    """A payment that is about to be divided stands for its parts."""
    found = []
    for text in references:
        named = payroll.register.references.read(text)
        if named and named.what not in (FILE, DEAL):
            proposal = payroll.of(named.close, named.place, checks=())
            run, rows = proposal.run, proposal.rows
            if turns_of(rows, named):
                found.append(named)
                continue
            if (at := run.find(named)) is not None:
                parts = rows[rows.within(named) & ~rows.among(run.rows.keys)]
                found += _each(run, parts) if run.rows.state_of(at) in DUE else [named]
                continue
        words = (
            f"{quoted(text)} is not the reference of a payment. " + advice.SEE_PAYMENTS
        )
        raise Refused(words, code="payment-unknown", reference=text)
    if member_id is not None:
        for proposal in payroll.proposals(payroll.present.place(member_id)):
            found += _each(proposal.run, proposal.rows)
    return sorted(set(found))


def _each(run: Run, rows: Payments) -> list[Reference]:
    return [run.named(at, rows) for at in range(len(rows))]


def _cannot(run: Run, row: Payments, doubt: str | None) -> Refused:
    [reference], place = run.references(row), int(row.place[0])
    if row.state_of(0) not in DUE:
        why = f"it is {row.state_of(0)}, and no longer due."
    elif row.order[0]:
        why = "it is due to the payee of an order, and not to the member."
    elif doubt == obstacles.MADE_UP:
        why = f"{doubt}. " + advice.ONE_OR_THE_OTHER + "."
    elif doubt in obstacles.UNDIVIDED:
        why = f"{doubt}. " + remedy(WAITING, doubt or "")
    elif doubt:
        why = "it is not due, and the next close cancels it."
    else:
        why = (
            f"{quoted(run.log.member_ids([place])[place])} owes nothing more. "
            + SEE_OWING
        )
    words = f"{reference} cannot be set off: " + why
    return Refused(words, code="nothing-to-set-off", reference=reference)


@dataclass(frozen=True)
class WrittenOff:
    members: list[str]
    total: Decimal
    close: date  # that will deal them

    def __str__(self) -> str:
        if not self.members:
            return "Nothing new: no debt is that small."
        return (
            f"{count(len(self.members), 'debt')} written off, total {self.total:,f}: {some_of(self.members)}. "
            f"The close of {self.close} charges that to the corrections account."
        )


def write_off_debts(
    ledger: Ledger, up_to: Decimal | str, *, reason: str, dry_run: bool = False
) -> WrittenOff:
    """Records a write-off for each member or estate that owes no more than an amount."""
    why = one_line(reason, "The reason")
    with ledger.writing(dry_run) as log:
        present = Present(log)
        debts, day, head = owed(present), for_next_close(present), log.head()
        small = np.flatnonzero(
            (debts > 0) & (debts <= minor_units(up_to, present.money))
        )
        members = []
        for some in batches(small.tolist()):
            ids, drafts = log.member_ids(some), []
            for place in some:
                reference = f"Small debt of {ids[place]} ({head.seq if head else 0})"
                fact = WriteOff(
                    member_id=ids[place],
                    date=day,
                    amount=int(debts[place]),
                    reference=reference,
                )
                drafts.append(
                    Draft(
                        WRITE_OFFS.name,
                        reference,
                        WRITE_OFFS.payload(fact),
                        place,
                        day,
                        reason=why,
                    )
                )
                members.append(ids[place])
            log.append(drafts)
        total = present.money.decimal(int(debts[small].sum()))
        return WrittenOff(members, total, present.calendar.date(present.next_close))

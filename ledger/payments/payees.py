"""Who each payment goes to, what is kept back from it, and what stands in its way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledger import facts
from ledger.arithmetic import Flags, Ints, zeros
from ledger.audit.approvals import details_approved
from ledger.errors import Damaged, Refused
from ledger.events.event import Event, Payload
from ledger.events.kinds import HOLD
from ledger.facts.bank_account import Account
from ledger.facts.openings import OPENINGS
from ledger.facts.payees import PROVIDERS
from ledger.facts.spouses import SPOUSE_DEATHS, SPOUSES
from ledger.history.bank_accounts import Holder, changed_since, holders
from ledger.history.payment_deductions import deductions
from ledger.history.payment_history import PaymentHistory
from ledger.history.payment_run import KINDS, Run
from ledger.history.payment_steps import (
    DUE,
    NEW,
    PAYEES,
    SENT,
    TO_ESTATE,
    TO_MEMBER,
    TO_PROVIDER,
    TO_SPOUSE,
)
from ledger.history.payment_totals import unsent_of
from ledger.history.present import Present
from ledger.history.references import ARREARS, ESTATE, INCOME, MOST_PARTS, REFUND, TYPES
from ledger.history.unpaid import not_due
from ledger.payments import obstacles
from ledger.payments.instruction import Instruction
from ledger.payments.lives import Bereaved, belongs, bereaved
from ledger.payments.proof_of_life import unanswered
from ledger.store.codec import BLOCK
from ledger.store.log import E

KIND_OF = {
    TO_MEMBER: facts.MEMBERS.name,
    TO_SPOUSE: SPOUSES.name,
    TO_ESTATE: facts.PAYEES.name,
    TO_PROVIDER: PROVIDERS.name,
}
_NOBODY = {
    TO_MEMBER: obstacles.NO_DETAILS,
    TO_SPOUSE: obstacles.NO_SPOUSE_DETAILS,
    TO_ESTATE: obstacles.NO_PAYEE,
    TO_PROVIDER: obstacles.NO_PROVIDER,
}
_NO_ACCOUNT = _NOBODY | {TO_ESTATE: obstacles.NO_PAYEE_DETAILS}
_ROUNDING = Decimal("0.0001")  # three shares of 33.33% make a whole


class Addressed(NamedTuple):
    row: int  # in its run
    instruction: Instruction
    obstacle: str | None
    holders: Sequence[
        Holder
    ]  # several, while a payment is still to be divided among them


class Routes(NamedTuple):
    """Arrays that go with a run's rows."""

    payees: Ints  # each a place in PAYEES
    deducted: dict[str, Ints]  # by label
    wrong: dict[int, str]  # by row, where the person is wrongly dead or alive

    def of(self, run: Run, chosen: Flags) -> Payload:
        """What a step that sends or returns these payments stores of them."""
        totals = {
            label: int(amounts[chosen].sum())
            for label, amounts in self.deducted.items()
        }
        others = chosen & ~run.of_type(ESTATE)
        to = {
            payee: others & (self.payees == PAYEES.index(payee))
            for payee in PAYEES
            if payee != TO_MEMBER
        }
        return {
            "deducted": {label: total for label, total in totals.items() if total},
            "to": {
                payee: run.selection(rows) for payee, rows in to.items() if rows.any()
            },
        }


class Payees:
    """With `as_of`, names and accounts are as they stood then. Without `restate`, no late fact is worked through."""

    def __init__(
        self,
        present: Present,
        history: PaymentHistory,
        as_of: int | None = None,
        restate: bool = True,
    ) -> None:
        self.present, self.log, self.history = present, present.log, history
        self.as_of, self.restate = as_of, restate and as_of is None
        self._bereaved: dict[range | None, dict[int, Bereaved]] = {}

    @cached_property
    def approved(self) -> int | None:
        """Under four-eyes control, the last event whose bank details are approved."""
        return details_approved(self.log)

    @cached_property
    def on_hold(self) -> set[int | None]:
        return {event.member for event in self.log.standing([HOLD])}

    @cached_property
    def unanswered(self) -> set[tuple[int, str]]:
        return unanswered(self.present)

    @cached_property
    def _not_due(self) -> set[tuple[int, str, int]] | None:
        """The close, movement and member of each unsent payment that the next close would cancel.

        None if that cannot be worked out yet, as when a price is missing.
        """
        if not self.restate:
            return set()
        unsent = unsent_of(self.history, self.history.due())
        try:
            found = not_due(self.present.closes, self.present.known, unsent)
        except Damaged:
            raise
        except Refused:
            return None
        return {(one.close, one.movement, one.member) for one in found}

    @cached_property
    def closed(self) -> dict[tuple[int | None, str | None], list[int]]:
        """The accounts that a bank has said are closed, by member's place and number, with the facts that gave them."""
        stopped: set[int] = set()
        for step in self.history.steps:
            stopped = stopped.union(step.values.get("closed", [])).difference(
                step.values.get("open", [])
            )
        events = [event for seq in sorted(stopped) if (event := self.log.event(seq))]
        found = defaultdict(list)
        for holder in holders(self.log, events):
            found[holder.event.member, holder.account.number].append(holder.event.seq)
        return dict(found)

    def is_too_small(self, payment: Addressed) -> bool:
        """Whether all that is ready for a payment's payee, from every close, is below the pool's minimum."""
        if (
            not 0 < payment.instruction.net < self.present.pool.payments.minimum
            or len(payment.holders) != 1
        ):
            return False
        holder, total = payment.holders[0].event, 0
        for close in self._due:
            run = self.history.run(close, holder.member)
            for one in self.of(run, run.in_state(NEW)):
                if not one.obstacle and one.holders[0].event.seq == holder.seq:
                    total += one.instruction.net
        return total < self.present.pool.payments.minimum

    @cached_property
    def _due(self) -> list[int]:
        return list(self.history.due())

    def routes(self, run: Run, afresh: bool = False, deduct: bool = True) -> Routes:
        """A payment that was sent keeps its payee and deductions, unless `afresh` asks what they would be now."""
        payees, wrong = self._following_the_living(run)
        deducted: dict[str, Ints] = defaultdict(lambda: zeros(len(run)))
        rows = np.flatnonzero(run.in_state(*DUE))
        if deduct and len(rows):
            asked = deductions(
                run, rows, payees[rows], run.gross[rows], run.amounts[rows]
            )
            for label, amounts in asked.items():
                deducted[label][rows] = amounts
        for sending in () if afresh else run.sendings:
            stands = sending.returned == 0
            payees[sending.rows[stands]] = sending.payees[stands]
            for label, amounts in self.history.deducted(run, sending).items():
                deducted[label][sending.rows[stands]] = amounts[stands]
        return Routes(payees, dict(deducted), wrong)

    def _lives(self, run: Run) -> dict[int, Bereaved]:
        if run.places not in self._bereaved:
            self._bereaved[run.places] = bereaved(self.log, run.places, self.as_of)
        return self._bereaved[run.places]

    def _following_the_living(self, run: Run) -> tuple[Ints, dict[int, str]]:
        """What was due to someone who has died since goes to their spouse, or else to their estate."""
        lives, estates = self._lives(run), run.of_type(ESTATE)
        payees, wrong = zeros(len(run)), {}
        for row, (payee, _) in run.fixed_payees.items():
            payees[row] = PAYEES.index(payee)
        looked_at = (
            estates
            | np.isin(run.place, list(lives))
            | (payees == PAYEES.index(TO_ESTATE))
        )
        for row in np.flatnonzero(looked_at).tolist():
            account = lives.get(int(run.place[row]))
            ended = account.ended if account else None
            if estates[row]:
                payee = TO_ESTATE
                if not ended:
                    wrong[row] = obstacles.ALIVE
            elif not account:
                payee = TO_MEMBER
            elif not ended:
                payee = TO_SPOUSE
            elif ended <= run.date.isoformat() and not self._due_to_the_dead(run, row):
                payee, wrong[row] = account.last, obstacles.DEAD
            else:
                payee = TO_ESTATE
            payees[row] = PAYEES.index(payee)
        return payees, wrong

    def _due_to_the_dead(self, run: Run, row: int) -> bool:
        """A refund is; and whoever is brought in is taken to be alive at the opening close."""
        if run.type(row) == REFUND:
            return True
        return run.close == 0 and any(
            self.log.standing([OPENINGS.name], E.member == int(run.place[row]))
        )

    def of(
        self, run: Run, chosen: Flags, routes: Routes | None = None
    ) -> Iterator[Addressed]:
        """In the order of enrolment, with one block of people in memory."""
        if not chosen.any():
            return
        routes = routes or self.routes(run)
        deducted = sum(routes.deducted.values(), zeros(len(run)))
        unsent, every = ~run.in_state(*SENT), np.flatnonzero(chosen)
        arrays = (
            run.place,
            run.kind,
            routes.payees,
            run.gross,
            deducted,
            run.set_off,
            unsent,
        )
        for start in range(0, len(every), BLOCK):
            rows = every[start : start + BLOCK]
            people = self._people(run, run.place[rows], routes.payees[rows])
            columns = (array[rows].tolist() for array in arrays)
            for (
                row,
                reference,
                place,
                kind,
                code,
                gross,
                taken,
                set_off,
                is_unsent,
            ) in zip(rows.tolist(), run.references(rows), *columns, strict=True):
                what, payee = KINDS[kind], PAYEES[code]
                found, member = (
                    people.get((payee, place), []),
                    people.get((TO_MEMBER, place)),
                )
                fixed, label = run.fixed_payees.get(row, (None, ""))
                if fixed == payee:
                    found = [holder for holder in found if holder.label == label]
                one = found[0] if len(found) == 1 else None
                instruction = Instruction(
                    reference,
                    run.date,
                    member[0].event.key
                    if member
                    else self.log.member_ids([place])[place],
                    what,
                    payee,
                    one.account if one else _together(found),
                    one.address if one else None,
                    gross,
                    taken,
                    set_off,
                    gross - taken - set_off,
                )
                obstacle = routes.wrong.get(row)
                if not obstacle and is_unsent:
                    obstacle = self._doubt(run.close, what, place)
                obstacle = obstacle or self._obstacle(
                    place, payee, found, whole=fixed != payee
                )
                if (
                    len(found) > 1
                    and run.part[run.with_parts(place, what)].max() + len(found)
                    > MOST_PARTS
                ):
                    obstacle = obstacle or obstacles.TOO_MANY
                yield Addressed(row, instruction, obstacle, found)

    def _doubt(self, close: int, what: str, place: int) -> str | None:
        if self._not_due is None:
            return (
                None if what in (INCOME, ARREARS) else obstacles.UNCHECKED
            )  # it never stops a pension
        return (
            obstacles.NOT_DUE
            if (close, TYPES.get(what), place) in self._not_due
            else None
        )

    def _obstacle(
        self, place: int, payee: str, found: Sequence[Holder], whole: bool
    ) -> str | None:
        if place in self.on_hold:
            return obstacles.ON_HOLD
        if (place, TO_MEMBER if payee == TO_PROVIDER else payee) in self.unanswered:
            return obstacles.NO_PROOF
        if not found:
            return _NOBODY[payee]
        if (
            payee == TO_ESTATE
            and whole
            and not make_a_whole([holder.share for holder in found])
        ):
            return obstacles.BAD_SHARES
        if len(found) == 1 and not found[0].account.number:
            return _NO_ACCOUNT[payee]
        if self.approved is not None:
            payable = (holder for holder in found if holder.account.number)
            if any(
                changed_since(self.log, holder, self.approved) for holder in payable
            ):
                return obstacles.UNAPPROVED
        if (
            self.closed
            and len(found) == 1
            and (place, found[0].account.number) in self.closed
        ):
            return obstacles.CLOSED
        return None

    def _people(
        self, run: Run, places: Ints, payees: Ints
    ) -> dict[tuple[str, int], list[Holder]]:
        """By what they are to an account, and its place. Every member is here, for their ID."""
        people: dict[tuple[str, int], list[Holder]] = defaultdict(list)
        for payee, kind in KIND_OF.items():
            wanted = np.unique(
                places if payee == TO_MEMBER else places[payees == PAYEES.index(payee)]
            ).tolist()
            if not wanted:
                continue
            found = holders(
                self.log,
                list(self.log.standing([kind], E.member.in_(wanted), as_of=self.as_of)),
            )
            if payee == TO_ESTATE:
                found = self._of_this_death(run, found, wanted)
            for holder in found:
                people[payee, holder.event.member or 0].append(holder)
        return people

    def _of_this_death(
        self, run: Run, found: list[Holder], places: list[int]
    ) -> list[Holder]:
        lives, deaths = self._lives(run), defaultdict[int | None, list[Event]](list)
        for event in self.log.where(
            E.kind.in_([facts.DEATHS.name, SPOUSE_DEATHS.name]), E.member.in_(places)
        ):
            if self.as_of is None or event.seq <= self.as_of:
                deaths[event.member].append(event)
        return [
            payee
            for payee in found
            if (account := lives.get(payee.event.member or 0))
            and belongs(payee, account, deaths[payee.event.member])
            and payee.account.name  # else it has been erased
        ]


def _together(found: Sequence[Holder]) -> Account:
    return Account("; ".join(holder.account.name or "" for holder in found) or None)


def make_a_whole(shares: list[str | None]) -> bool:
    if shares == [None]:
        return True
    if None in shares:
        return False
    return abs(sum((Decimal(share or 0) for share in shares), Decimal(-1))) <= _ROUNDING

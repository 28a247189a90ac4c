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
from ledger.history.bank_accounts import (
    Holder,
    changed_since,
    holders,
    standing_holders,
)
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
from ledger.records import from_columns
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


class Block(NamedTuple):
    """Some thousands of payments: a column for each field of `Addressed`."""

    rows: Ints
    instructions: list[Instruction]
    obstacles: list[str | None]
    holders: list[Sequence[Holder]]

    def payment(self, at: int) -> Addressed:
        return Addressed(
            int(self.rows[at]),
            self.instructions[at],
            self.obstacles[at],
            self.holders[at],
        )

    def payments(self) -> list[Addressed]:
        return from_columns(Addressed, self.rows.tolist(), *self[1:])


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
    def closed(self) -> dict[tuple[int, str | None], list[int]]:
        """The accounts that a bank has said are closed, by member's place and number, with the facts that gave them."""
        stopped: set[int] = set()
        for step in self.history.steps:
            stopped = stopped.union(step.values.get("closed", [])).difference(
                step.values.get("open", [])
            )
        events = [event for seq in sorted(stopped) if (event := self.log.event(seq))]
        found = defaultdict(list)
        for holder in holders(self.log, events):
            found[holder.place, holder.account.number].append(holder.seq)
        return dict(found)

    def is_too_small(self, payment: Addressed) -> bool:
        """Whether all that is ready for a payment's payee, from every close, is below the pool's minimum."""
        if (
            not 0 < payment.instruction.net < self.present.pool.payments.minimum
            or len(payment.holders) != 1
        ):
            return False
        holder, total = payment.holders[0], 0
        for close in self._due:
            run = self.history.run(close, holder.place)
            for one in self.of(run, run.in_state(NEW)):
                if not one.obstacle and one.holders[0].seq == holder.seq:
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
        for block in self.blocks(run, chosen, routes):
            yield from block.payments()

    def blocks(
        self, run: Run, chosen: Flags, routes: Routes | None = None
    ) -> Iterator[Block]:
        """In the order of enrolment, with one block of people in memory."""
        if not chosen.any():
            return
        routes = routes or self.routes(run)
        deducted = sum(routes.deducted.values(), zeros(len(run)))
        every, unsent = np.flatnonzero(chosen), chosen & ~run.in_state(*SENT)
        in_doubt = unsent if unsent.any() and self._not_due != set() else run.nothing()
        outdated = self.outdated(run, chosen, routes)
        for start in range(0, len(every), BLOCK):
            rows = every[start : start + BLOCK]
            member_ids, found = self._people(run, rows, routes.payees[rows], outdated)
            types = np.array(KINDS, object)[run.kind[rows]].tolist()
            payees = np.array(PAYEES, object)[routes.payees[rows]].tolist()
            gross, taken, set_off = run.gross[rows], deducted[rows], run.set_off[rows]
            amounts = gross, taken, set_off, gross - taken - set_off
            instructions = from_columns(
                Instruction,
                run.references(rows),
                [run.date] * len(rows),
                member_ids,
                types,
                payees,
                [to[0].account if len(to) == 1 else _together(to) for to in found],
                [to[0].address if len(to) == 1 else None for to in found],
                *(column.tolist() for column in amounts),
            )
            places, doubts = run.place[rows].tolist(), in_doubt[rows].tolist()
            in_the_way = [
                routes.wrong.get(row)
                or (self._doubt(run.close, what, place) if doubt else None)
                or self._obstacle(run, row, place, payee, to, row in outdated)
                for row, place, what, payee, to, doubt in zip(
                    rows.tolist(), places, types, payees, found, doubts, strict=True
                )
            ]
            yield Block(rows, instructions, in_the_way, found)

    def outdated(self, run: Run, chosen: Flags, routes: Routes) -> set[int]:
        """The rows of unsent parts of estates whose shares have changed since. They are to be divided afresh."""
        if self.as_of is not None or not run.divided_by:
            return set()
        unsent = chosen & run.in_state(NEW) & (routes.payees == PAYEES.index(TO_ESTATE))
        by_step: dict[int, dict[int, int]] = defaultdict(dict)
        for row, seq in run.divided_by.items():
            if unsent[row]:
                by_step[seq][row] = int(run.place[row])
        found: set[int] = set()
        for seq, rows in by_step.items():
            places = sorted(set(rows.values()))
            then = Payees(self.present, self.history, seq)._shares(run, places)
            now = self._shares(run, places)
            found.update(row for row, at in rows.items() if then[at] != now[at])
        return found

    def _shares(self, run: Run, places: list[int]) -> dict[int, dict[str, str | None]]:
        """By place and label."""
        people = self._holders(run, TO_ESTATE, places)
        return {
            place: {holder.label: holder.share for holder in people.get(place, ())}
            for place in places
        }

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
        self,
        run: Run,
        row: int,
        place: int,
        payee: str,
        found: Sequence[Holder],
        is_outdated: bool,
    ) -> str | None:
        if place in self.on_hold:
            return obstacles.ON_HOLD
        if (place, TO_MEMBER if payee == TO_PROVIDER else payee) in self.unanswered:
            return obstacles.NO_PROOF
        if not found:
            return _NOBODY[payee]
        if (
            payee == TO_ESTATE
            and (is_outdated or _fixed_label(run, row, payee) is None)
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
        if len(found) > 1 or is_outdated:
            taken = run.part[run.with_parts(place, run.type(row))].max()
            return obstacles.TOO_MANY if taken + len(found) > MOST_PARTS else None
        return None

    def _people(
        self, run: Run, rows: Ints, payees: Ints, outdated: set[int]
    ) -> tuple[list[str], list[Sequence[Holder]]]:
        """For each row, the member's ID and whom it is to be paid to."""
        places = run.place[rows].tolist()
        members = self._holders(run, TO_MEMBER, places)
        found: list[Sequence[Holder]] = [members.get(place, ()) for place in places]
        member_ids = [
            member[0].key if member else self.log.member_ids([place])[place]
            for place, member in zip(places, found, strict=True)
        ]
        for payee in (TO_SPOUSE, TO_ESTATE, TO_PROVIDER):
            theirs = np.flatnonzero(payees == PAYEES.index(payee)).tolist()
            people = self._holders(run, payee, [places[at] for at in theirs])
            for at in theirs:
                row = int(rows[at])
                label = None if row in outdated else _fixed_label(run, row, payee)
                found[at] = [
                    holder
                    for holder in people.get(places[at], ())
                    if label in (None, holder.label)
                ]
        return member_ids, found

    def _holders(
        self, run: Run, payee: str, places: list[int]
    ) -> dict[int, list[Holder]]:
        """By place, those who are this to an account. `places` are in order."""
        if not places:
            return {}
        # A long list of values is slow to bind, so members who lie close together are read as a range.
        near = payee == TO_MEMBER and places[-1] - places[0] < 1.1 * len(places)
        whose = (
            E.member.between(places[0], places[-1]) if near else E.member.in_(places)
        )
        found = standing_holders(self.log, KIND_OF[payee], whose, as_of=self.as_of)
        if payee == TO_ESTATE:
            found = self._of_this_death(run, found, places)
        people = defaultdict(list)
        for holder in found:
            people[holder.place].append(holder)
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
            if (account := lives.get(payee.place))
            and belongs(payee, account, deaths[payee.place])
            and payee.account.name  # else it has been erased
        ]


def _fixed_label(run: Run, row: int, payee: str) -> str | None:
    """Which one of an estate's payees or a member's providers a part is for; None if it is for them all."""
    fixed, label = run.fixed_payees.get(row, (None, None))
    return label if fixed == payee else None


def _together(found: Sequence[Holder]) -> Account:
    return Account("; ".join(holder.account.name or "" for holder in found) or None)


def make_a_whole(shares: list[str | None]) -> bool:
    if shares == [None]:
        return True
    if None in shares:
        return False
    return abs(sum((Decimal(share or 0) for share in shares), Decimal(-1))) <= _ROUNDING

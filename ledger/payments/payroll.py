"""Proposes the payments that are due, as the plan makes them, and says what stands in the way of each.

`payment due`, an approver and `pay` all see one `Proposal`.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from functools import cache, cached_property, partial
from itertools import chain, compress
from typing import Any

import numpy as np
from msgspec import msgpack

from ledger.advice import payments as advice
from ledger.arithmetic import Flags, Ints, zeros
from ledger.audit.approvals import approvers, details_approved, payments_need_approval
from ledger.audit.signed_payments import Signatures
from ledger.errors import Damaged, Notice, Refused
from ledger.events.close import Unpaid
from ledger.events.kinds import HOLD
from ledger.history.bank_accounts import Holder, changed_since
from ledger.history.present import Present
from ledger.history.references import ARREARS, INCOME
from ledger.history.unpaid import not_due
from ledger.payments import obstacles
from ledger.payments.addressing import addressed, instructions_of
from ledger.payments.excess_arrears import would_pay_twice
from ledger.payments.formats import Format, format_named
from ledger.payments.instruction import Instruction
from ledger.payments.life_holds import POSSIBLY_DEAD, held_lives
from ledger.payments.loose_ends import (
    recoveries_not_owed,
    sums_not_carried,
    uneven_estates,
)
from ledger.payments.pay_days import default_day, paid_on
from ledger.payments.proof_of_life import unanswered
from ledger.payments.usual_format import usual_format
from ledger.progress import Progress, silent
from ledger.register.directory import Directory
from ledger.register.plan import latest_plan
from ledger.register.plan_facts import FLAWS
from ledger.register.planning import planned
from ledger.register.rows import (
    DIVIDED,
    DUE,
    NEW,
    RETURNED,
    SENT,
    THIS_STEP,
    TO_ESTATE,
    TO_MEMBER,
    TO_ORDER,
    TO_PROVIDER,
    TO_SPOUSE,
    WITHHELD,
    Payments,
)
from ledger.register.run import Run, covered_by
from ledger.register.steps import Planned, Step
from ledger.wording import count, some_of

READY, WAITING, STOPPED = "ready", "waiting", "stopped"
_NAMED = 10
_RELEASED = "no longer held up"
_NO_ACCOUNT = {
    TO_MEMBER: obstacles.NO_DETAILS,
    TO_SPOUSE: obstacles.NO_SPOUSE_DETAILS,
    TO_PROVIDER: obstacles.NO_PROVIDER,
    TO_ORDER: obstacles.NO_ORDER_DETAILS,
}
# The hooks are for a subclass of `date`, which a stopped clock gives.
_pack = msgpack.Encoder(enc_hook=str).encode
_unpack = msgpack.Decoder(
    list[Instruction], dec_hook=lambda kind, text: kind.fromisoformat(text)
).decode


class Proposal:
    """`rows` are those of one close that are due. In a copy, they are rows that were sent, as they would go today."""

    def __init__(self, run: Run, whole: Payments, how: Planned, is_copy: bool) -> None:
        self.run, self.how, self.is_copy = run, how, is_copy
        self.whole = whole  # with the rows that were divided to make these
        self.rows = whole[whole.in_state(*DUE)]
        self.reasons = np.full(len(self.rows), None, object)
        self.held = self.rows.only([])
        self.by_hand: dict[str, list[int]] = defaultdict(list)  # rows, by way of paying
        # Instructions are kept from the check to the writing of a file. Packed, they take a quarter of the room.
        self._packed: list[tuple[int, bytes]] = []

    def hold_back(self, rows: Flags | Sequence[int], reason: str) -> None:
        """Keeps some rows out of any file. The first reason that a row is given stands."""
        new = np.zeros_like(self.held)
        new[rows] = True
        self.reasons[new & ~self.held] = reason
        self.held |= new

    def because(self, *reasons: str) -> Flags:
        """Flags the rows that are held back for one of some reasons."""
        at = np.flatnonzero(self.held)
        return self.rows.only(at[[one in reasons for one in self.reasons[at]]])

    @property
    def ready(self) -> Flags:
        return self.rows.in_state(NEW) & ~self.held

    @property
    def unsent(self) -> Flags:
        """Flags the rows that no step has sent since they were proposed."""
        recorded = self.run.rows
        return ~self.rows.among(recorded.keys[recorded.sent_by > 0])

    def standing(self, at: int) -> tuple[str, str | None]:
        """Gives a row's status, and the reason for it."""
        state, reason = self.rows.state_of(at), self.reasons[at]
        if state == NEW and reason not in (
            *obstacles.WITHHOLDING,
            obstacles.NO_PROOF,
            POSSIBLY_DEAD,
        ):
            return (WAITING if reason else READY), reason
        if state == RETURNED:
            return state, reason
        return WITHHELD, _RELEASED if reason in (
            None,
            *obstacles.BY_HAND.values(),
        ) else reason

    def blocks(self, chosen: Flags) -> Iterator[list[Instruction]]:
        """Gives the instructions of some rows, a block at a time."""
        if not self._packed:
            yield list(instructions_of(self.run, self.rows[chosen]))
        ends = [*(start for start, _ in self._packed[1:]), len(chosen)]
        for (start, packed), end in zip(self._packed, ends, strict=False):
            if (wanted := chosen[start:end]).any():
                yield list(compress(_unpack(packed), wanted.tolist()))

    def instructions(self, chosen: Flags) -> Iterator[Instruction]:
        return chain.from_iterable(self.blocks(chosen))

    def divisions(self) -> Flags:
        """Flags the rows of `whole` that the plan has added or split, and that no step has recorded so."""
        whole, recorded = self.whole, self.run.rows
        known = whole.among(recorded.keys)
        old, changed = recorded[recorded.among(whole.keys)], ~known
        changed[known] = old.gross != whole.gross[known]
        return changed


class Payroll:
    """Without `restate`, no late fact is worked through. `closes` are those that are paid together: by default, all.

    `day` is when they are paid, and by default that of the next file. Instalments after it wait, or after `up_to`.
    """

    def __init__(
        self,
        present: Present,
        *,
        restate: bool = True,
        form: Format | None = None,
        day: date | None = None,
        up_to: date | None = None,
        closes: Collection[int] | None = None,
        progress: Progress = silent,
    ) -> None:
        self.present, self.log, self.register = present, present.log, present.register
        self.restate, self.form, self.progress = restate, form, progress
        self.pool = present.pool
        if day is None:
            bank = form or format_named(usual_format(present))
            day = default_day(present, bank.first_day(self.pool, present.today))
        self.day = day
        self.up_to, self.paid_on = up_to or self.day, cache(partial(paid_on, self.pool))
        self.closes = list(self.register.due() if closes is None else closes)
        self._warnings: list[Notice] = []
        self._estates: set[int] = set()  # the places of those that have sent a part
        sent = (step.seq for step in self.register.steps if step.name in SENT)
        self._last_sent = max(sent, default=0)
        self._ready: dict[tuple[int, range | None], Counter[int]] = {}

    def proposals(self, places: int | range | None = None) -> Iterator[Proposal]:
        return (self.of(close, places) for close in self.closes)

    def of(
        self,
        close: int | Run,
        places: int | range | None = None,
        *,
        checks: "Sequence[Check] | None" = None,
        **how: Any,
    ) -> Proposal:
        """Proposes what is due of a close: to everyone, or to some members. `how` is for `Planned`."""
        run = close if isinstance(close, Run) else self.register.run(close, places)
        return self._propose(run, run.rows, checks, **how)

    def again(self, run: Run, sent: Payments) -> Proposal:
        """Proposes rows that were sent, as they would go today."""
        rows = sent.moved(NEW)
        return self._propose(run, rows, None, is_copy=True, pinned=rows.keys.tolist())

    def _propose(
        self,
        run: Run,
        rows: Payments,
        checks: "Sequence[Check] | None",
        is_copy: bool = False,
        **more: Any,
    ) -> Proposal:
        head = self.log.head()
        known = head.seq if head else 0
        how = Planned(latest_plan(), known, self.day.isoformat(), **more)
        proposal = Proposal(run, planned(self.register, run, rows, how), how, is_copy)
        for check in (
            (CHECKS if checks is None else checks) if len(proposal.rows) else ()
        ):
            check(self, proposal)
        return proposal

    def record_divisions(
        self, proposal: Proposal, chosen: Flags | None = None, lost: bool = False
    ) -> None:
        """Makes each part a payment of its own, which may go, wait or come back alone; or only some parts."""
        whole, changed = proposal.whole, proposal.divisions()
        if chosen is not None:
            wanted = changed & whole.among(proposal.rows.keys[chosen])
            changed &= np.isin(whole.place, whole.place[wanted])
        if changed.any():
            due = whole.in_state(*DUE)
            self.register.record(
                proposal.run,
                DIVIDED,
                whole[changed & due],
                self.present.today,
                also=whole[changed & ~due].undeducted(),
                plan=proposal.how,
                lost=lost,
            )

    def send(
        self,
        proposal: Proposal,
        state: str,
        chosen: Flags,
        day: date,
        reason: str | None = None,
        **more: Any,
    ) -> Step:
        """Stores some rows as issued or paid, just as they were proposed."""
        if not any(map(more.get, ("elsewhere", "lost", "history"))):
            self._check_signed(proposal, chosen)
        self.record_divisions(proposal, chosen, more.get("lost", False))
        rows = proposal.rows[chosen].moved(
            state,
            sent_by=THIS_STEP,
            day=day.toordinal(),
            elsewhere=more.get("elsewhere", False),
        )
        self._estates.update(rows.place[rows.heir > 0].tolist())
        more |= {"deducted": rows.deducted_in_all(), "plan": proposal.how}
        return self.register.record(proposal.run, state, rows, day, reason, **more)

    def warnings(self, whole_run: bool = True) -> list[Notice]:
        """Warns about what has been sent and, after a run for everyone, about what nothing will put right."""
        present, estates, found = self.present, {*self._estates}, [*self._warnings]
        if whole_run:
            found += [*sums_not_carried(present), *recoveries_not_owed(present)]
            estates.update(
                one.member
                for close in range(present.next_close)
                if present.closes.seq(close) > self._last_sent
                for one in self.register.booked(close).cancelled
            )
        return [*found, *(uneven_estates(present, estates) if estates else ())]

    def _check_signed(self, proposal: Proposal, chosen: Flags) -> None:
        """Refuses what has no signature if the pool needs one, and otherwise warns of it in a pool with approvers."""
        if (
            not approvers(self.log)
            or not (lacking := self.not_signed(proposal, chosen)).any()
        ):
            return
        rows = proposal.rows[lacking]
        shown = proposal.run.references(rows[:_NAMED])
        words = (
            f"No approval covers {count(len(rows), 'payment')}, of {self.pool.money.grouped(int(rows.net.sum()))}: "
            f"{some_of(shown, len(rows))}. "
        )
        if self.needs_signatures:
            awaits = proposal.because(obstacles.UNSIGNED, obstacles.UNAPPROVED)
            if (lacking & proposal.held & ~awaits).any() or not rows.in_state(
                NEW
            ).all():
                words = words + advice.READY_TO_SIGN
            raise Refused(
                words + advice.APPROVE_PAYMENTS,
                code="payments-unapproved",
                count=len(rows),
                references=shown,
            )
        words += "With approve = true under [payments], they would have waited."
        self._warnings.append(
            Notice(words, code="paid-unapproved", count=len(rows), references=shown)
        )

    def not_signed(self, proposal: Proposal, chosen: Flags) -> Flags:
        lacking = chosen.copy()
        lacking[chosen] = ~Signatures(self.log).cover(
            self.pool, proposal.run.close, proposal.rows[chosen]
        )
        return lacking

    def pay_day(self, close: int, instalment: int) -> date:
        """Gives the day on which a due payment is to be made. An instalment that was missed goes with the next file."""
        return (
            max(self.paid_on(close)[instalment - 1], self.day)
            if instalment
            else self.day
        )

    def to_come(self, close: int, rows: Payments) -> Flags:
        """Flags the instalments whose day is after those that are being paid."""
        return rows.instalment > bisect_right(self.paid_on(close), self.up_to)

    @cached_property
    def needs_signatures(self) -> bool:
        return payments_need_approval(self.log)

    @cached_property
    def approved(self) -> int | None:
        """Gives, under four-eyes control, the last event whose bank details are approved."""
        return details_approved(self.log)

    @cached_property
    def on_hold(self) -> set[int]:
        return {event.member or 0 for event in self.log.standing(HOLD)}

    @cached_property
    def unanswered(self) -> set[tuple[int, str]]:
        return unanswered(self.present)

    @cached_property
    def not_due(self) -> list[Unpaid] | None:
        """Gives what the next close would cancel; or None if that cannot be worked out, as when a price is missing."""
        if not self.restate:
            return []
        try:
            return not_due(self.present.closes, self.present.known, self.register)
        except Damaged:
            raise
        except Refused:
            return None

    @cached_property
    def closed(self) -> dict[tuple[int, str | None], list[int]]:
        """Gives the accounts that a bank has said are closed, by member's place and number, with their facts."""
        stopped: set[int] = set()
        for step in self.register.steps:
            stopped = stopped.union(step.closed).difference(step.open)
        found = defaultdict(list)
        for one in Directory(self.log).people(np.array([*stopped], np.int64)).values():
            found[one.place, one.account.number].append(one.seq)
        return dict(found)

    def ready_elsewhere(self, run: Run) -> Counter[int]:
        """Sums by person what is ready from the other closes."""
        found: Counter[int] = Counter()
        for close in (close for close in self.closes if close != run.close):
            if (key := (close, run.places)) not in self._ready:
                checks = [
                    check
                    for check in CHECKS
                    if check not in (below_the_minimum, unsigned)
                ]
                other = self.of(*key, checks=checks)
                self._ready[key] = Counter(dict(zip(*_by_person(other), strict=True)))
            found.update(self._ready[key])
        return found


def _by_person(proposal: Proposal) -> tuple[Ints, Ints]:
    rows = proposal.rows[proposal.ready]
    people, which = np.unique(rows.person, return_inverse=True)
    sums = zeros(len(people))
    np.add.at(sums, which, rows.net)
    return people, sums


def never_due(payroll: Payroll, proposal: Proposal) -> None:
    """Holds back what the next close will cancel."""
    rows, run = proposal.rows, proposal.run
    for flaw in obstacles.DEAD, obstacles.ALIVE:
        proposal.hold_back(rows.flaw == FLAWS.index(flaw), flaw)
    if proposal.is_copy and not any(step.has_rows for step in run.steps.values()):
        return
    proposal.hold_back(run.withdrawn(rows, None), obstacles.WITHDRAWN)
    if proposal.is_copy:
        return
    if payroll.not_due is None:  # which never stops a pension
        proposal.hold_back(~rows.of_type(INCOME, ARREARS), obstacles.UNCHECKED)
    else:
        entries = [one for one in payroll.not_due if one.close == run.close]
        proposal.hold_back(covered_by(rows, entries)[0], obstacles.NOT_DUE)


def made_up(payroll: Payroll, proposal: Proposal) -> None:
    """Holds back what arrears would pay twice. A copy of an earlier release's file stays as it was."""
    run = proposal.run
    if not proposal.is_copy or any(step.has_rows for step in run.steps.values()):
        twice = would_pay_twice(payroll.present, run, proposal.rows)
        proposal.hold_back(twice, obstacles.MADE_UP)


def day_to_come(payroll: Payroll, proposal: Proposal) -> None:
    """Comes before any hold, which may well have been released by that day."""
    if not proposal.is_copy:
        rows = proposal.rows
        later = payroll.to_come(proposal.run.close, rows) & rows.in_state(NEW)
        proposal.hold_back(later, obstacles.NOT_YET)


def on_hold(payroll: Payroll, proposal: Proposal) -> None:
    proposal.hold_back(proposal.rows.of_members(payroll.on_hold), obstacles.ON_HOLD)


def without_proof_of_life(payroll: Payroll, proposal: Proposal) -> None:
    rows = proposal.rows
    for life, paid in (
        (TO_MEMBER, (TO_MEMBER, TO_PROVIDER, TO_ORDER)),
        (TO_SPOUSE, (TO_SPOUSE, TO_PROVIDER)),
    ):
        asked = (place for place, whose in payroll.unanswered if whose == life)
        proposal.hold_back(rows.of_members(asked) & rows.to(*paid), obstacles.NO_PROOF)


def possibly_dead(payroll: Payroll, proposal: Proposal) -> None:
    """Holds back what is for someone on a list of deaths, and for no one else on their account."""
    rows = proposal.rows
    held = held_lives(payroll.log)
    lives = Directory(payroll.log).lives({who.place for who in held})
    members = (who.place for who in held if who.life == TO_MEMBER)
    spouses = (
        place
        for place, account in lives.items()
        if (place, TO_SPOUSE, account.married or None) in held
    )
    for places, life in (members, TO_MEMBER), (spouses, TO_SPOUSE):
        theirs = rows.of_members(places) & rows.to(life, TO_PROVIDER)
        proposal.hold_back(theirs, POSSIBLY_DEAD)


def undecided(payroll: Payroll, proposal: Proposal) -> None:
    """Holds back what the plan could not give a payee."""
    rows = proposal.rows
    for flaw in set(rows.flaw[rows.flaw > 0].tolist()):
        proposal.hold_back(rows.flaw == flaw, FLAWS[flaw] or "")
    proposal.hold_back(rows.to(TO_ESTATE) & (rows.person == 0), obstacles.NO_PAYEE)
    proposal.hold_back(rows.to(TO_ORDER) & (rows.person == 0), obstacles.NO_ORDER)


def without_an_account(payroll: Payroll, proposal: Proposal) -> None:
    """Reads each payee's details, once. No account is needed where deductions take it all."""
    found, ready = defaultdict(list), proposal.ready
    for start, instructions, people in addressed(proposal.run, proposal.rows):
        payroll.progress("Checking payees", start, len(ready))
        proposal._packed.append((start, _pack(instructions)))
        for at, (one, person) in enumerate(
            zip(instructions, people, strict=True), start
        ):
            if one.net and (reason := _against(payroll, one, person, ready[at])):
                found[reason].append(at)
            elif one.net and one.account.by_hand:
                proposal.by_hand[one.account.by_hand].append(at)
    for reason, rows in found.items():
        proposal.hold_back(rows, reason)


def _against(
    payroll: Payroll, payment: Instruction, person: Holder, is_ready: bool
) -> str | None:
    number, by_hand = person.account.number, person.account.by_hand
    if not (number or by_hand):
        return _NO_ACCOUNT.get(payment.payee, obstacles.NO_PAYEE_DETAILS)
    if payroll.approved is not None and changed_since(
        payroll.log, person, payroll.approved
    ):
        return obstacles.UNAPPROVED
    if by_hand:
        return None
    if payroll.closed and (person.place, number) in payroll.closed:
        return obstacles.CLOSED
    if not (is_ready and (form := payroll.form)):
        return None
    too_large = form.most_total and payment.net > form.most_total
    return form.obstacle(payroll.pool, payment) or (
        obstacles.TOO_LARGE if too_large else None
    )


def below_the_minimum(payroll: Payroll, proposal: Proposal) -> None:
    """Holds back all that is ready for one payee, from every close, while it is less than the pool's minimum."""
    rows, minimum = proposal.rows, payroll.pool.payments.minimum
    if proposal.is_copy or not minimum:
        return
    people, sums = _by_person(proposal)
    if (small := sums < minimum).any():
        elsewhere = payroll.ready_elsewhere(proposal.run)
        small[small] = [
            total + elsewhere[person] < minimum
            for person, total in zip(people[small], sums[small], strict=True)
        ]
        waits = proposal.ready & (rows.net > 0) & np.isin(rows.person, people[small])
        proposal.hold_back(waits, obstacles.TOO_SMALL)


def unsigned(payroll: Payroll, proposal: Proposal) -> None:
    """Holds back, where the pool asks for that, whatever no approver has signed just as it stands."""
    if payroll.needs_signatures and not proposal.is_copy:
        proposal.hold_back(
            payroll.not_signed(proposal, proposal.ready), obstacles.UNSIGNED
        )


def paid_by_hand(payroll: Payroll, proposal: Proposal) -> None:
    """Comes last, so that a cheque is listed only when nothing else holds it up."""
    for way, rows in proposal.by_hand.items():
        proposal.hold_back(rows, obstacles.BY_HAND[way])


Check = Callable[[Payroll, Proposal], None]
# A row is held back for the first reason that is found. One that is not in `obstacles.WITHHOLDING` only makes it wait.
CHECKS: list[Check] = [
    never_due,
    made_up,
    day_to_come,
    on_hold,
    possibly_dead,
    without_proof_of_life,
    undecided,
    without_an_account,
    below_the_minimum,
    unsigned,
    paid_by_hand,
]

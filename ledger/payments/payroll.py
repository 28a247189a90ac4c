"""Proposes the payments that are due, as the plan makes them, and says what stands in the way of each.

`payment due`, an approver and `pay` all see one `Proposal`.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ledger.advice import payments as advice
from ledger.arithmetic import Flags
from ledger.audit.approvals import approvers, details_approved, payments_need_approval
from ledger.audit.signed_payments import Signatures
from ledger.errors import Damaged, Notice, Refused
from ledger.events.close import Unpaid
from ledger.events.kinds import HOLD
from ledger.history.present import Present
from ledger.history.unpaid import not_due
from ledger.payments import obstacles
from ledger.payments.checks import CHECKS, Check, below_the_minimum, unsigned
from ledger.payments.formats import Format, format_named
from ledger.payments.loose_ends import (
    recoveries_not_owed,
    sums_not_carried,
    uneven_estates,
)
from ledger.payments.pay_days import default_day, paid_on
from ledger.payments.proof_of_life import unanswered
from ledger.payments.proposal import Proposal
from ledger.payments.usual_format import usual_format
from ledger.progress import Progress, silent
from ledger.register.directory import Directory
from ledger.register.plan import latest_plan
from ledger.register.planning import planned
from ledger.register.rows import (
    DIVIDED,
    DUE,
    NEW,
    SENT,
    THIS_STEP,
    Payments,
)
from ledger.register.run import Run
from ledger.register.steps import Planned, Step
from ledger.wording import count, some_of

_NAMED = 10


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
        checks: Sequence[Check] | None = None,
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
        checks: Sequence[Check] | None,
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
                self._ready[key] = Counter(
                    dict(zip(*other.ready_by_person(), strict=True))
                )
            found.update(self._ready[key])
        return found

"""Gathers the payments that an approver is to sign, and proves that none left without a signature that it needed."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import chain

import numpy as np

from ledger.arithmetic import Ints
from ledger.audit import approvals
from ledger.audit.approvals import same_person
from ledger.audit.signed_payments import Signatures, ToSign
from ledger.events.event import Event
from ledger.facts import DEDUCTIONS, KINDS, MARKET, PENSION_SHARES
from ledger.history.present import Present
from ledger.history.timeline import Timeline
from ledger.payments import obstacles
from ledger.payments.changes import Comparison
from ledger.payments.checks import CHECKS, unsigned
from ledger.payments.payroll import Payroll
from ledger.payments.proposal import Proposal
from ledger.register.rows import CANCELLED, NEW, ONCE, PAID, RETURNED, SET_OFF, Payments
from ledger.register.run import Run
from ledger.register.steps import (
    MISDIRECTED,
    RECLAIMED,
    RECOVERED,
    REFUNDED,
    REISSUED,
    REOPENED,
    UNDONE,
)


class ReadyRun:
    """The payments that would go once they, and the accounts that they go to, were approved."""

    def __init__(self, present: Present, day: date | None = None) -> None:
        self.present, self.payroll = present, Payroll(present, day=day)
        self.payroll.approved = None
        checks = [check for check in CHECKS if check is not unsigned]
        self.proposals = [
            self.payroll.of(close, checks=checks) for close in self.payroll.closes
        ]
        self.chosen = [
            one.ready | (one.rows.in_state(NEW) & one.because(*obstacles.SIGNED_AHEAD))
            for one in self.proposals
        ]

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.payroll, self.proposals, self.chosen)

    def _some(self) -> Iterator[tuple[Proposal, Payments]]:
        for one, chosen in zip(self.proposals, self.chosen, strict=True):
            if chosen.any():
                yield one, one.rows[chosen]

    def to_sign(self, approver: str | None) -> ToSign | None:
        """Gives None if nothing is ready."""
        if not (rows := {one.run.close: rows for one, rows in self._some()}):
            return None
        own: set[int] = set()
        for one, some in self._some() if approver else ():
            own.update(self._own(one, some, approver or ""))
        return ToSign.of(self.present.pool, rows)._replace(own=sorted(own))

    def _own(self, proposal: Proposal, rows: Payments, approver: str) -> Iterator[int]:
        """Gives the members whose rows rest on something that this approver recorded, and no other has signed for."""
        log, run = self.present.log, proposal.run
        seen, shown = Signatures(log).seen_by_another(
            approver, self.present.pool, run.close, rows, approvals.control_began(log)
        )
        changed = _terms_changed_by(self.present.timeline, approver)
        yield from rows.place[seen < changed].tolist()
        for after in np.unique(seen).tolist():
            places = set(rows.place[seen == after].tolist())
            recent = (
                log.events(KINDS, places=places, after=after)
                if len(places) < _FEW
                else log.between(after, proposal.how.known, kinds=list(KINDS))
            )
            wider = log.events((PENSION_SHARES.name, *MARKET), after=after)
            yield from _touched_by(approver, chain(recent, wider), places)
        yield from self._unseen(run, rows, shown, approver)
        yield from self._own_sums(run, rows, approver)
        register, oldest = self.present.register, seen.min()
        for step in (step for step in register.steps if step.seq > oldest):
            is_here = step.close == run.close
            if step.name == REOPENED and same_person(step.event.operator, approver):
                theirs = rows.place == self.present.place(step.member_id or "")
                yield from rows.place[theirs & (seen < step.seq)].tolist()
            if (
                step.name in (_DECIDE if is_here else _PUT_MONEY_BACK)
                and not step.automatic
                and same_person(step.event.operator, approver)
            ):
                of = run if is_here else register.run(step.close, step.place)
                theirs = rows.of_members(of.rows.place[of.taken(step)].tolist())
                yield from rows.place[theirs & (seen < step.seq)].tolist()

    def _own_sums(self, run: Run, rows: Payments, approver: str) -> Iterator[int]:
        """No other payment shows a sum that goes only once."""
        log = self.present.log
        for seqs in (rows.column(ONCE + label) for label in rows.deducted):
            if not seqs.any():
                continue
            keys = {
                one.key: one.seq
                for one in log.events(DEDUCTIONS.name, seqs=seqs[seqs > 0].tolist())
            }
            versions = log.events(
                DEDUCTIONS.name, keys=keys, after=approvals.control_began(log)
            )
            own = [
                keys[one.key] for one in versions if same_person(one.operator, approver)
            ]
            theirs = rows[np.isin(seqs, own)]
            seen = Signatures(log).cover(self.present.pool, run.close, theirs, approver)
            yield from theirs.place[~seen].tolist()

    def _unseen(
        self, run: Run, rows: Payments, shown: Ints, approver: str
    ) -> Iterator[int]:
        """A signed row shows neither a fact dated after its close, nor a correction that the next close deals."""
        log, calendar, closes = self.present.log, self.present.calendar, run.closes
        began = approvals.control_began(log)
        reach = date.fromordinal(max(self.payroll.day.toordinal(), rows.due_on.max()))
        for close in np.unique(shown).tolist():
            later = log.events(KINDS, after=began, period=(calendar.date(close), reach))
            if close < run.close:
                dealt = max(closes.seq(close), began)
                later = chain(later, log.events(KINDS, after=dealt, restating=True))
            places = _touched_by(approver, later, set(rows.place.tolist()))
            theirs = rows[(shown == close) & rows.of_members(places)]
            seen = Signatures(log).cover(self.present.pool, run.close, theirs, approver)
            yield from theirs.place[~seen].tolist()


def _touched_by(operator: str, facts: Iterable[Event], among: set[int]) -> set[int]:
    """Gives those of some members whom an operator's facts are about. A price or a return is about everyone."""
    places = set()
    for event in (one for one in facts if same_person(one.operator, operator)):
        if event.kind in MARKET:
            return among
        places.add(event.member)
        if event.kind == PENSION_SHARES.name:
            places.add(event.values["to_place"])
    return among & places


# A later close may pay out again what these steps say that the pool has.
_PUT_MONEY_BACK = (RETURNED, MISDIRECTED, CANCELLED, RECOVERED, RECLAIMED, UNDONE)
_DECIDE = (*_PUT_MONEY_BACK, REISSUED, REFUNDED, SET_OFF, PAID)
_FEW = 1000  # members, whose facts are quicker to look up than to find among everyone's


def _terms_changed_by(timeline: Timeline, operator: str) -> int:
    """Gives the last event in which an operator changed the terms, or 0. A change of approvers has its own approval."""
    terms = [
        timeline.by_id(one.seq).model_dump(exclude={"approvers"})
        for one in timeline.events
    ]
    differ = any(one != terms[0] for one in terms)
    return max(
        (
            event.seq
            for event, old, new in zip(
                timeline.events[1:], terms, terms[1:], strict=False
            )
            if (old != new or (not event.stands and differ))
            and same_person(event.operator, operator)
        ),
        default=0,
    )
